"""Management rules and policyholder behaviour, as the study states them."""

from collections import namedtuple
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from alm.settings import Rate, Section, Share, Whole

LONGEST_TERM = 100

YearlyRate = Annotated[Rate, Field(ge=-0.1, le=0.3)]
Yield = Annotated[Rate, Field(ge=0, le=0.3)]
Gap = Annotated[Rate, Field(ge=-0.3, le=0.3)]


class Allocation(Section):
    """Target shares of market value."""

    bonds: Rate = 0.0
    equity: Rate = 0.0
    property: Rate = 0.0
    cash: Rate = 0.0


class Investment(Section):
    reinvestment_term: Annotated[Whole, Field(ge=1, le=LONGEST_TERM)] = 10
    """Term in years of the par bonds that the fund buys."""
    dividend_yield: Yield = 0.025
    """Share of the year-end value of equities that is paid out as income."""
    rent_yield: Yield = 0.035
    """The same for property."""
    fee_rate: Annotated[Rate, Field(ge=0, le=0.1)] = 0.0
    """Investment fees, on opening market value."""
    liquidity_reserve_years: Annotated[Whole, Field(ge=1, le=8)] = 3
    """Years over which the liquidity reserve (PRE) is built up to the unrealised loss."""


class Behaviour(Section):
    expense_inflation: YearlyRate = 0.02
    """Yearly growth of the expense per policy. The first year already bears it."""
    lapse_timing: Share = 0.5
    """0 if surrenders come before deaths, 1 if after, 0.5 if together."""


class DynamicLapses(Section):
    law: Literal["corridor", "none"] = "corridor"
    """`corridor` adds to structural surrenders a rate that depends on the gap: last credited rate
    less ten-year rate."""
    alpha: Gap = -0.05
    """Below this gap the extra rate is `maximum`."""
    beta: Gap = -0.01
    """It falls linearly to 0 at this gap."""
    gamma: Gap = 0.01
    """It stays 0 up to this gap."""
    delta: Gap = 0.03
    """It falls linearly to `minimum` at this gap."""
    minimum: Annotated[Rate, Field(ge=-1, le=0)] = -0.05
    """Lowest extra rate (RCmin)."""
    maximum: Share = 0.30
    """Highest extra rate (RCmax)."""

    @model_validator(mode="after")
    def _gaps_are_in_order(self) -> Self:
        if not self.alpha < self.beta <= self.gamma < self.delta:
            raise ValueError("the gaps must be in the order alpha < beta <= gamma < delta")
        return self


class ProfitSharing(Section):
    last_rate: YearlyRate = 0.025
    """Last year's target rate, and the credited rate of model points that give none."""
    pass_through_up: Share = 0.85
    """Share of a rise in the ten-year rate that the target follows."""
    pass_through_down: Share = 0.40
    """Share of a fall that it follows."""
    high_guarantee: Share = 0.035
    """Contracts that guarantee more than this aim at their guarantee alone."""
    profit_share: Share = 0.90
    """Policyholders' share of the fund's income, and of its unrealised gains at the horizon."""
    minimum_margin: Share = 0.004
    """Margin that the insurer never gives up to reach the target, as a share of reserves."""
    minimum_gains: Share = 0.0
    """Least gain realised in a year when any is, as a share of reserves."""
    maximum_gains: Share = 0.02
    """Most gain realised for profit sharing in a year, as a share of reserves."""
    release_limit: Share = 1 / 3
    """Share of the opening profit reserve (PPE) that may be released to reach the target."""
    reserve_cap: Share = 0.08
    """Largest profit reserve, as a share of reserves. The excess is credited."""
    extra_rate_cap: Share = 0.25
    """Most that is credited above the target. Any more is paid in cash, as when a fund runs off."""
    legal_minimum: bool = True
    """Whether the shareholder tops the profit reserve up to the legal minimum."""
    legal_financial_share: Share = 0.85
    """Share of the financial balance in that minimum."""
    legal_technical_share: Share = 0.90
    """Share of a positive technical balance in that minimum. A negative one counts in full."""

    @model_validator(mode="after")
    def _gains_are_in_order(self) -> Self:
        if self.minimum_gains > self.maximum_gains:
            raise ValueError("minimum_gains must not exceed maximum_gains")
        return self


def _declare_values(section: type[Section]) -> Any:
    numbers = [name for name, field in section.model_fields.items() if not isinstance(field.default, str)]
    values = namedtuple(f"{section.__name__}Values", numbers, module=__name__)  # type: ignore[misc]
    globals()[values.__name__] = values  # pickle and Numba's cache find a class by its name
    return values


_VALUES: dict[type[Section], Any] = {
    section: _declare_values(section)
    for section in (Allocation, Investment, Behaviour, DynamicLapses, ProfitSharing)
}


def as_values(section: Section) -> Any:
    """A section's numbers under the same names, as a tuple that compiled rules can read."""
    values = _VALUES[type(section)]
    return values(*(getattr(section, name) for name in values._fields))
