"""The tables of the pension report."""

from typing import Any

import numpy as np

from alm.pension import funds
from alm.pension.allocation import BASE, SOLVENCY_2
from alm.pension.settings import YEARS
from alm.pension.stages import AXES, MEASURES
from alm.reports.checks import Check, checks_table
from alm.reports.pension.fans import FANS, spread_of
from alm.reports.pension.words import MIXES, RUNS, STRESSES, limit
from alm.reports.study_tables import assets_table, inputs_table, liabilities_table, settings_table
from alm.reports.table import Kind, Table
from alm.runs.pension import CURRENT, OPTIMUM, PensionResults

TERM_BANDS = {
    "up to 2 years": (0, 2),
    "2 to 5 years": (2, 5),
    "5 to 10 years": (5, 10),
    "over 10 years": (10, np.inf),
}


def pension_tables(results: PensionResults, checks: list[Check]) -> dict[str, Table]:
    study, cells = results.study, results.cells()
    tables = {
        "regimes": _regimes(results),
        "checks": checks_table(checks),
        "add_ons": _add_ons(results),
        "margins": _margins(results),
        "abacus": _abacus(cells),
        "failures": _failures(cells),
        "mix": _mix(results),
        "grid": _grid(results),
        "reruns": _reruns(results),
        "paths": _paths(results),
        "assets": assets_table(study),
        "liabilities": liabilities_table(study),
        "settings": settings_table(study),
        "inputs": inputs_table(study),
    }
    return tables | ({"capital": _capital(results)} if results.solvency_2_grid is not None else {})


def _regimes(results: PensionResults) -> Table:
    columns: dict[str, tuple[str, Kind]] = {
        "risky_share": ("Risky share", "percent"),
        "available_margin": ("Available margin", "money"),
        "required_margin": ("Required margin", "money"),
        "coverage": ("FRPS cover", "percent"),
        "add_on_amount": ("Add-on", "money"),
    }
    capital: dict[str, tuple[str, Kind]] = {
        "eligible_own_funds": ("Eligible own funds", "money"),
        "eligible_own_funds_error": ("Their error", "money"),
        "scr": ("SCR", "money"),
        "scr_error": ("Its error", "money"),
        "coverage": ("SCR cover", "percent"),
        "lacking": ("Capital lacking", "money"),
    }
    capital, rows = {} if results.solvency_2 is None else capital, []
    for name in results.shares:
        mix = results.mix(name)
        rows.append([MIXES[name], *(mix[key] for key in columns), *(mix[SOLVENCY_2][key] for key in capital)])
    return Table("Summary", {"Mix": "text", **dict([*columns.values(), *capital.values()])}, rows)


def _add_ons(results: PensionResults) -> Table:
    tests, rows = results.stress_tests.sel(mix=CURRENT), []
    for at, title in enumerate(STRESSES.values()):
        yields = results.prescribed.coupons[at], results.prescribed.risky_yields[at]
        costs = tests["cost"].sel(measure=list(MEASURES))[at].values.tolist()
        lowest = np.nanmin(cover(tests).values[at, 1:], initial=np.inf)
        rows.append([title, *yields, _finite(lowest), int(tests["breach"][at]) or None, *costs])
    columns: dict[str, Kind] = {
        "Scenario": "text",
        "New bonds": "fine percent",
        "Risky yield": "fine percent",
    }
    columns |= {"Lowest cover": "percent", "First breach": "count"}
    columns |= dict.fromkeys(("Cost at first breach", "Over all years", "To cover year ten"), "money")
    return Table("Stress tests", columns, rows)


def cover(tests: Any) -> Any:
    """NaN once the fund has run off."""
    return tests["available"] / tests["required"].where(tests["required"] > 0)


def _margins(results: PensionResults) -> Table:
    tests, names = results.stress_tests, ("reserves", "financial_result", "available", "required")
    values = np.stack(
        [*(tests[name].values for name in names), cover(tests).values, tests["book_yield"].values], -1
    )
    values[:, :, 0, [1, -1]] = np.nan
    rows = [
        [MIXES[mix], title, year, *map(_finite, values[at, stress, year])]
        for at, mix in enumerate(results.shares)
        for stress, title in enumerate(STRESSES.values())
        for year in range(YEARS + 1)
    ]
    columns: dict[str, Kind] = {"Mix": "text", "Scenario": "text", "Year": "count"}
    columns |= dict.fromkeys(("Reserves", "Financial result", "Available margin", "Required margin"), "money")
    return Table("Prescribed projection", columns | {"Cover": "percent", "Book yield": "fine percent"}, rows)


