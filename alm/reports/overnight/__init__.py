"""The front page of a night: each flow's headline, and the way to its report."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from alm.reports.by_flow import reports_of
from alm.reports.checks import Check, checks_table
from alm.reports.overnight.headlines import Headline, headlines
from alm.reports.page import render_page
from alm.reports.study_tables import inputs_table, settings_table
from alm.reports.writing import write_files
from alm.study import Study

SHARED = ("assets", "best_estimate", "own_funds", "leakage", "leakage_error")


def write(study: Study, flows: Mapping[str, Mapping[str, Any] | str], folder: Path) -> dict[str, Any]:
    """`flows` holds the summary of each flow, or why it failed."""
    finished = [each for each in flows.values() if not isinstance(each, str)]
    valued = (
        each["allocations"] for each in finished if "assets" in each.get("allocations", {}).get("current", {})
    )
    summary: dict[str, Any] = {
        "format": 1,
        "flow": "overnight",
        "study": study.name,
        "valuation_date": study.valuation_date.isoformat(),
        "allocations": {
            name: {key: figures[key] for key in SHARED if key in figures}
            for name, figures in next(valued, {}).items()
        },
        "flows": {name: {"error": each} if isinstance(each, str) else each for name, each in flows.items()},
        "work": {"scenario_years": sum(each["work"].get("scenario_years", 0) for each in finished)},
    }
    sections = headlines(summary)
    checks = [_check(section) for section in sections]
    tables = {"settings": settings_table(study), "inputs": inputs_table(study)}
    page = render_page(
        "overnight.html",
        sections[0].unit,
        {},
        study=study,
        sections=sections,
        current={section.flow: section.figures.get("current", {}) for section in sections},
        opening=summary["allocations"].get("current"),
        tables=tables,
        scenario_years=summary["work"]["scenario_years"],
    )
    sheets = [
        checks_table(checks),
        *(section.table for section in sections if section.table),
        *tables.values(),
    ]
    return write_files(folder, page, sheets, checks, summary)


def describe(summary: Mapping[str, Any]) -> str:
    parts = []
    for section in headlines(summary):
        own = summary["flows"][section.flow]
        text = "\nFailed." if section.error else reports_of(section.flow).describe(own)
        parts.append(f"\n== {section.title} ==\n{text}")
    return "\n".join(parts)


def describe_size(study: Study) -> str:
    return f"The night runs {', '.join(dict.fromkeys(study.overnight.flows))}."


def _check(section: Headline) -> Check:
    return Check(
        section.flow, section.title, not section.error and not section.failed_checks, section.verdict
    )
