"""The files that a run hands to its reader."""

import json
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

from alm.reports.by_flow import reports_of
from alm.reports.checks import Check
from alm.reports.table import Table
from alm.reports.workbook import write_workbook


def write_reports(results: Any, folder: str | PathLike[str]) -> dict[str, Any]:
    """Write `report.html`, `results.xlsx` and `summary.json` for any flow's results. Returns the summary."""
    package, _, flow = type(results).__module__.rpartition(".")
    if package != "alm.runs":
        raise TypeError(f"{type(results).__name__} is not the results of a run")
    Path(folder).mkdir(parents=True, exist_ok=True)
    return reports_of(flow).write(results, Path(folder))


def write_files(
    folder: Path, page: str, tables: Iterable[Table], checks: Iterable[Check], summary: dict[str, Any]
) -> dict[str, Any]:
    """The summary comes last, so a folder that has one is complete."""
    summary = summary | {"checks": {check.key: bool(check.passed) for check in checks}}
    (folder / "report.html").write_text(page, encoding="utf-8")
    write_workbook(tables, folder / "results.xlsx")
    write_json(folder / "summary.json", summary)
    return summary


def write_json(path: Path, data: Any) -> None:
    path.write_text(json.dumps(data, indent=2, ensure_ascii=False, allow_nan=False) + "\n", encoding="utf-8")
