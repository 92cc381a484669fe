"""The standard formula beside the nested SCR of the same study, if that has run."""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from alm.capital.formula.assessment import Assessment
from alm.capital.formula.tree import ROOT, aggregate
from alm.reports.standard_formula.labels import label
from alm.reports.table import Kind, Table
from alm.runs.standard_formula import Filing

SAME_RISKS = {"equity": ("equity_type_1", "equity_type_2"), "mortality": ("mortality", "longevity")}
"""The sub-modules that a nested risk covers, where they do not simply bear its name."""


def nested_tables(filing: Filing, folder: Path, digest: str) -> dict[str, Table]:
    """From the newest run in a folder next to this one. A summary that cannot be read is passed over."""
    found = []
    for path in folder.absolute().parent.glob("*/summary.json"):
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
            summary = json.loads(path.read_text(encoding="utf-8"))
            if summary["flow"] == "scr" and summary["study_hash"] == digest:
                tables = {"nested": _totals(filing, summary), "marginals": _marginals(filing, summary)}
                found.append((path.stat().st_mtime, tables))
    return max(found, key=lambda pair: pair[0])[1] if found else {}


def _totals(filing: Filing, summary: Any) -> Table:
    titles, rows = ["Formula, same scope", "Nested SCR", "95% from", "to", "Formula, whole SCR"], []
    is_partial = "simulated" in summary["allocations"]["current"]
    for name, each in filing.assessments.items():
        whole = summary["allocations"][name]
        nested, alike = whole.get("simulated", whole), _formula(each, summary, summary["risks"])
        figures = [alike, nested["scr"], *nested["scr_interval"], each.sheet.figures["scr"]]
        rows.append([name, *map(float, figures + [whole["scr"]] * is_partial)])
    columns: dict[str, Kind] = {"Allocation": "text"}
    columns |= dict.fromkeys(titles + ["Partial model"] * is_partial, "money")
    return Table("Beside the nested SCR", columns, rows)


def _marginals(filing: Filing, summary: Any) -> Table:
    rows = []
    for name, each in filing.assessments.items():
        whole = summary["allocations"][name]
        for risk, figures in whole.get("simulated", whole).get("marginals", {}).items():
            nested = (float(figures[key]) for key in ("shock", "nested", "error"))
            rows.append([name, label(risk), _formula(each, summary, [risk]), *nested])
    titles = ("Formula's shock, today", "Model's shock, in a year", "Nested", "± 95%")
    columns: dict[str, Kind] = {"Allocation": "text", "Risk": "text"}
    return Table("Each risk alone", columns | dict.fromkeys(titles, "money"), rows)


def _formula(assessment: Assessment, summary: Any, risks: Iterable[str]) -> float:
    """The net basic SCR of these risks alone, in the funds that were simulated."""
    requirement = assessment.sheet.requirement
    covered = {each for risk in risks for each in SAME_RISKS.get(risk, (risk,))}
    funds = [name in summary.get("simulated_funds", requirement.by_fund) for name in requirement.by_fund]
    parts = requirement.basic.parts
    capitals = {risk: max(float(part.net @ funds), 0) * (risk in covered) for risk, part in parts.items()}
    return float(aggregate(capitals, requirement.basic.nodes)[ROOT])
