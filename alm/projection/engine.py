"""A fund made ready for the kernel: the one way in for valuations and nested runs."""

from typing import Any

import numpy as np

from alm.arrays import Floats, Integers
from alm.market.curve import Curve
from alm.projection.bonds import pool_bonds
from alm.projection.fund import Fund, ModelPoints
from alm.projection.lanes import aligned_zeros, layout, new_rows
from alm.projection.markets import Tiles, cut_into_tiles
from alm.projection.rules import Allocation, as_values
from alm.projection.state import State, Tally, Year, new_state
from alm.projection.step import Values, adopt_allocation, project
from alm.projection.terms import Contract, Decrements, Terms
from alm.scenarios.economy import LONG_TERM, Factors

CONTRACT_TERMS = ("guaranteed_rate", "guarantee_years", "charge_rate", "commission_rate", "surrender_penalty")
_VALUES = layout(Values)


def terms_priced(fund: Fund) -> int:
    """The longest zero-coupon price that any year of a projection reads."""
    return max(int(fund.bonds.term.max(initial=0)), fund.investment.reinvestment_term, LONG_TERM)


class Engine:
    """Projects one fund under one allocation. It owns its working memory: use one a thread.

    A state is an array shaped (row, lane), or (row, 1) where all lanes start alike.
    """

    def __init__(self, fund: Fund, allocation: Allocation, curve: Curve) -> None:
        order, firsts = _group_into_cohorts(fund.savings)
        self.horizon, self.depth = fund.horizon(), terms_priced(fund)
        self.terms = _terms(fund, allocation, order, firsts)
        self.state = new_state(len(firsts), len(order), self.horizon + self.depth)
        self.year, self._tally = new_rows(Year, 1), new_rows(Tally, 1)
        self._start = aligned_zeros(self.state.values.shape)

        _open_savings(self.state, fund.savings, order, firsts)
        self.state.cohorts["target_rate"][:] = fund.profit_sharing.last_rate
        _open_accounts(self.state, fund, curve)
        prices = curve.yearly_prices(fund.investment.reinvestment_term)
        self._tally["par_rate"][:] = (1 - prices[-1]) / prices[1:].sum()
        adopt_allocation(self.state, self.terms, self._tally)
        self.opening = self.state.values[:, :1].copy()

    def project(self, start: Floats, time: int, tiles: Tiles, curve: Floats) -> Any:
        """Run from the state `start`, at year `time`, through every year of `tiles`.

        `curve` holds the prices that the tiles are rebased on, from maturity 0. Returns a `Values`
        record for each tile, and leaves `state` and `year` as the last tile ended.
        """
        count, years, terms, _ = tiles.prices.shape
        # The kernel checks no bounds.
        if time + years > self.horizon or terms < self.depth or len(curve) <= years + self.depth:
            raise ValueError("the paths pass the horizon, or they or the curve are too short for the bonds")
        self._start[:] = start
        values = aligned_zeros((count,), _VALUES)
        project(self._start, time, tiles, curve, self.terms, self.state, self._tally, self.year, values)
        return values

    def market_value(self) -> Floats:
        """Of the assets in each lane of `state`."""
        accounts = self.state.accounts
        classes = ("cash", "bond_value", "equity_value", "property_value")
        return np.sum([accounts[name][0] for name in classes], axis=0)


def compile_kernel(fund: Fund, curve: Curve) -> None:
    """Have the kernel compiled and cached, by projecting no path at all."""
    engine = Engine(fund, fund.current_allocation(), curve)
    none = np.ones((1, 0))
    no_paths = Factors(none, none, none, none, np.ones((1, engine.depth, 0)))
    engine.project(engine.opening, 0, cut_into_tiles(no_paths), curve.yearly_prices(engine.depth + 1))


def _group_into_cohorts(points: ModelPoints) -> tuple[Integers, Integers]:
    """An order that puts like contracts together, and where each cohort starts in it."""
    keys = np.column_stack([getattr(points, name) for name in (*CONTRACT_TERMS, "credited_rate")])
    cohorts = np.unique(keys, axis=0, return_inverse=True)[1]
    order = np.argsort(cohorts, kind="stable")
    return order, np.flatnonzero(np.diff(cohorts[order], prepend=-1))


def _terms(fund: Fund, allocation: Allocation, order: Integers, firsts: Integers) -> Terms:
    points = fund.savings
    contracts = aligned_zeros((len(firsts),), layout(Contract))
    contracts["first"], contracts["stop"] = firsts, np.append(firsts[1:], len(order))
    for name in CONTRACT_TERMS:
        contracts[name] = getattr(points, name)[order[firsts]]
    # The kernel assumes that no number is infinite.
    contracts["guarantee_years"] = np.minimum(contracts["guarantee_years"], fund.horizon())

    years = np.arange(1, fund.horizon() + 1)[:, None]
    decrements = aligned_zeros(points.death_rates.shape, layout(Decrements))
    decrements["death_rate"] = points.death_rates[:, order]
    decrements["surrender_rate"] = points.surrender_rates[:, order]
    decrements["partial_rate"] = points.partial_rates[:, order]
    decrements["maturity_rate"] = years >= points.term[order]
    decrements["expense"] = points.expense[order] * (1 + fund.behaviour.expense_inflation) ** years

    lapses = fund.dynamic_lapses
    if lapses.law == "none":
        lapses = lapses.model_copy(update={"minimum": 0.0, "maximum": 0.0})
    sections = (allocation, fund.investment, fund.behaviour, lapses, fund.profit_sharing)
    return Terms(contracts, decrements, int(fund.bonds.term.max(initial=0)), *map(as_values, sections))


def _open_savings(state: State, points: ModelPoints, order: Integers, firsts: Integers) -> None:
    before_crediting = (points.reserve / (1 + points.credited_rate))[order]
    state.points["reserve"][:] = before_crediting[:, None]
    state.points["policies"][:] = points.policies[order, None]
    state.cohorts["reserve"][:] = np.add.reduceat(before_crediting, firsts)[:, None]
    state.cohorts["credited_rate"][:] = points.credited_rate[order[firsts], None]


def _open_accounts(state: State, fund: Fund, curve: Curve) -> None:
    flows, income = pool_bonds(fund.bonds, curve)
    state.ladder["flow"][: len(flows)] = flows[:, None]
    state.ladder["income"][: len(income)] = income[:, None]
    bonds = fund.holdings()["bonds"]
    amounts = fund.reserves() | {
        "cash": fund.cash,
        "bond_value": bonds.market_value,
        "bond_book": bonds.book_value,
        "equity_value": fund.equity.market_value,
        "equity_book": fund.equity.book_value,
        "property_value": fund.property.market_value,
        "property_book": fund.property.book_value,
        "capital": fund.capital(),
        "cash_rate": float(curve.spot_rates(1)),
        "long_rate": float(curve.spot_rates(LONG_TERM)),
    }
    for name, amount in amounts.items():
        state.accounts[name][:] = amount
    for age, amount in enumerate(fund.profit_reserve):
        state.accounts["vintages"][0, age] = amount
