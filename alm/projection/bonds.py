"""Bond lines pooled into a ladder of yearly flows, which costs the same for any number of lines.

Sales are pro rata and purchases at par, so the ladder is exact: it keeps each line's purchase yield.
"""

import numpy as np

from alm.arrays import Floats, Integers
from alm.market.curve import Curve
from alm.projection.fund import Bonds
from alm.projection.lanes import LANES, Rows, kernel
from alm.projection.markets import Market, forward_price
from alm.projection.state import Accounts, Rung, Tally, Year


def promised_flows(nominal: Floats, coupon_rate: Floats, term: Integers) -> Floats:
    """Coupons and redemptions shaped (year, line), from year 0, which has none."""
    years = np.arange(term.max(initial=0) + 1)[:, None]
    return nominal * (coupon_rate * ((years > 0) & (years <= term)) + (years == term))


def risk_free_values(flows: Floats, curve: Curve) -> Floats:
    return (curve.yearly_prices(len(flows) - 1)[:, None] * flows).sum(axis=0)


def pool_bonds(bonds: Bonds, curve: Curve) -> tuple[Floats, Floats]:
    """The flows and book income of all lines, by year from 0.

    Each line's flows are scaled until the risk-free curve gives its market value. Without that its
    spread would be earned for nothing, and value would leak in.
    """
    flows = promised_flows(bonds.nominal, bonds.coupon_rate, bonds.term)
    flows *= bonds.market_value / risk_free_values(flows, curve)
    discount = _purchase_discount(flows, bonds.book_value)
    book = np.zeros_like(flows)
    for year in range(len(flows) - 2, 0, -1):
        book[year] = (book[year + 1] + flows[year + 1]) * discount
    book[0] = bonds.book_value
    income = flows + np.diff(book, axis=0, prepend=book[:1])
    return flows.sum(axis=1), income.sum(axis=1)


def _purchase_discount(flows: Floats, book_value: Floats) -> Floats:
    """1 / (1 + yield) at which each line's flows are worth its book value, by bisection."""
    low, high = np.zeros_like(book_value), np.full_like(book_value, 100.0)
    for _ in range(64):
        middle = (low + high) / 2
        too_dear = np.polynomial.polynomial.polyval(middle, flows, tensor=False) > book_value
        low, high = np.where(too_dear, low, middle), np.where(too_dear, middle, high)
    return low


@kernel
def collect_bond_flows(accounts: Accounts, rung: Rung, year: Year) -> None:
    for lane in range(LANES):
        accounts.cash[lane] += rung.flow[lane]
        accounts.bond_book[lane] += rung.income[lane] - rung.flow[lane]
        year.investment_income[lane] += rung.income[lane]


@kernel
def value_bonds(accounts: Accounts, ladder: Rows[Rung], time: int, depth: int, market: Market) -> None:
    """Price the `depth` rungs after `time` on the year-end curve."""
    for lane in range(LANES):
        accounts.bond_value[lane] = 0.0
    for term in range(1, depth + 1):
        rung, forward, factors = ladder[time + term], forward_price(market, term), market.prices[term - 1]
        for lane in range(LANES):
            accounts.bond_value[lane] += rung.flow[lane] * forward * factors[lane]


@kernel
def find_par_rate(market: Market, maturity: int, tally: Tally) -> None:
    """The coupon of a bond that is worth its nominal."""
    annuity = tally.par_rate
    for lane in range(LANES):
        annuity[lane] = 0.0
    for term in range(1, maturity + 1):
        forward, factors = forward_price(market, term), market.prices[term - 1]
        for lane in range(LANES):
            annuity[lane] += forward * factors[lane]
    forward, factors = forward_price(market, maturity), market.prices[maturity - 1]
    for lane in range(LANES):
        tally.par_rate[lane] = (1.0 - forward * factors[lane]) / annuity[lane]


@kernel
def trade_ladder(ladder: Rows[Rung], time: int, depth: int, maturity: int, tally: Tally) -> None:
    """Keep a share of every rung, and add the par bonds bought."""
    for term in range(1, depth + 1):
        rung = ladder[time + term]
        pays_coupon = 1.0 if term <= maturity else 0.0
        is_redeemed = 1.0 if term == maturity else 0.0
        for lane in range(LANES):
            kept, coupon = tally.bonds_kept[lane], pays_coupon * tally.coupons_bought[lane]
            rung.flow[lane] = kept * rung.flow[lane] + coupon + is_redeemed * tally.bonds_bought[lane]
            rung.income[lane] = kept * rung.income[lane] + coupon
