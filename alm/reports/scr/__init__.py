"""The reports of the `scr` flow."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from alm.capital.flags import flags
from alm.nested.methods import READ_OFF
from alm.nested.quantiles import tail_rank
from alm.nested.settings import LEVEL
from alm.reports import terminal
from alm.reports.page import render_page
from alm.reports.risks import risk_label
from alm.reports.scr.charts import scr_charts
from alm.reports.scr.checks import run_checks
from alm.reports.scr.entity import entity_sections
from alm.reports.scr.tables import scr_tables
from alm.reports.units import Unit
from alm.reports.writing import write_files, write_json
from alm.runs.scr import ScrResults
from alm.scenarios.economy import RISKS
from alm.scenarios.real_world import OTHER_RISKS
from alm.study import Study

ALL_RISKS = (*RISKS, *OTHER_RISKS)


def write(results: ScrResults, folder: Path) -> dict[str, Any]:
    study, summary, checks = results.study, results.summary(), run_checks(results)
    unit, tables = Unit.suiting(study.entity.market_value()), scr_tables(results, checks)
    current = summary["allocations"]["current"]
    largest = max(current["contributions"], key=current["contributions"].get)
    entity = results.partial and entity_sections(results, results.partial, unit)
    notes = (
        [*results.partial.notes, *flags(results.partial.analysis, zeros=False)]
        if results.partial
        else study.notes
    )
    page = render_page(
        "scr.html",
        unit,
        scr_charts(results, unit) | (entity.charts if entity else {}),
        entity=entity,
        notes=notes,
        study=study,
        current=current,
        largest_risk=risk_label(largest).lower(),
        largest_share=float(results.capital["share"][0].sel(risk=largest)),
        scr_rank=tail_rank(study.nested.outer, LEVEL),
        is_read_off=study.nested.method in READ_OFF,
        risks=[risk_label(risk).lower() for risk in ALL_RISKS if risk in study.nested.risks],
        left_out=[risk_label(risk).lower() for risk in ALL_RISKS if risk not in study.nested.risks],
        is_marginal=not set(RISKS) <= set(study.nested.risks),
        results=results,
        checks=checks,
        tables=tables,
    )
    write_json(folder / "proxy.json", results.proxy().to_data())
    return write_files(
        folder, page, [*tables.values(), *(entity.sheets() if entity else ())], checks, summary
    )


def describe(summary: Mapping[str, Any]) -> str:
    unit = Unit.suiting(summary["allocations"]["current"]["assets"])
    funds = summary["allocations"]["current"].get("perimeters", {})
    rows = [["Allocation", "Best estimate", "Own funds", "SCR", "95% interval", "Coverage", *funds]]
    for name, figures in summary["allocations"].items():
        amounts = [unit.show(figures[key]) for key in ("best_estimate", "own_funds", "scr")]
        coverage = terminal.describe_coverage(figures["coverage"])
        parts = [unit.show(figures["perimeters"][fund]["allocated"]) for fund in funds]
        rows.append([name, *amounts, " to ".join(map(unit.show, figures["scr_interval"])), coverage, *parts])
    return terminal.describe_results(summary, unit, rows)


def describe_size(study: Study) -> str:
    size, funds = terminal.describe_size(study), set(study.capital.simulated)
    again = "each simulated fund is nested by itself, and " if len(funds) > 1 else ""
    return f"{size} Then {again}the standard formula's shocks are valued." if funds else size