def _abacus(cells: list[dict[str, Any]]) -> Table:
    keys = (*AXES, "add_on", "add_on_of_reserves", "add_on_amount", "first_breach")
    rows = [[*(cell[key] for key in keys), STRESSES.get(cell["worst_scenario"], "")] for cell in cells]
    columns: dict[str, Kind] = {"Guarantee": "fine percent"}
    columns |= dict.fromkeys(("Own funds", "Profit share", "Risky share"), "percent")
    columns |= dict.fromkeys(("Add-on over own funds", "Add-on over reserves"), "fine percent")
    return Table(
        "Abacus", columns | {"Add-on": "money", "First breach": "count", "Worst scenario": "text"}, rows
    )


def _failures(cells: list[dict[str, Any]]) -> Table:
    groups = {
        title: [cell for cell in cells if cell["worst_scenario"] == name] for name, title in STRESSES.items()
    }
    groups["All that fail"] = [cell for cell in cells if cell["worst_scenario"]]
    rows = []
    for title, group in groups.items():
        if group:
            costs, years = (np.array([cell[key] for cell in group]) for key in ("add_on", "first_breach"))
            figures = [costs.min(), costs.mean(), costs.max(), years.min(), years.mean(), years.max()]
            rows.append([title, len(group), *map(float, figures)])
    columns: dict[str, Kind] = {"Worst scenario": "text", "Cells": "count"}
    columns |= dict.fromkeys(("Least add-on", "Mean add-on", "Largest add-on"), "fine percent")
    columns |= {"Earliest breach": "count", "Mean breach": "number", "Latest breach": "count"}
    return Table("Abacus summary", columns, rows, has_total=bool(rows))


def _mix(results: PensionResults) -> Table:
    titles = ["Equity", "Property", *(f"Bonds, {band}" for band in TERM_BANDS), "Cash"]
    shares = []
    for share in results.shares.values():
        fund = funds.recomposed(results.fund, share)
        bonds, held = fund.bonds, {name: each.book_value for name, each in fund.traded_assets().items()}
        bands = [
            bonds.book_value @ ((bonds.term > low) & (bonds.term <= high))
            for low, high in TERM_BANDS.values()
        ]
        amounts = np.array([held["equity"], held["property"], *bands, held["cash"]])
        shares.append(amounts / amounts.sum())
    rows = [
        [title, *row.tolist()] for title, row in zip(titles, np.transpose(shares), strict=True) if row.any()
    ]
    return Table(
        "Mixes", {"Share of book value": "text", **{MIXES[name]: "percent" for name in results.shares}}, rows
    )


def _grid(results: PensionResults) -> Table:
    search = results.searches.sel(run=BASE)
    rows = np.column_stack(
        [search[name] for name in ("share", "grid_objective", "grid_objective_error", "grid_slack")]
    )
    rows[:, 3] += 1
    columns: dict[str, Kind] = {"Risky share": "percent", "Objective": "number", "Standard error": "number"}
    columns |= dict.fromkeys(
        ("Lowest cover", "Low quantile over reserves", "Lowest mean over reserves"), "percent"
    )
    return Table("Grid", columns, rows.tolist())


def _reruns(results: PensionResults) -> Table:
    keys, rows = ("risky_share", "risky_share_error", "book_yield", "book_yield_error"), []
    for run in results.runs():
        optimum = results.optimum(run)
        rows.append([RUNS.get(run, run), *(optimum[key] for key in keys), limit(optimum)])
    columns: dict[str, Kind] = {"Run": "text", "Best risky share": "percent", "Its error": "percent"}
    return Table(
        "Reruns", columns | {"Book yield": "fine percent", "Error": "fine percent", "Limit": "text"}, rows
    )


def _paths(results: PensionResults) -> Table:
    rows, levels = [], (0.005, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.995)
    for name, fan in FANS.items():
        spread = spread_of(results.paths[name].values, levels)
        rows += [[fan.title, year, *spread[:, year].tolist()] for year in range(fan.first_year, YEARS + 1)]
    columns: dict[str, Kind] = dict.fromkeys(
        ("Mean", "Standard error", *(f"{100 * level:g}%" for level in levels)), "number"
    )
    title = "Paths at the optimum" if OPTIMUM in results.shares else "Paths at the current mix"
    return Table(title, {"Quantity": "text", "Year": "count", **columns}, rows)


def _capital(results: PensionResults) -> Table:
    grid = results.solvency_2_grid
    assert grid is not None
    titles = {
        "assets": "Assets",
        "best_estimate": "Best estimate",
        "risk_margin": "Risk margin",
        "eligible_own_funds": "Eligible own funds",
        "eligible_own_funds_error": "Their error",
        "scr": "SCR",
        "scr_error": "Its error",
    }
    rows = np.column_stack([grid[name] for name in ("share", *titles)]).tolist()
    return Table("Solvency II", {"Risky share": "percent", **dict.fromkeys(titles.values(), "money")}, rows)


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
