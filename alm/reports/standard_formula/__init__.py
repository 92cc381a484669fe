"""The reports of the `standard-formula` flow."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from alm.capital.formula.rule_sets import OVERRIDDEN
from alm.reports.checks import checks_table
from alm.reports.page import render_page
from alm.reports.standard_formula import returns, tables, workings
from alm.reports.standard_formula.charts import formula_charts
from alm.reports.standard_formula.checks import run_checks
from alm.reports.standard_formula.labels import label
from alm.reports.standard_formula.nested import nested_tables
from alm.reports.study_tables import inputs_table, settings_table
from alm.reports.terminal import describe_coverage, describe_results
from alm.reports.units import Unit
from alm.reports.writing import write_files
from alm.runs.standard_formula import StandardFormulaResults
from alm.study import Study


def write(results: StandardFormulaResults, folder: Path) -> dict[str, Any]:
    study, summary, checks = results.study, results.summary(), run_checks(results)
    own, sheets = results.filings[0], [filing.assessments["current"] for filing in results.filings]
    unit, current = Unit.suiting(study.entity.market_value()), sheets[0]
    shown = {
        "summary": tables.summary_table(results),
        "checks": checks_table(checks),
        "balance": tables.balance_table(current),
        "tree": tables.tree_table(results),
        **({"comparison": tables.comparison_table(*sheets)} if len(sheets) > 1 else {}),
        **nested_tables(own, folder, study.digest),
        "s_25_01": returns.s_25_01(current),
        "s_26_01": returns.s_26_01(current),
        "s_26_03": returns.s_26_03(current),
        "shocks": tables.shocks_table(current),
        "own_shocks": tables.own_shocks_table(own),
        "funds": tables.funds_table(current),
        "fund_shocks": tables.fund_shocks_table(results),
        "margins": tables.margins_table(current),
        "fund_margins": tables.fund_margins_table(current),
        "run_off": tables.run_off_table(current),
        "mcr": tables.mcr_table(current),
        "solvency_1": tables.solvency_one_table(current),
        "spread": workings.spread_table(current),
        "concentration": workings.concentration_table(current),
        "counterparties": workings.counterparties_table(current),
        "curves": workings.curves_table(results.filings),
        "rules": workings.rules_table(results.filings),
        "settings": settings_table(study),
        "inputs": inputs_table(study),
    }
    figures = own.basis.rule_set.figures
    page = render_page(
        "standard_formula.html",
        unit,
        formula_charts(sheets, unit),
        study=study,
        basis=own.basis,
        current=summary["allocations"]["current"],
        sheet=current.sheet,
        ordered=tables.in_order(*sheets),
        overridden=[".".join(key) for key, figure in figures.items() if figure.status == OVERRIDDEN],
        unverified=sorted({key[0] for key, figure in figures.items() if figure.status == "unverified"}),
        label=label,
        notes=results.notes(),
        scenario_years=results.scenario_years,
        checks=checks,
        tables=shown,
    )
    return write_files(folder, page, [table for table in shown.values() if table.rows], checks, summary)


def describe_size(study: Study) -> str:
    names = " and ".join(rules.name for rules in study.standard_formula.rule_sets)
    return f"Under the rules of {names}, each shock takes {study.valuation.paths:,} paths."


def describe(summary: Mapping[str, Any]) -> str:
    unit = Unit.suiting(summary["allocations"]["current"]["assets"])
    keys = ("risk_margin", "eligible_own_funds", "bscr", "scr")
    rows = [
        ["Allocation", "Rules", "Risk margin", "Own funds", "Basic SCR", "SCR", "Error", "MCR", "Coverage"]
    ]
    for name in summary["allocations"]:
        for filing in filter(None, (summary, summary["compared"])):
            figures = filing["allocations"][name]
            amounts = [*(unit.show(figures[key]) for key in keys), unit.show(figures["scr_error"], 1)]
            coverage = describe_coverage(figures["coverage"])
            rows.append([name, filing["regulation"], *amounts, unit.show(figures["mcr"]), coverage])
    assumed = " The report lists what the formula had to assume." * bool(summary["notes"])
    return describe_results(summary, unit, rows) + assumed
