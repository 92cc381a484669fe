"""What the kernel reads and never writes: contracts, decrements, schedules and rules."""

from collections import namedtuple
from typing import Any, NamedTuple, get_args

from alm.arrays import Floats
from alm.projection.lanes import Rows
from alm.projection.rules import (
    Allocation,
    Behaviour,
    Corridor,
    DynamicLapses,
    Investment,
    ProfitSharing,
    Tax,
)
from alm.settings import Section

SAVINGS, ANNUITIES, PENSIONS, UNIT_LINKED, PROTECTION = range(5)
"""Kinds of product. The first three are with-profits."""


class Range:
    """A product: the cohorts `first` to `stop`."""

    kind: int
    first: int
    stop: int
    profit_share: float
    minimum_margin: float


class Contract:
    """The terms that a cohort shares: the points `first` to `stop`, or else a line of the schedule."""

    first: int
    plain: int  # the first point without extras
    stop: int
    line: int  # -1 if there is none
    has_extras: int  # whether it has premiums, a rider or new business
    guaranteed_rate: float
    guarantee_years: float
    guarantee_charge: float  # the charge that may take an account below its guarantee
    charge_rate: float
    commission_rate: float
    surrender_penalty: float
    penalty_years: float
    lapse_threshold: float
    equity_share: float
    property_share: float


class Decrements:
    """One year of one model point."""

    death_rate: float
    surrender_rate: float
    partial_rate: float
    maturity_rate: float
    expense: float  # a policy, with inflation
    is_idle: float  # it is not yet sold, or has run off


class Extras:
    """The rest of that year. The first four are for each policy."""

    premium: float
    risk_premium: float
    acquisition: float
    death_benefit: float
    sales: float
    net_sales: float
    sales_commissions: float
    policies_sold: float


class MemberYear:
    """One year of one pension model point."""

    death_rate: float
    surrender_rate: float
    death_benefit: float  # the share of the reserve that a death pays
    is_retired: float
    annuity: float  # these two are what a survivor's opening reserve of 1 is paid, and becomes
    carried: float
    interest: float  # what discounting adds to the reserve of an annuity
    conversion: float  # the reserve that 1 of savings becomes at this year end
    guaranteed_rate: float
    charge_rate: float
    commission_rate: float
    expense_rate: float
    expense: float  # from here on, amounts for each policy
    premium: float  # net
    premium_charge: float
    premium_commission: float
    premium_expense: float


class Liabilities(NamedTuple):
    products: Rows[Range]  # with-profits ones first
    with_profits: int
    contracts: Rows[Contract]
    decrements: Rows[Rows[Decrements]]  # by year from the first, then by model point
    extras: Rows[Rows[Extras]]  # likewise, or empty
    members: Rows[Rows[MemberYear]]  # likewise. Each is a cohort, and their fund has no other
    schedule: Floats  # (year, line, mortality level, lapse level, field of Plan)
    lives_move: bool  # whether the levels of mortality and lapses may differ from 1
    lags_ratios: bool  # Flexing as its source has it, rather than exact


class CorporateRung:
    """The part of each opening rung that moves with the credit spread."""

    fixed: float
    flow: float
    floating: float
    linked: float


class Lot:
    """A line of equities or property."""

    weight: float  # in the market value of its class
    cost: float


class Cap:
    nominal: float  # scaled to its market value
    strike: float
    barrier: float
    term: int
    amortisation: float
    first_payment: float  # what scaling could not make of its market value


class Portfolio(NamedTuple):
    longest_bond: int
    corporate: Rows[CorporateRung]
    opening_books: Floats  # (year of maturity, year): of the opening fixed bonds, if the fund holds them
    at_book_value: bool
    equity_lots: Rows[Lot]  # both are empty without impairment
    property_lots: Rows[Lot]
    caps: Rows[Cap]
    rate_variances: Floats


class Terms(NamedTuple):
    """The sections are the tuples of `as_values`, which have their fields."""

    liabilities: Liabilities
    portfolio: Portfolio
    allocation: Allocation
    corridor: Corridor
    investment: Investment
    behaviour: Behaviour
    dynamic_lapses: DynamicLapses
    profit_sharing: ProfitSharing
    tax: Tax
    splits_benefits: bool  # whether to follow the discretionary part, which costs time


def choice(section: type[Section], key: str, name: str) -> Any:
    """The number that stands for a named choice in compiled rules."""
    return get_args(section.model_fields[key].annotation).index(name)


def _declare_values(section: type[Section]) -> Any:
    names = [name for name, field in section.model_fields.items() if not isinstance(field.default, Section)]
    values = namedtuple(f"{section.__name__}Values", names, module=__name__)  # type: ignore[misc]
    globals()[values.__name__] = values  # pickle and Numba's cache find a class by its name
    return values


_VALUES: dict[type[Section], Any] = {
    section: _declare_values(section)
    for section in (Allocation, Corridor, Investment, Behaviour, DynamicLapses, ProfitSharing, Tax)
}


def as_values(section: Section) -> Any:
    """A section's numbers and choices under the same names, as a tuple that compiled rules can read."""
    kind = type(section)

    def number(key: str) -> Any:
        value, default = getattr(section, key), kind.model_fields[key].default
        # One type a key, or the kernel would be compiled again.
        return choice(kind, key, value) if isinstance(value, str) else type(default)(value)

    return _VALUES[kind](*map(number, _VALUES[kind]._fields))
