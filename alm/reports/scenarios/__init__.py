"""The reports of the `scenarios` flow."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from alm.reports.martingales import asset_label
from alm.reports.page import render_page
from alm.reports.scenarios.charts import scenario_charts
from alm.reports.scenarios.checks import run_checks
from alm.reports.scenarios.export import export_scenarios
from alm.reports.scenarios.tables import fans_of, scenario_tables
from alm.reports.table import align
from alm.reports.terminal import describe_checks
from alm.reports.units import Unit
from alm.reports.writing import write_files
from alm.runs.scenarios import ScenarioResults, real_world_bank
from alm.study import Study


def write(results: ScenarioResults, folder: Path) -> dict[str, Any]:
    study, summary, checks, fans = results.study, results.summary(), run_checks(results), fans_of(results)
    tables, exported = scenario_tables(results, checks, fans), export_scenarios(results, folder)
    asset, worst = max(summary["martingales"].items(), key=lambda pair: abs(pair[1]["gap"]))
    page = render_page(
        "scenarios.html",
        Unit.suiting(1),
        scenario_charts(results, fans),
        study=study,
        summary=summary,
        worst=worst | {"asset": asset_label(asset).lower()},
        passed={check.key: check.passed for check in checks},
        unpriced=len(study.swaptions.volatilities) - len(results.swaptions) if study.swaptions else 0,
        exported=exported,
        checks=checks,
        tables=tables,
    )
    return write_files(folder, page, tables.values(), checks, summary | {"exported": exported})


def describe_size(study: Study) -> str:
    real = real_world_bank(study)
    return (
        f"{study.valuation.paths:,} risk-neutral scenarios of {study.entity.horizon} years, and "
        f"{real.paths:,} real-world ones of {real.years}."
    )


def describe(summary: Mapping[str, Any]) -> str:
    rows = [["Deflated price", "Largest gap", "Standard error", "In year"]]
    for asset, test in summary["martingales"].items():
        rows.append([asset_label(asset), f"{test['gap']:z.3%}", f"{test['error']:.3%}", str(test["year"])])
    lines = [
        f"Swaption volatilities are {1e4 * gap:.1f} bp from the {against}'s (root mean square)."
        for against in ("market", "model")
        if (gap := summary["swaptions"][f"gap_to_{against}"]) is not None
    ]
    lines += [f"Wrote {name}." for name in summary["exported"]]
    lines.append(describe_checks(summary))
    title = f"{summary['study']}, at {summary['valuation_date']}: {summary['risk_neutral']['model']}"
    return "\n".join(["", title, "", align(rows), "", *lines])
