"""A mix carried along the real-world paths a year at a time, so that each state can be looked at."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.capital.formula.shocks import Basis
from alm.projection.engine import FundEngine, terms_priced
from alm.projection.fund import Fund
from alm.projection.lanes import LANES
from alm.projection.rules import Allocation
from alm.projection.terms import as_values
from alm.projection.trading import traded_to
from alm.scenarios.model import LONG_TERM
from alm.scenarios.real_world_paths import RealWorldBank
from alm.strategy.conditions import CURVE_TERMS, World
from alm.strategy.credit import Credit, with_corporate_share
from alm.strategy.ledger import Ledger
from alm.strategy.mixes import Candidate
from alm.strategy.sales import run_off


class Steered:
    """One fund under one mix."""

    def __init__(self, fund: Fund, allocation: Allocation, corporate: float | None, basis: Basis) -> None:
        self.fund, self.allocation, self.method = fund, allocation, basis.entity.method
        held = with_corporate_share(fund, corporate)
        self.engine = FundEngine(held, allocation, basis.curve, self.method)
        self.credit = _credit(held, basis)
        self.holdings = traded_to(held, allocation, basis.curve).holdings
        self.opening = Ledger.opening(self.engine)
        # What today's trade buys is a purchase like any later one.
        self.opening["bonds_original"] = np.minimum(
            self.opening["bond_value"] / (held.bonds.total().market_value or 1), 1
        )

    def aiming_at(self, allocation: Allocation) -> "Steered":
        """The same fund with another target, for states that already hold it."""
        other = copy(self)
        other.allocation, other.engine = allocation, copy(self.engine)
        other.engine.terms = self.engine.terms._replace(allocation=as_values(allocation))
        other.holdings = traded_to(self.fund, allocation, self.credit.curve).holdings
        return other

    def valuer(self, year: int) -> FundEngine:
        """The engine that values a state of that year: it sells nothing more."""
        engine = copy(self.engine)
        engine.terms = engine.terms._replace(liabilities=run_off(self.fund, self.method, year))
        return engine


@lru_cache(maxsize=64)
def _credit(fund: Fund, basis: Basis) -> Credit:
    engine = FundEngine(fund, Allocation(), basis.curve, basis.entity.method, trades=False)
    return Credit(
        fund.bonds, Ledger.opening(engine), basis.curve, basis.rules.spread, fund.investment.reinvestment_term
    )


@dataclass(frozen=True, eq=False)
class Plan:
    """What every stage of the study shares."""

    basis: Basis
    """Its entity has the new business."""
    steered: tuple[str, ...]
    bank: RealWorldBank

    @property
    def depth(self) -> int:
        return max(terms_priced(self.basis.entity), LONG_TERM)

    @property
    def is_steered(self) -> list[bool]:
        return [name in self.steered for name in self.basis.entity.funds]

    def funds(self, candidate: Candidate) -> list[Steered]:
        return [
            Steered(
                fund, candidate.mix[name], candidate.corporate if name in self.steered else None, self.basis
            )
            for name, fund in self.basis.entity.funds.items()
        ]

    def world(self, start: int, stop: int) -> World:
        terms = max(self.basis.entity.horizon + self.depth, CURVE_TERMS)
        return World(self.bank.factors(start, stop, terms), self.basis, self.depth)


class YearEnd(NamedTuple):
    year: int
    ledgers: list[Ledger]
    """By fund, with a state in every lane."""
    profit: Floats
    """Of the year that ends, before tax. This and the next two are by lane."""
    deflator: Floats
    closing: Floats
    """What the shareholder would have beyond book capital, were the funds wound up now."""


def walk(funds: list[Steered], world: World) -> Iterator[YearEnd]:
    """From year 0. The ledgers of a year are only valid until the next is asked for."""
    ledgers, deflator = [fund.opening.take(np.zeros(LANES, int)) for fund in funds], np.ones(LANES)
    yield YearEnd(0, ledgers, 0 * deflator, deflator, 0 * deflator)
    for year in range(world.years):
        tiles, (profit, closing) = world.tiles.part(0, slice(year, year + 1)), np.zeros((2, LANES))
        for fund, ledger in zip(funds, ledgers, strict=True):
            fund.credit.earn_spread(ledger, year)
            values = fund.engine.project(ledger.values, year, tiles, world.prices[year:])[0]
            ledger.values[:] = fund.engine.state.values
            profit += values["closing_profit"]
            closing += (
                values["shareholder"] / values["deflator"] - values["closing_profit"] - ledger["capital"]
            )
        deflator = deflator * values["deflator"]
        yield YearEnd(year + 1, ledgers, profit, deflator, closing)
