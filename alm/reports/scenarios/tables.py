"""The tables of the scenario report. The page and the workbook show the same ones."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from alm.reports.checks import Check, checks_table
from alm.reports.fans import PROBABILITIES, Fan
from alm.reports.martingales import martingale_table
from alm.reports.risks import risk_label
from alm.reports.study_tables import inputs_table, settings_table
from alm.reports.table import Kind, Table
from alm.runs.scenarios import ScenarioResults

WORLDS = {"risk_neutral": "Risk-neutral", "real_world": "Real-world"}
VARIABLES = {
    "one_year_rate": "One-year rate",
    "ten_year_rate": "Ten-year rate",
    "equity": "Equity total return index",
    "property": "Property total return index",
    "price_index": "Price index",
    "spread": "Credit spread",
    "mortality": "Death rates, over today's",
    "lapse": "Surrenders, over those assumed",
    "expense": "Expenses, over those assumed",
}
MOST_CHARTED = 2**16

Fans = dict[tuple[str, str], Fan]


def fans_of(results: ScenarioResults) -> Fans:
    """By world and variable."""
    cubes = (
        (results.risk_neutral, results.bank.batches),
        (results.real_world_paths, results.real_world_bank.batches),
    )
    return {
        (world, name): Fan.of(cube[name][:MOST_CHARTED].values, batches)
        for world, (cube, batches) in zip(WORLDS, cubes, strict=True)
        for name in VARIABLES
        if name in cube
    }


def scenario_tables(results: ScenarioResults, checks: list[Check], fans: Fans) -> dict[str, Table]:
    return {
        "checks": checks_table(checks),
        "martingales": martingale_table(results.martingales),
        "swaptions": _swaptions(results),
        "correlations": _correlations(results),
        "first_year": _first_year(fans),
        "fans": _fans(fans),
        "curve": _curve(results),
        "settings": settings_table(results.study),
        "inputs": inputs_table(results.study),
    }


def _known(values: Iterable[float]) -> list[Any]:
    return [None if np.isnan(value) else value for value in values]


def _swaptions(results: ScenarioResults) -> Table:
    titles = {"expiry": "Expiry", "tenor": "Tenor", "simulated": "Scenarios", "error": "Standard error"}
    titles |= {"model": "Model, exactly", "market": "Market", "gap": "Gap to the market"}
    figures = results.swaptions.eval("gap = simulated - market").dropna(axis="columns")
    columns: dict[str, Kind] = {
        titles[name]: "count" if name in ("expiry", "tenor") else "fine percent" for name in figures
    }
    return Table("Swaptions", columns, figures.to_numpy().tolist())


def _correlations(results: ScenarioResults) -> Table:
    rows = [
        [
            WORLDS[world],
            f"{risk_label(first)} and {risk_label(second).lower()}",
            *_known([stated, realised, error]),
        ]
        for world, first, second, realised, error, stated in results.correlations.itertuples(index=False)
    ]
    columns: dict[str, Kind] = {"Scenarios": "text", "Pair": "text", "Stated": "number", "Realised": "number"}
    return Table("Correlations", columns | {"Standard error": "number"}, rows)


def _first_year(fans: Fans) -> Table:
    rows = [
        [
            VARIABLES[name],
            fan.mean[1],
            fan.error[1],
            *np.array([fan.quantiles, fan.quantile_errors])[:, [0, -1], 1].T.flat,
        ]
        for (world, name), fan in fans.items()
        if world == "real_world"
    ]
    titles = (
        "Mean",
        "Standard error",
        "Low in 200 years",
        "Error of the low",
        "High in 200 years",
        "Error of the high",
    )
    return Table("First year", {"In a year": "text", **dict.fromkeys(titles, "fine percent")}, rows)


def _fans(fans: Fans) -> Table:
    rows = [
        [WORLDS[world], VARIABLES[name], year, *figures]
        for (world, name), fan in fans.items()
        for year, figures in enumerate(np.vstack([fan.mean, fan.error, fan.quantiles]).T.tolist())
    ]
    titles = ("Mean", "Standard error", *(f"{probability:.1%}" for probability in PROBABILITIES))
    columns: dict[str, Kind] = {"Scenarios": "text", "Variable": "text", "Year": "count"}
    return Table("Quantiles", columns | dict.fromkeys(titles, "number"), rows)


def _curve(results: ScenarioResults) -> Table:
    curve, years = results.study.curve, np.arange(1, 151)
    rows = np.column_stack(
        [years, curve.spot_rates(years), curve.basic.spot_rates(years), curve.prices(years)]
    ).tolist()
    columns: dict[str, Kind] = {"Maturity": "count", "Spot rate": "fine percent"}
    return Table(
        "Curve", columns | {"Without volatility adjustment": "fine percent", "Price": "number"}, rows
    )
