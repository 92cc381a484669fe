"""The reports of the `pension` flow."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from alm.pension.settings import YEARS
from alm.reports.forecast import Load, valuation_load
from alm.reports.page import render_page
from alm.reports.pension.charts import heat_map, pension_charts
from alm.reports.pension.checks import run_checks
from alm.reports.pension.tables import pension_tables
from alm.reports.pension.words import MIXES, STRESSES, limit
from alm.reports.terminal import describe_results
from alm.reports.units import Unit, cell_text
from alm.reports.writing import write_files
from alm.runs.pension import PensionResults
from alm.runs.pension_capital import SHARES
from alm.study import Study


def write(results: PensionResults, folder: Path) -> dict[str, Any]:
    study, summary, checks = results.study, results.summary(), run_checks(results)
    unit, tables = Unit.suiting(results.fund.market_value()), pension_tables(results, checks)
    page = render_page(
        "pension.html",
        unit,
        pension_charts(results, unit),
        study=study,
        settings=study.pension,
        summary=summary,
        notes=results.notes(),
        heat=heat_map(results),
        stresses=STRESSES,
        limit=limit,
        checks=checks,
        tables=tables,
    )
    return write_files(folder, page, tables.values(), checks, summary)


def load(study: Study) -> Load:
    """COBYLA usually tries about twenty shares, and the reruns come to eight searches of full size."""
    settings, horizon = study.pension, study.entity.horizon
    by_value = settings.reruns or settings.objective == "market-value"
    years = settings.paths * (YEARS * (1 + 7 * settings.reruns) + horizon * by_value)
    capital = (len(SHARES) + 3) * settings.solvency_2.paths * horizon
    own = Load((settings.grid_steps + 21) * years + 12 * capital, years + capital, 120 * settings.paths)
    return Load.of_all([valuation_load(study), own])


def describe_size(study: Study) -> str:
    cells = math.prod(map(len, dict(study.pension.abacus).values()))
    return f"The abacus has {cells:,} cells. Each risky share takes {study.pension.paths:,} ten-year paths."


def describe(summary: Mapping[str, Any]) -> str:
    unit = Unit.suiting(summary["allocations"]["current"]["assets"])
    rows = [["Mix", "Risky share", "FRPS margin", "FRPS cover", "Add-on", "SCR", "SCR cover"]]
    for name, mix in summary["mixes"].items():
        capital = mix["solvency_2"] or {}
        rows.append(
            [
                MIXES[name],
                f"{mix['risky_share']:.1%}",
                unit.show(mix["required_margin"]),
                f"{mix['coverage']:.1%}",
                unit.show(mix["add_on_amount"]),
                cell_text(capital.get("scr"), "money", unit),
                cell_text(capital.get("coverage"), "percent", unit),
            ]
        )
    cells, optimum = summary["abacus"], summary["optimum"]
    lines = [describe_results(summary, unit, rows if capital else [row[:-2] for row in rows])]
    lines.append(f"Abacus: {sum(not cell['add_on'] for cell in cells)} of {len(cells)} cells pass.")
    if optimum["risky_share"] is None:
        return "\n".join([*lines, f"There is no best allocation. {limit(optimum)}."])
    best = f"{optimum['risky_share']:.1%} (standard error {optimum['risky_share_error']:.1%})"
    return "\n".join(
        [
            *lines,
            f"Best risky share: {best}, for a book yield of {optimum['book_yield']:.2%}. {limit(optimum)}.",
        ]
    )
