"""What a fund owns at the valuation date, line by line."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from alm.arrays import Floats, Integers, Texts
from alm.projection.lines import Lines, optional

BOND_KINDS = ("fixed", "floating", "inflation_linked")
SECTORS = ("government", "corporate", "covered")
"""`government` is the debt of a Member State in its own currency, and what the rules treat alike."""
UNRATED = "unrated"
RATINGS = ("AAA", "AA", "A", "BBB", "BB", "B", "CCC", UNRATED)
"""In the order of the credit quality steps, 0 to 6."""
CLASSES = ("equity", "property", "cash")
EQUITY_TYPES = (
    "type_1",
    "type_2",
    "strategic",
    "long_term",
    "infrastructure_project",
    "infrastructure_corporate",
)
EURO = "EUR"


class Holding(NamedTuple):
    market_value: float = 0.0
    book_value: float = 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Positions(Lines):
    """What every asset line has. Amounts are for the whole line, in the fund's currency."""

    market_value: Floats
    book_value: Floats
    id: Texts = optional("")
    place: Texts = optional("")
    """Its file and row, for messages. Empty for a line that the fund bought itself."""
    issuer: Texts = optional("")
    """The group that issued it, or the building. Empty if the line is diversified."""
    rating: Texts = optional("")
    """One of `RATINGS`, or empty if none was given."""
    currency: Texts = optional(EURO)
    """That of the exposure. Exchange rates stay as they are in a projection."""

    def total(self) -> Holding:
        return Holding(float(self.market_value.sum()), float(self.book_value.sum()))


@dataclass(frozen=True, eq=False, kw_only=True)
class Bonds(Positions):
    """They pay at each year end. A convertible is a fixed bond here, and its option an equity holding."""

    nominal: Floats
    """For an inflation-linked bond, the face value before indexation."""
    coupon_rate: Floats
    """For a floating bond, the margin over the one-year rate. For a linked one, the real rate."""
    term: Integers
    kind: Texts = optional("fixed")
    sector: Texts = optional("")
    """One of `SECTORS`, or empty if none was given. All but `government` move with the credit spread."""
    index_ratio: Floats = optional(1)
    """Linked bonds: the price index today over that at issue."""
    inflation: Floats = optional(0)
    """Linked bonds: the yearly inflation that the market expects until redemption."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Holdings(Positions):
    """Equities, property and cash. All equities follow one index, and all property another."""

    asset_class: Texts
    equity_type: Texts = optional("")
    """One of `EQUITY_TYPES`, or empty if none was given."""

    def of(self, asset_class: str) -> "Holdings":
        return self.take(self.asset_class == asset_class)


@dataclass(frozen=True, eq=False, kw_only=True)
class Caps(Positions):
    """Caps on the ten-year rate, held to maturity. In a projection they fix and pay at each year end."""

    nominal: Floats
    strike: Floats
    term: Integers
    barrier: Floats = optional(math.inf)
    """A fixing at or above it pays nothing."""
    rate_variances: Floats = optional(0)
    """The risk-neutral variance of the log ten-year price, 1, 2... years ahead. Shaped (year, line)."""
