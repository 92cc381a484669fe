"""The fund at a year end, in each lane, and the flows of the year that led there."""

from typing import Annotated, Any, NamedTuple

from alm.arrays import Floats
from alm.projection.lanes import LANES, Lanes, Rows, aligned_zeros, layout
from alm.projection.rules import VINTAGES


class Accounts:
    """The balance sheet, and what the rules remember from one year to the next."""

    cash: Lanes
    bond_value: Lanes
    bond_book: Lanes
    bonds_original: Lanes  # the share of the opening lines that is still held
    variable_value: Lanes  # the floating and inflation-linked part of those two
    variable_book: Lanes
    equity_value: Lanes
    equity_book: Lanes
    equity_original: Lanes  # the share of each line's opening cost that is still in the books
    property_value: Lanes
    property_book: Lanes
    property_original: Lanes
    cap_value: Lanes  # caps are not traded, so they are valued only where a projection stops
    cap_book: Lanes
    units: Lanes  # both an asset and a liability

    with_profits: Lanes  # reserves of euro savings and annuities
    protection: Lanes
    profit_reserve: Lanes
    capitalisation_reserve: Lanes
    liquidity_reserve: Lanes
    impairment: Lanes
    capital: Lanes  # the shareholder's book equity
    tax_due: Lanes  # where profits are retained
    bond_gains: Lanes  # realised, and not yet through the income statement
    other_gains: Lanes

    sharing_debit: Lanes  # a negative legal minimum, carried forward
    tax_losses: Lanes
    cash_rate: Lanes  # the one-year rate, which cash earns in the coming year
    long_rate: Lanes
    price_index: Lanes  # over that expected at the valuation date
    mortality_level: Lanes  # these three multiply the study's assumptions
    lapse_level: Lanes
    expense_level: Lanes


class Year:
    """The fund's flows in one year. Amounts are as at the year end."""

    benefits: Lanes  # less premiums
    discretionary: Lanes  # the part of them that comes from future profit sharing
    costs: Lanes  # expenses and commissions
    investment_income: Lanes  # all that follows included, but before fees
    realised_gains: Lanes  # by trading and turnover, less what the capitalisation reserve took
    carry: Lanes  # interest lost on flows that were paid before the year end
    impairment_charge: Lanes
    liquidity_charge: Lanes
    unprovided_loss: Lanes  # the loss on equities and property, beyond the opening liquidity reserve
    investment_fees: Lanes
    opening_book: Lanes
    book_yield: Lanes  # of a pension fund
    rate_move: Lanes
    policyholder_share: Lanes
    capital_income: Lanes
    profit: Lanes  # before tax
    tax: Lanes
    tax_paid: Lanes  # by a fund that retains its profits: last year's
    deflator: Lanes  # from the date when the projection started


class Product:
    reserve: Lanes
    profit_reserve: Lanes
    vintages: Annotated[Floats, (VINTAGES, LANES)]  # the profit reserve by age, newest first


class Flows:
    """One product's flows in one year."""

    premiums: Lanes  # regular, and net: paid into the reserve
    risk_premiums: Lanes  # charges on them, and the price of death cover
    sales: Lanes  # gross single premiums of new business
    partial_surrenders: Lanes  # these six are cash paid, with interest
    deaths: Lanes
    surrenders: Lanes
    maturities: Lanes
    annuities: Lanes
    claims: Lanes  # on death, beyond the reserve
    exit_interest: Lanes
    penalties: Lanes
    underwriting: Lanes  # reserves freed without a payment, and charges on sales
    expenses: Lanes
    commissions: Lanes
    charges: Lanes
    staying: Lanes  # B: reserves after exits, before crediting
    capped: Lanes  # lines whose Flexing exits had to be limited to their reserve

    share: Lanes  # of the fund's income
    fund_income: Lanes  # Fnet: that part, less exit interest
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
    levies: Lanes
    outgo: Lanes  # all that it paid, less premiums, as at the year end
    profit: Lanes


class Cohort:
    """Model points of one product with the same contract terms, which are credited the same rate."""

    reserve: Lanes  # after exits, before crediting
    growth: Lanes  # what crediting, or the price of units, made of 1
    credited_rate: Lanes
    target_rate: Lanes
    guaranteed_part: Lanes  # the share of the reserve that owes nothing to future profit sharing
    extra_lapses: Lanes  # these three were fixed when the year began
    exit_growth: Lanes  # what its half year makes of a full exit; for units, the year's growth
    appetite: Lanes  # new business, over that planned


class Line:
    """How a cohort that follows a schedule has moved away from it."""

    scale: Lanes  # policies over the schedule's; for annuities, their revaluation
    shadow: Lanes  # Flexing's F
    partial_ratio: Lanes  # last year's rho_TMG
    full_ratio: Lanes  # last year's rho_PB


class Point:
    """A pool of model points. Its cohort's last growth is applied when it is next read, to save a pass."""

    reserve: Lanes  # after exits, before crediting
    policies: Lanes


class Member:
    """What a pension model point has beyond its cohort."""

    policies: Lanes
    opening: Lanes  # the year's opening reserve
    least: Lanes  # the interest guaranteed on it
    due: Lanes  # that, or the contract's profit sharing


class Rung:
    """What the fixed bonds now held will give in one future year."""

    flow: Lanes  # coupons and redemptions
    income: Lanes  # book income, at each line's purchase yield


class VariableRung:
    """The same for floating and inflation-linked bonds."""

    flow: Lanes  # margins and redemptions of floating bonds
    floating: Lanes  # the nominal that earns the one-year rate
    linked: Lanes  # flows if inflation is as expected
    book_change: Lanes


class Maturity:
    """The fixed bonds that end in one year. Only a fund that sells the shortest first needs them apart."""

    coupon: Lanes
    redemption: Lanes
    bought: Lanes  # the part of it that was bought at par
    original: Lanes  # the share of the opening lines that is still held


class State(NamedTuple):
    """All that a projection needs in order to restart. The records are views of `values`."""

    values: Floats  # (row, lane)
    accounts: Rows[Accounts]
    year: Rows[Year]
    products: Rows[Product]
    flows: Rows[Flows]
    cohorts: Rows[Cohort]
    lines: Rows[Line]
    points: Rows[Point]
    members: Rows[Member]
    ladder: Rows[Rung]  # these three are indexed by year from the valuation date
    variable_ladder: Rows[VariableRung]
    maturities: Rows[Maturity]


RECORDS = dict(
    zip(
        State._fields[1:],
        map(
            layout,
            (Accounts, Year, Product, Flows, Cohort, Line, Point, Member, Rung, VariableRung, Maturity),
        ),
        strict=True,
    )
)
RECORDED = ("accounts", "year", "products", "flows", "cohorts")
"""The first parts of a state, which a history keeps for each year."""
ROW_BYTES = 8 * LANES


def rows_of(counts: dict[str, int]) -> int:
    return sum(RECORDS[name].itemsize * count for name, count in counts.items()) // ROW_BYTES


def as_records(values: Floats, counts: dict[str, int]) -> dict[str, Any]:
    """Views of values shaped (..., row, lane), as so many records of each part."""
    flat, views, start = values.reshape(*values.shape[:-2], -1), {}, 0
    for name, count in counts.items():
        stop = start + RECORDS[name].itemsize * count // 8
        views[name], start = flat[..., start:stop].view(RECORDS[name]), stop
    return views


def new_state(counts: dict[str, int]) -> State:
    values = aligned_zeros((rows_of(counts), LANES))
    return State(values, **as_records(values, counts))
