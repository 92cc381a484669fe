"""The reports of the `strategy` flow."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from alm.reports.forecast import Load
from alm.reports.page import render_page
from alm.reports.strategy.charts import strategy_charts
from alm.reports.strategy.checks import finding, run_checks
from alm.reports.strategy.hypercube import Models, hypercube_tables
from alm.reports.strategy.hypercube_charts import hypercube_charts
from alm.reports.strategy.labels import DRIVERS, WAYS, percent
from alm.reports.strategy.tables import strategy_tables
from alm.reports.table import align
from alm.reports.terminal import describe_results
from alm.reports.units import Unit
from alm.reports.writing import write_files
from alm.runs.strategy import StrategyResults, candidates_of, work_of
from alm.study import Study

MOST_ROWS = 25
"""Of mixes, in the terminal and in the open part of the page."""


def write(results: StrategyResults, folder: Path) -> dict[str, Any]:
    summary, checks, models = results.summary(), run_checks(results), Models.of(results.hypercube)
    unit, settings = Unit.suiting(summary["assets"]), results.study.strategy
    tables = strategy_tables(results, checks) | hypercube_tables(results, models)
    page = render_page(
        "strategy.html",
        unit,
        strategy_charts(results, unit) | hypercube_charts(results, models, unit),
        study=results.study,
        results=results,
        settings=settings,
        summary=summary,
        chosen=summary["allocations"].get(summary["choice"]["mix"]),
        rate=percent(settings.cost_of_capital),
        finding=finding(summary["choices"]),
        way=WAYS[settings.method].lower(),
        drivers=list(DRIVERS),
        most_rows=MOST_ROWS,
        checks=checks,
        tables=tables,
    )
    return write_files(folder, page, tables.values(), checks, summary)


def describe_size(study: Study) -> str:
    settings, mixes = study.strategy, len(candidates_of(study))
    years = settings.projected_years(study.entity.horizon)
    exact = work_of(study).exact_states
    return (
        f"{mixes:,} mixes meet {settings.paths:,} real-world paths of {years} years. "
        f"{exact:,} states are revalued exactly, on {settings.inner_paths:,} paths."
    )


def load(study: Study) -> Load:
    work = work_of(study)
    return Load(projected=work.scenario_years, stored=work.stored)


def describe(summary: Mapping[str, Any]) -> str:
    unit, mixes, choice = Unit.suiting(summary["assets"]), summary["allocations"], summary["choice"]
    best = sorted(mixes, key=lambda name: -mixes[name]["vif"])[:MOST_ROWS]
    keys = ("market_scr", "pvfp", "cost_of_capital", "vif", "vif_q10")
    rows = [["Mix", "Equity", "Market SCR", "PVFP", "Cost of capital", "VIF", "Lower decile", ""]]
    for name, figures in mixes.items():
        if name in (*best, "current", choice["mix"]):
            mark = "choice" if name == choice["mix"] else "tie" if name in choice["ties"] else ""
            rows.append(
                [name, f"{figures['equity_share']:.1%}", *(unit.show(figures[key]) for key in keys), mark]
            )
    errors = [[f"Error on {summary['proxy']['checked_states']:,} exact states", "Mean", "Worst"]]
    errors += [
        [WAYS[way], *(f"{summary[way][key]:.1%}" for key in ("mean_error", "max_error"))]
        for way in list(WAYS)[:3]
    ]
    said = [*summary["unmet_limits"], finding(summary["choices"])]
    return "\n\n".join([describe_results(summary, unit, rows), align(errors), *filter(None, said)])
