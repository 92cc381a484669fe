"""The keys of one fund, and what several funds inherit from the top level."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any

from pydantic import AfterValidator, Field, PlainValidator, TypeAdapter, ValidationError

from alm.inputs.liabilities.lapse_fit import LapseFit
from alm.projection.rules import (
    Allocation,
    Behaviour,
    DynamicLapses,
    Investment,
    ProductTerms,
    ProfitSharing,
    Tax,
    Vintages,
)
from alm.settings import Amount, File, Rate, Section

CURRENT = "current"


def _whole_allocation(allocation: Allocation) -> Allocation:
    shares = allocation.model_dump()
    if min(shares.values()) < 0:
        raise ValueError("no share can be negative")
    if abs(sum(shares.values()) - 1) > 1e-6:
        raise ValueError(f"the shares add up to {sum(shares.values()):g}. They must add up to 1")
    return allocation


def _name(name: str) -> str:
    if not name.strip() or not name.isprintable() or len(name) > 60:
        raise ValueError("a name must be 1 to 60 printable characters")
    return name


def _not_current(name: str) -> str:
    if name.casefold() == CURRENT:
        raise ValueError("this name is kept for the fund's own mix, which is always run. Choose another")
    return name


def _band(value: Any) -> float | tuple[float, ...]:
    is_list = isinstance(value, list | tuple)
    try:
        numbers = TypeAdapter(tuple[Rate, ...]).validate_python(value if is_list else [value])
    except ValidationError:
        numbers = (math.nan,)
    steps = pairwise((-math.inf if is_list else 0, *numbers, math.inf))
    if not all(low < high for low, high in steps):
        raise ValueError("give a width above 0, or a rising list of the values at which a band starts")
    return numbers if is_list else numbers[0]


Name = Annotated[str, AfterValidator(_name)]
AllocationName = Annotated[Name, AfterValidator(_not_current)]
WholeAllocation = Annotated[Allocation, AfterValidator(_whole_allocation)]
Bands = dict[str, Annotated[Any, PlainValidator(_band)]]


class Grouping(Section):
    savings: Bands | None = None
    """Groups that table into model points. It gives a column the width of its bands, or the values at
    which they start, as in `{ age = 5, seniority = [4, 8, 12] }`. Rows must agree on all other terms."""
    new_business: Bands | None = None
    """The same for that table."""
    unit_linked: Bands | None = None
    """The same for that table."""
    annuities: Bands | None = None
    """The same for that table."""
    pensions: Bands | None = None
    """The same for that table."""
    protection: Bands | None = None
    """The same for that table."""


class Liabilities(Behaviour):
    savings: File | None = None
    """The table of euro savings. A fund needs one of these seven tables at least."""
    new_business: File | None = None
    """The table of euro savings still to be sold. Solvency II leaves them out."""
    unit_linked: File | None = None
    """The table of unit-linked savings."""
    annuities: File | None = None
    """The table of annuities, deferred or in payment."""
    pensions: File | None = None
    """The table of [article 83 pensions](pension.md). They need a fund to themselves."""
    protection: File | None = None
    """The table of term assurances."""
    cash_flows: File | None = None
    """Another model's deterministic projection of euro savings, for Flexing."""
    lapses: File | None = None
    """The table of structural surrender rates. Without it or `lapse_fit` they are 0."""
    mortality_factor: Annotated[Rate, Field(ge=0, le=10)] = 1.0
    """Expected deaths over those of the life table, for model points that give no factor of their own."""
    lapse_fit: LapseFit | None = None
    grouping: Grouping = Grouping()


class Assets(Investment):
    bonds: File | None = None
    """The table of bond lines."""
    holdings: File | None = None
    """The table of equities, property and cash."""
    caps: File | None = None
    """The table of caps on the ten-year rate."""


class Reserves(Section):
    profit_reserve: Vintages = ()
    """Up to eight vintages of the PPE, newest first. The eighth is due in the first year."""
    capitalisation_reserve: Amount = 0.0
    """At the valuation date."""
    liquidity_reserve: Amount = 0.0
    """The PRE at the valuation date."""
    impairment: Amount = 0.0
    """The PDD at the valuation date. The book values of holdings are before it."""


class FundFile(Section):
    liabilities: Liabilities = Liabilities()
    dynamic_lapses: DynamicLapses = DynamicLapses()
    assets: Assets = Assets()
    reserves: Reserves = Reserves()
    profit_sharing: ProfitSharing = ProfitSharing()
    tax: Tax = Tax()
    products: dict[Name, ProductTerms] = Field(default_factory=dict)
    """The names that a column `product` may hold. A product with the fund's terms is an empty section."""
    allocations: dict[AllocationName, WholeAllocation] = Field(default_factory=dict)
    """Asset mixes to compare with `current`. Each has shares of `bonds`, `equity`, `property` and `cash`.
    A fund's own replaces the top-level one of that name; with neither, it keeps its current mix."""


LIABILITY_TABLES = (*Grouping.model_fields, "cash_flows")
POSITIONS = {
    "liabilities": LIABILITY_TABLES,
    "assets": ("bonds", "holdings", "caps"),
    "reserves": tuple(Reserves.model_fields),
}
"""What a fund owns and owes, by section. Inheriting these would count them twice."""


def positions(fund: FundFile) -> Iterator[str]:
    """The keys of those that it has."""
    for section, keys in POSITIONS.items():
        yield from (f"{section}.{key}" for key in keys if getattr(getattr(fund, section), key))
    for name, terms in fund.products.items():
        if terms.profit_reserve:
            yield f"products.{name}.profit_reserve"


def with_inherited_rules(study: Any) -> Any:
    """A study as read from TOML, with the top-level rules written out in each fund."""
    if not isinstance(study, dict) or not isinstance(study.get("funds"), dict):
        return study
    rules = {
        section: _without(study[section], POSITIONS.get(section, ()))
        for section in FundFile.model_fields
        if isinstance(study.get(section), dict)
    }
    if "products" in rules:
        rules["products"] = {
            name: _without(terms, ("profit_reserve",)) for name, terms in rules["products"].items()
        }
    return study | {"funds": {name: _merged(rules, own) for name, own in study["funds"].items()}}


def _without(section: Any, keys: tuple[str, ...]) -> Any:
    if not isinstance(section, dict):
        return section
    return {key: value for key, value in section.items() if key not in keys}


def _merged(common: Any, own: Any, path: tuple[str, ...] = ()) -> Any:
    is_one_value = path[:-1] in (("allocations",), ("liabilities", "grouping"))
    if is_one_value or not isinstance(common, dict) or not isinstance(own, dict):
        return own
    return common | {key: _merged(common.get(key), value, (*path, key)) for key, value in own.items()}
