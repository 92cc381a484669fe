"""The few figures of any flow that its reader wants first, from its summary alone."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from alm.reports.by_flow import reports_of
from alm.reports.table import Kind, Table
from alm.reports.units import Unit

BY_ALLOCATION = ("valuation", "scr", "standard-formula")
TITLES = {"scr": "Nested SCR"}
FIGURES: dict[str, tuple[str, Kind]] = {
    "best_estimate": ("Best estimate", "money"),
    "own_funds": ("Own funds", "money"),
    "own_funds_error": ("Its standard error", "small money"),
    "bscr": ("Basic SCR", "money"),
    "scr": ("SCR", "money"),
    "scr_error": ("Standard error of the SCR", "small money"),
    "scr_low": ("95% interval from", "money"),
    "scr_high": ("to", "money"),
    "risk_margin": ("Risk margin", "money"),
    "mcr": ("MCR", "money"),
    "coverage": ("Coverage", "percent"),
    "vif": ("VIF", "money"),
}


class Headline(NamedTuple):
    flow: str
    title: str
    unit: Unit
    figures: Mapping[str, Mapping[str, Any]]
    """By allocation."""
    table: Table | None = None
    text: str = ""
    """What the flow prints, for one whose figures are not by allocation."""
    failed_checks: tuple[str, ...] = ()
    error: str = ""

    @property
    def verdict(self) -> str:
        if self.error:
            return f"Failed: {self.error}"
        failed = ", ".join(self.failed_checks)
        return f"Checks that FAILED: {failed}." if failed else "All checks passed."


def headlines(summary: Mapping[str, Any]) -> list[Headline]:
    """One for each flow of a night, or the one of any other run."""
    flows = summary.get("flows", {summary["flow"]: summary})
    assets = max((each.get("assets", 0) for each in summary.get("allocations", {}).values()), default=0)
    return [_headline(name, flow, Unit.suiting(assets)) for name, flow in flows.items()]


def _headline(flow: str, summary: Mapping[str, Any], unit: Unit) -> Headline:
    title = TITLES.get(flow, flow.replace("-", " ").capitalize())
    if "error" in summary:
        return Headline(flow, title, unit, {}, error=summary["error"])
    figures = {
        name: {**each, **dict(zip(("scr_low", "scr_high"), each.get("scr_interval", ()), strict=False))}
        for name, each in summary.get("allocations", {}).items()
    }
    failed = tuple(name for name, passed in summary.get("checks", {}).items() if not passed)
    if flow not in BY_ALLOCATION:
        paragraphs = reports_of(flow).describe(summary).strip().split("\n\n")
        text = "\n\n".join(each for each in paragraphs if not each.startswith(("All checks", "Checks that")))
        return Headline(flow, title, unit, figures, text=text, failed_checks=failed)
    keys = [key for key in FIGURES if any(key in each for each in figures.values())]
    columns: dict[str, Kind] = {"Allocation": "text", **dict(FIGURES[key] for key in keys)}
    rows = [[name, *map(each.get, keys)] for name, each in figures.items()]
    return Headline(flow, title, unit, figures, Table(title, columns, rows), failed_checks=failed)
