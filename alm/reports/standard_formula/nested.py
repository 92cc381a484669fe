"""The standard formula beside the nested SCR of the same study, if that has run."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from alm.capital.formula.tree import aggregate
from alm.reports.standard_formula.labels import label
from alm.reports.table import Kind, Table
from alm.runs.standard_formula import Filing

SAME_RISKS = {"mortality": ("mortality", "longevity")}
"""The sub-modules that a nested risk covers, where they do not simply bear its name."""


def nested_tables(filing: Filing, folder: Path, digest: str) -> dict[str, Table]:
    """From the newest run in a folder next to this one. A summary that cannot be read is passed over."""
    found = []
    for path in folder.absolute().parent.glob("*/summary.json"):
        with suppress(OSError, ValueError, LookupError, TypeError):
            summary = json.loads(path.read_text(encoding="utf-8"))
            if summary["flow"] == "scr" and summary["study_hash"] == digest:
                tables = {"nested": _totals(filing, summary), "marginals": _marginals(filing, summary)}
                found.append((path.stat().st_mtime, tables))
    return max(found, key=lambda pair: pair[0])[1] if found else {}


def _totals(filing: Filing, summary: Any) -> Table:
    covered = {each for risk in summary["risks"] for each in SAME_RISKS.get(risk, (risk,))}
    covered |= {"equity_type_1", "equity_type_2"} if "equity" in covered else set()
    rows = []
    for name, each in filing.assessments.items():
        basic, nested = each.sheet.requirement.basic, summary["allocations"][name]
        alike = aggregate({risk: basic.net[risk] * (risk in covered) for risk in basic.parts}, basic.nodes)
        figures = (alike["basic"], nested["scr"], *nested["scr_interval"], each.sheet.figures["scr"])
        rows.append([name, *map(float, figures)])
    titles = ("Formula, same risks", "Nested SCR", "95% from", "to", "Formula, whole SCR")
    columns: dict[str, Kind] = {"Allocation": "text"}
    return Table("Beside the nested SCR", columns | dict.fromkeys(titles, "money"), rows)


def _marginals(filing: Filing, summary: Any) -> Table:
    rows = [
        [name, label(risk), _charge(each.sheet.requirement.basic.net, risk)]
        + [float(figures[key]) for key in ("shock", "nested", "error")]
        for name, each in filing.assessments.items()
        for risk, figures in (summary["allocations"][name].get("marginals") or {}).items()
    ]
    titles = ("Formula's shock, today", "Model's shock, in a year", "Nested", "± 95%")
    columns: dict[str, Kind] = {"Allocation": "text", "Risk": "text"}
    return Table("Each risk alone", columns | dict.fromkeys(titles, "money"), rows)


def _charge(net: Any, risk: str) -> float | None:
    return max((net[each] for each in SAME_RISKS.get(risk, (risk,)) if each in net), default=None)
