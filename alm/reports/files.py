"""The files that a run hands to its reader."""

import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from alm.reports.checks import run_checks
from alm.reports.page import scr_page
from alm.reports.tables import scr_tables
from alm.reports.workbook import write_workbook
from alm.scr import ScrResults


def write_reports(
    results: ScrResults, folder: str | PathLike[str], *, work: Mapping[str, int] | None = None
) -> dict[str, Any]:
    """Write `report.html`, `results.xlsx`, `proxy.json` and `summary.json`, and return the summary.

    `work` holds counts to add to the summary's section of that name.
    """
    folder, tables = Path(folder), scr_tables(results)
    summary = results.summary()
    summary["checks"] = {check.key: check.passed for check in run_checks(results)}
    summary["work"].update(work or {})
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "report.html").write_text(scr_page(results, tables), encoding="utf-8")
    write_workbook(tables.values(), folder / "results.xlsx")
    for name, data in (("proxy.json", results.proxy().to_data()), ("summary.json", summary)):
        text = json.dumps(data, indent=2, ensure_ascii=False, allow_nan=False)
        (folder / name).write_text(text + "\n", encoding="utf-8")
    return summary
