"""The reports of the `valuation` flow."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from alm.reports.page import render_page
from alm.reports.terminal import describe_results
from alm.reports.units import Unit
from alm.reports.valuation.charts import valuation_charts
from alm.reports.valuation.checks import run_checks
from alm.reports.valuation.tables import valuation_tables
from alm.reports.writing import write_files
from alm.runs.valuation import ValuationResults
from alm.study import Study


def write(results: ValuationResults, folder: Path) -> dict[str, Any]:
    study, summary, checks = results.study, results.summary(), run_checks(results)
    unit, tables = Unit.suiting(study.entity.market_value()), valuation_tables(results, checks)
    page = render_page(
        "valuation.html",
        unit,
        valuation_charts(results, unit),
        study=study,
        current=summary["allocations"]["current"],
        comparison=results.comparison,
        borrowing=float(results.yearly["totals"].sel(total="borrows")[0].mean()),
        scenario_years=summary["work"]["scenario_years"],
        checks=checks,
        tables=tables,
    )
    return write_files(folder, page, tables.values(), checks, summary)


def describe_size(study: Study) -> str:
    method, paths, years = study.entity.method, study.valuation.paths, study.entity.horizon
    return f"By the method {method}, each allocation takes {paths:,} paths over {years} years."


def describe(summary: Mapping[str, Any]) -> str:
    unit = Unit.suiting(summary["allocations"]["current"]["assets"])
    keys = ("best_estimate", "discretionary", "time_value", "own_funds", "vif")
    rows = [
        ["Allocation", "Best estimate", "Discretionary", "Time value", "Own funds", "VIF", "Standard error"]
    ]
    for name, figures in summary["allocations"].items():
        rows.append(
            [name, *(unit.show(figures[key]) for key in keys), unit.show(figures["own_funds_error"], 2)]
        )
    return describe_results(summary, unit, rows)
