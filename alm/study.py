"""A validated study: everything that a run needs, and where it came from."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from alm.capital.formula.settings import Formula
from alm.capital.settings import Capital
from alm.market.risk_free import RiskFree
from alm.market.swaptions import Quotes
from alm.nested.settings import Nested
from alm.operations import Cluster, Overnight
from alm.pension.settings import Pension
from alm.projection.fund import Entity, Mix
from alm.projection.valuation import Valuation
from alm.scenarios.economy import Economy
from alm.scenarios.real_world import RealWorld
from alm.scenarios.settings import Scenarios
from alm.strategy.settings import Strategy


@dataclass(frozen=True)
class Grouped:
    """What grouping did to one table, in the net outgo of a run that credits the guarantees alone."""

    fund: str
    table: str
    rows: int
    points: int
    value: float
    """The present value, row by row."""
    error: float
    """That of the model points, less `value`."""
    worst_year: int
    worst_error: float
    """The part of `error` that falls in that year."""


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """What `alm.load_study` returns. Only `name`, `valuation_date` and `notes` are public."""

    name: str
    valuation_date: date
    seed: int
    curve: RiskFree
    entity: Entity
    allocations: Mapping[str, Mix]
    grouping: tuple[Grouped, ...]
    """One for each table that was grouped into model points."""
    risk_neutral: Economy
    real_world: RealWorld
    valuation: Valuation
    nested: Nested
    scenarios: Scenarios
    swaptions: Quotes | None
    standard_formula: Formula
    capital: Capital
    strategy: Strategy
    pension: Pension
    overnight: Overnight
    cluster: Cluster
    notes: tuple[str, ...]
    """What the reader assumed or left aside, for the user to review."""
    resolved: Mapping[str, Any]
    """The study file with its defaults and overrides."""
    inputs: Mapping[str, Mapping[str, str]]
    """The `file`, `sheet` and `sha256` of each table, by the key that names it."""
    digest: str
    """Of the resolved study and its tables' contents, wherever they lie."""

    def __repr__(self) -> str:
        return f"<Study {self.name!r} at {self.valuation_date}>"
