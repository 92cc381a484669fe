"""A validated study: everything that a run needs, and where it came from."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from alm.market.curve import Curve
from alm.nested.settings import Nested
from alm.projection.fund import Fund
from alm.projection.rules import Allocation
from alm.projection.valuation import Valuation
from alm.scenarios.economy import Economy
from alm.scenarios.real_world import RealWorld


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """What `alm.load_study` returns. Only `name`, `valuation_date` and `notes` are public."""

    name: str
    valuation_date: date
    seed: int
    curve: Curve
    fund: Fund
    allocations: Mapping[str, Allocation]
    risk_neutral: Economy
    real_world: RealWorld
    valuation: Valuation
    nested: Nested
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
