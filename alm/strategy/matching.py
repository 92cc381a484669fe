"""Cash-flow and duration matching: today's assets against the liabilities, in three settings."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from alm.arrays import Floats
from alm.capital.formula.life_moves import Decrements, move_decrements
from alm.capital.formula.position import Position
from alm.market.curve import Curve
from alm.projection.engine import FundEngine, forward_path
from alm.projection.fund import Entity, Fund, Method
from alm.projection.pricing import promised_flows
from alm.projection.terms import UNIT_LINKED
from alm.strategy.drivers import over
from alm.strategy.sales import with_sales

SETTINGS = ("Run-off", "Lapses × 1.5", "New business")
MORE_LAPSES = 0.5
SALES = np.full(5, 0.05)


def macaulay(flows: Floats, rate: float) -> float | None:
    """Of flows at the end of years 1, 2... None if they are worth nothing."""
    years = np.arange(1.0, len(flows) + 1)
    values = flows * (1 + rate) ** -years
    return float(years @ values / values.sum()) if values.sum() > 0 else None


class Outflows(NamedTuple):
    """By year from the first to the horizon, where all that is left is paid."""

    policies: Floats
    """Benefits, expenses and commissions, less premiums."""
    shareholder: Floats
    """The margin, and the book capital and other reserves, which run off with the policies."""


@dataclass(frozen=True, eq=False)
class Matching:
    bonds: Floats
    """Coupons and redemptions as promised, by year from the first."""
    income: Floats
    """Dividends, rents and interest on cash. What earns them is never sold."""
    outflows: dict[str, Outflows]
    rate: float
    """The yield of the bonds, at which every duration is taken."""

    def gaps(self, setting: str) -> Floats:
        paid = np.sum(self.outflows[setting], axis=0)
        return (self.bonds + self.income)[: len(paid)] - paid

    def durations(self) -> dict[str, float | None]:
        flows = {"Bonds": self.bonds, "Bonds, dividends and rents": self.bonds + self.income}
        flows |= {f"Liabilities: {name.lower()}": each.policies for name, each in self.outflows.items()}
        return {name: macaulay(each, self.rate) for name, each in flows.items()}


def match(entity: Entity, curve: Curve) -> Matching:
    """On the one scenario in which every asset earns the forward rates. Units pay their own way."""
    funds = entity.funds.values()
    years = max(entity.horizon, *(int(fund.bonds.term.max(initial=0)) for fund in funds))
    bonds, income = np.sum([_inflows(fund, curve, years) for fund in funds], axis=0)
    paid = np.sum(
        [[_outflows(each, curve, entity.method) for each in _settings(fund, curve)] for fund in funds], axis=0
    )
    value = sum(fund.bonds.total().market_value for fund in funds)

    def gap(rate: float) -> float:
        return float(bonds @ (1 + rate) ** -np.arange(1.0, years + 1) - value)

    rate = brentq(gap, -0.5, 10) if gap(-0.5) > 0 > gap(10) else float(curve.spot_rates(10))
    return Matching(
        bonds, income, {name: Outflows(*each) for name, each in zip(SETTINGS, paid, strict=True)}, rate
    )


def _settings(fund: Fund, curve: Curve) -> Iterator[Fund]:
    closed = with_sales(fund, np.zeros(0))
    yield closed
    position = Position("", closed, closed.current_allocation(), curve, "internal")
    yield move_decrements(position, Decrements(lapse=MORE_LAPSES), only_if_hurt=False).fund
    yield with_sales(fund, SALES)


def _inflows(fund: Fund, curve: Curve, years: int) -> Floats:
    promised, prices = promised_flows(fund.bonds).expected(curve).sum(axis=1)[1:], curve.yearly_prices(years)
    held, rules = fund.traded_assets(), fund.investment
    income = held["cash"].market_value * (prices[:-1] / prices[1:] - 1)
    for name, paid_out in {"equity": rules.dividend_yield, "property": rules.rent_yield}.items():
        income += held[name].market_value * paid_out * (1 - paid_out) ** np.arange(years) / prices[1:]
    return np.array([np.pad(promised, (0, years - len(promised))), income])


def _outflows(fund: Fund, curve: Curve, method: Method) -> Floats:
    engine = FundEngine(fund, fund.current_allocation(), curve, method)
    prices = curve.yearly_prices(fund.horizon + engine.depth)
    history = engine.record(engine.opening, 0, forward_path(fund.horizon, engine.depth), prices)
    accounts, year, opening = history.accounts[0, :, 0], history.year[0, :, 0], fund.reserves()
    is_own = engine.terms.liabilities.products["kind"] != UNIT_LINKED
    policies = history.flows["outgo"][0, :, :, 0] @ is_own + year["investment_fees"][:, 0]
    owed = (accounts["with_profits"] + accounts["protection"])[:, 0]
    policies[-1] += owed[-1] + accounts["profit_reserve"][-1, 0]

    today = opening["savings"] + opening["annuities"] + opening["protection"]
    left = np.minimum.accumulate(np.concatenate([[1], over(owed[:-1], np.array(today), 1.0), [0]]))
    kept = fund.capital() + sum(
        opening[name] for name in ("capitalisation_reserve", "liquidity_reserve", "impairment")
    )
    # What the units bring the fund goes straight to the shareholder.
    margin = year["profit"][:, 0] - history.flows["profit"][0, :, :, 0] @ ~is_own
    forgone = (1 - left[:-1]) * (
        prices[: fund.horizon] / prices[1 : fund.horizon + 1] - 1
    )  # on what was released
    return np.array([policies, margin - kept * (np.diff(left) + forgone)])
