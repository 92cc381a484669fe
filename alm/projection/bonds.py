"""Bonds in the kernel: ladders of yearly flows, which cost the same for any number of lines.

Sales are pro rata and purchases at par, so a ladder is exact: it keeps each line's purchase yield.
"""

from alm.projection.lanes import LANES, Rows, kernel
from alm.projection.markets import Market, Surprise, forward_price
from alm.projection.scratch import Tally
from alm.projection.state import Accounts, Rung, State, VariableRung, Year
from alm.projection.terms import CorporateRung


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


@kernel
def collect_variable_flows(accounts: Accounts, rung: VariableRung, year: Year) -> None:
    for lane in range(LANES):
        indexed = (
            rung.floating[lane] * accounts.cash_rate[lane] + rung.linked[lane] * accounts.price_index[lane]
        )
        paid, book_change = rung.flow[lane] + indexed, rung.book_change[lane]
        accounts.cash[lane] += paid
        accounts.bond_book[lane] += book_change
        accounts.variable_book[lane] += book_change
        year.investment_income[lane] += paid + book_change


@kernel
def value_variable_bonds(accounts: Accounts, ladder: Rows[VariableRung], time: int, market: Market) -> None:
    """A year's floating interest is worth the nominal at that year's start, less the nominal at its end."""
    last = len(ladder) - 1
    for lane in range(LANES):
        accounts.variable_value[lane] = ladder[min(time + 1, last)].floating[lane]
    for term in range(1, last - time):
        rung, later, forward = ladder[time + term], ladder[time + term + 1], forward_price(market, term)
        factors, linked_factors = market.prices[term - 1], market.linked_prices[term - 1]
        for lane in range(LANES):
            certain = rung.flow[lane] + later.floating[lane] - rung.floating[lane]
            linked = rung.linked[lane] * accounts.price_index[lane]
            accounts.variable_value[lane] += forward * (
                certain * factors[lane] + linked * linked_factors[lane]
            )
    for lane in range(LANES):
        accounts.bond_value[lane] += accounts.variable_value[lane]


@kernel
def sell_variable_bonds(accounts: Accounts, ladder: Rows[VariableRung], time: int, tally: Tally) -> None:
    """They are sold with the rest, but their gains do not go to the capitalisation reserve."""
    for lane in range(LANES):
        kept = tally.bonds_kept[lane]
        gain = (1.0 - kept) * (accounts.variable_value[lane] - accounts.variable_book[lane])
        accounts.bond_gains[lane] -= gain
        accounts.other_gains[lane] += gain
        accounts.variable_value[lane] *= kept
        accounts.variable_book[lane] *= kept
    for year in range(time + 1, len(ladder)):
        rung = ladder[year]
        for lane in range(LANES):
            rung.flow[lane] *= tally.bonds_kept[lane]
            rung.floating[lane] *= tally.bonds_kept[lane]
            rung.linked[lane] *= tally.bonds_kept[lane]
            rung.book_change[lane] *= tally.bonds_kept[lane]


@kernel
def widen_spreads(state: State, corporate: Rows[CorporateRung], surprise: Surprise, tally: Tally) -> None:
    """A wider spread at one year cuts the later flows that corporate bonds are expected to pay."""
    for lane in range(LANES):
        tally.ratio[lane] = 1.0
    for year in range(2, len(corporate)):
        part, rung = corporate[year], state.ladder[year]
        for lane in range(LANES):
            tally.ratio[lane] /= 1.0 + surprise.spread[lane]
            rung.flow[lane] -= part.fixed * (1.0 - tally.ratio[lane])
            rung.income[lane] -= part.fixed * (1.0 - tally.ratio[lane])
        if year < len(state.variable_ladder):
            variable = state.variable_ladder[year]
            for lane in range(LANES):
                lost = 1.0 - tally.ratio[lane]
                variable.flow[lane] -= part.flow * lost
                variable.floating[lane] -= part.floating * lost
                variable.linked[lane] -= part.linked * lost
