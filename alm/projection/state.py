"""The fund at a year end, in each lane, and the flows of the year that led there."""

from typing import Annotated, NamedTuple

from alm.arrays import Floats
from alm.projection.lanes import LANES, Lanes, Rows, aligned_zeros, layout

VINTAGES = 8
"""Years within which money put in the profit reserve must reach policyholders."""


class Accounts:
    """The balance sheet, and what the rules remember from one year to the next."""

    cash: Lanes
    bond_value: Lanes
    bond_book: Lanes
    equity_value: Lanes
    equity_book: Lanes
    property_value: Lanes
    property_book: Lanes

    savings: Lanes
    profit_reserve: Lanes
    vintages: Annotated[Floats, (VINTAGES, LANES)]  # the profit reserve by age, newest first
    capitalisation_reserve: Lanes
    liquidity_reserve: Lanes
    capital: Lanes  # the shareholder's book equity
    bond_gains: Lanes  # realised, and not yet through the income statement
    other_gains: Lanes

    sharing_debit: Lanes  # a negative legal minimum, carried forward
    cash_rate: Lanes  # the one-year rate, which cash earns in the coming year
    long_rate: Lanes


class Cohort:
    """Model points with the same contract terms, which are therefore credited the same rate."""

    reserve: Lanes  # after exits, before crediting
    credited_rate: Lanes
    target_rate: Lanes


class Point:
    """A model point. Its cohort's last rate is applied when it is next read, which saves a pass."""

    reserve: Lanes  # after exits, before crediting
    policies: Lanes


class Rung:
    """What the bonds now held will give in one future year."""

    flow: Lanes  # coupons and redemptions
    income: Lanes  # book income, at each line's purchase yield


class Year:
    """The flows of one year. The kernel overwrites them each year."""

    partial_surrenders: Lanes  # these four are cash paid, with interest
    deaths: Lanes
    surrenders: Lanes
    maturities: Lanes
    exit_interest: Lanes
    penalties: Lanes
    expenses: Lanes
    commissions: Lanes
    charges: Lanes
    staying: Lanes  # B: reserves after exits, before crediting

    investment_income: Lanes
    investment_fees: Lanes
    rate_move: Lanes
    policyholder_share: Lanes
    fund_income: Lanes  # Fnet: the policyholders' part, less exit interest
    guaranteed: Lanes  # Ng
    above_guarantee: Lanes  # Nc - Ng

    available_gains: Lanes  # Gav
    margin: Lanes  # M
    gains_realised: Lanes  # G1 + G2
    guarantee_cost: Lanes  # L
    margin_cut: Lanes  # C
    legal_top_up: Lanes
    released: Lanes  # R, then Z and the expiry too
    set_aside: Lanes  # P[1]
    credited: Lanes  # X
    cash_bonus: Lanes
    capital_income: Lanes
    profit: Lanes


class Tally:
    """Working space of the rules. Nothing in it outlives the rule that fills it."""

    growth: Lanes
    extra_lapses: Lanes
    partial_surrenders: Lanes
    deaths: Lanes
    surrenders: Lanes
    staying: Lanes
    expenses: Lanes

    par_rate: Lanes
    bonds_kept: Lanes
    bonds_bought: Lanes
    coupons_bought: Lanes

    to_draw: Lanes
    target_met: Lanes
    extra_rate: Lanes


class State(NamedTuple):
    """All that a projection needs in order to restart. The records are views of `values`."""

    values: Floats  # (row, lane)
    accounts: Rows[Accounts]
    cohorts: Rows[Cohort]
    points: Rows[Point]
    ladder: Rows[Rung]  # indexed by year from the valuation date


def new_state(cohorts: int, points: int, last_rung: int) -> State:
    parts = [
        (layout(Accounts), 1),
        (layout(Cohort), cohorts),
        (layout(Point), points),
        (layout(Rung), last_rung + 1),
    ]
    memory = aligned_zeros((sum(dtype.itemsize * count for dtype, count in parts) // 8,))
    views, start = [], 0
    for dtype, count in parts:
        stop = start + dtype.itemsize * count // 8
        views.append(memory[start:stop].view(dtype))
        start = stop
    return State(memory.reshape(-1, LANES), *views)
