"""The keys of the study file."""

from datetime import date, datetime
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from alm.capital.formula.settings import StandardFormula
from alm.capital.settings import Capital
from alm.inputs.markets import Market
from alm.nested.settings import Nested
from alm.operations import Cluster, Overnight
from alm.projection.rules import (
    Allocation,
    Behaviour,
    DynamicLapses,
    Investment,
    ProfitSharing,
    Tax,
    Vintages,
)
from alm.projection.valuation import Valuation
from alm.scenarios.economy import Economy
from alm.scenarios.real_world import RealWorld
from alm.scenarios.settings import Scenarios
from alm.settings import Amount, File, Section, Whole

CURRENT = "current"


def _number_as_text(value: Any) -> Any:
    return str(value) if type(value) in (int, float, date) else value


def _read_date(value: Any) -> Any:
    if isinstance(value, str | date) and not isinstance(value, datetime):
        try:
            return date.fromisoformat(str(value))
        except ValueError:
            pass
    raise ValueError("write a date as 2025-12-31")


def _whole_allocation(allocation: Allocation) -> Allocation:
    shares = allocation.model_dump()
    if min(shares.values()) < 0:
        raise ValueError("no share can be negative")
    if abs(sum(shares.values()) - 1) > 1e-6:
        raise ValueError(f"the shares add up to {sum(shares.values()):g}. They must add up to 1")
    return allocation


def _allocation_name(name: str) -> str:
    if name.casefold() == CURRENT:
        raise ValueError("this name is kept for the fund's own mix, which is always run. Choose another")
    if not name.strip() or not name.isprintable() or len(name) > 60:
        raise ValueError("a name must be 1 to 60 printable characters")
    return name


Text = Annotated[str, BeforeValidator(_number_as_text)]
AllocationName = Annotated[str, AfterValidator(_allocation_name)]
WholeAllocation = Annotated[Allocation, AfterValidator(_whole_allocation)]


class Liabilities(Behaviour):
    savings: File
    """The table of model points."""
    lapses: File | None = None
    """The table of structural surrender rates. Without it they are 0."""


class Assets(Investment):
    bonds: File | None = None
    """The table of bond lines."""
    holdings: File | None = None
    """The table of equities, property and cash."""


class Reserves(Section):
    profit_reserve: Vintages = ()
    """Up to eight vintages of the PPE, newest first. The eighth is due in the first year."""
    capitalisation_reserve: Amount = 0.0
    """At the valuation date."""
    liquidity_reserve: Amount = 0.0
    """The PRE at the valuation date."""


class StudyFile(Section):
    format: Literal[1] = 1
    """The version of this layout."""
    name: Text = "Study"
    """The title of the report."""
    valuation_date: Annotated[
        date, BeforeValidator(_read_date), Field(ge=date(1900, 1, 1), le=date(2200, 1, 1))
    ]
    """An EIOPA workbook must be of this date."""
    horizon: Annotated[Whole, Field(ge=2, le=100)] = 40
    """Years projected from the valuation date."""
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 0
    """With the rest of the study, it fixes every figure."""
    regulation: (
        Annotated[Literal["qis5", "draft-2011", "2015", "2027"], BeforeValidator(_number_as_text)] | None
    ) = None
    """The rule set of the standard formula. By default, that in force at the valuation date."""
    market: Market
    risk_neutral: Economy = Economy()
    real_world: RealWorld = RealWorld()
    liabilities: Liabilities
    mortality: Annotated[dict[str, File], Field(min_length=1)]
    """A life table for each name. `male` and `female` are chosen by the column `sex`."""
    dynamic_lapses: DynamicLapses = DynamicLapses()
    assets: Assets
    reserves: Reserves = Reserves()
    profit_sharing: ProfitSharing = ProfitSharing()
    tax: Tax = Tax()
    allocations: dict[AllocationName, WholeAllocation] = Field(default_factory=dict)
    """Asset mixes to compare with `current`. Each has shares of `bonds`, `equity`, `property` and `cash`."""
    valuation: Valuation = Valuation()
    nested: Nested = Nested()
    scenarios: Scenarios = Scenarios()
    standard_formula: StandardFormula = StandardFormula()
    capital: Capital = Capital()
    overnight: Overnight = Overnight()
    cluster: Cluster = Cluster()
