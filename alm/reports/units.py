"""Amounts and labels as a reader wants to see them."""

from dataclasses import dataclass
from typing import Any

from alm.reports.table import Kind

LABELS = {
    "bonds": "Bonds",
    "equity": "Equity",
    "property": "Property",
    "cash": "Cash",
    "caps": "Caps",
    "units": "Unit-linked assets",
    "unit_linked": "Unit-linked reserves",
    "annuities": "Annuity reserves",
    "protection": "Protection reserves",
    "impairment": "Impairment (PDD)",
    "savings": "Savings reserves (PM)",
    "profit_reserve": "Profit reserve (PPE)",
    "capitalisation_reserve": "Capitalisation reserve",
    "liquidity_reserve": "Liquidity reserve (PRE)",
    "interest": "Interest rates",
    "cross_effect": "Cross effect",
    "deflator": "Deflator",
    "ten_year_bond": "Ten-year bond",
}


@dataclass(frozen=True)
class Unit:
    """The multiple in which a fund's amounts are shown. They are in the currency of its tables."""

    size: float
    name: str
    decimals: int

    @classmethod
    def suiting(cls, assets: float) -> "Unit":
        size, name = (
            (1e6, "millions") if assets >= 1e7 else (1e3, "thousands") if assets >= 1e4 else (1.0, "units")
        )
        return cls(size, name, 2 if assets / size < 500 else 1)

    def show(self, amount: float, more_decimals: int = 0) -> str:
        return f"{amount / self.size:z,.{self.decimals + more_decimals}f}"

    def spell(self, amount: float) -> str:
        return self.show(amount) + ("" if self.size == 1 else f" {self.name.removesuffix('s')}")


def cell_text(value: Any, kind: Kind, unit: Unit) -> str:
    if value is None:
        return ""
    if kind == "text":
        return str(value)
    if kind in ("money", "small money"):
        return unit.show(value, more_decimals=2 if kind == "small money" else 0).replace("-", "−")
    return format(
        value, {"count": ",.0f", "number": "z,.4f", "percent": "z.1%", "fine percent": "z.3%"}[kind]
    ).replace("-", "−")
