"""The tables of the SCR report. The page and the workbook show the same ones."""

from typing import Any

import numpy as np

from alm.nested.quantiles import tail_rank
from alm.nested.settings import LEVEL
from alm.reports.checks import Check, checks_table
from alm.reports.martingales import martingale_table
from alm.reports.risks import risk_label
from alm.reports.study_tables import assets_table, inputs_table, liabilities_table, settings_table
from alm.reports.table import Kind, Table
from alm.reports.units import LABELS
from alm.runs.scr import ScrResults
from alm.scenarios.economy import LONG_TERM
from alm.scenarios.real_world import OTHER_RISKS

WORST_SHOWN = 5
ERROR_SOURCES = {
    "outer": "outer scenarios",
    "inner": "inner paths",
    "bias": "bias of noise",
    "proxy": "proxy",
    "unvalued": "not valued",
    "opening": "own funds today",
}


def scr_tables(results: ScrResults, checks: list[Check]) -> dict[str, Table]:
    return {
        "summary": _summary(results),
        "checks": checks_table(checks),
        "economic": _economic_balance(results),
        "assets": assets_table(results.study),
        "liabilities": liabilities_table(results.study),
        "tail": _tail(results),
        "contributions": _contributions(results),
        "mixes": _mixes(results),
        "measures": _measures(results),
        "marginals": _marginals(results),
        "proxy": _proxy(results),
        "precision": _precision(results),
        "leakage": _leakage(results),
        "martingales": martingale_table(results.martingales),
        "settings": settings_table(results.study),
        "inputs": inputs_table(results.study),
    }


def _by_allocation(results: ScrResults, title: str, columns: dict[str, tuple[Kind, Any]]) -> Table:
    values = [np.asarray(column).tolist() for _, column in columns.values()]
    rows = [list(row) for row in zip(results.study.allocations, *values, strict=True)]
    return Table(title, {"Allocation": "text", **{name: kind for name, (kind, _) in columns.items()}}, rows)


def _summary(results: ScrResults) -> Table:
    figures = results.table()
    columns: dict[str, tuple[Kind, Any]] = {
        "Assets": ("money", figures["assets"]),
        "Best estimate": ("money", figures["best_estimate"]),
        "Own funds": ("money", figures["own_funds"]),
        "SCR": ("money", figures["scr"]),
        "95% low": ("money", figures["scr_low"]),
        "95% high": ("money", figures["scr_high"]),
        "Coverage": ("percent", [None if np.isnan(ratio) else ratio for ratio in figures["coverage"]]),
    }
    return _by_allocation(results, "Summary", columns)


def _economic_balance(results: ScrResults) -> Table:
    current = results.table().iloc[0]
    rows = [
        ["Assets at market value", current["assets"], None],
        ["Less best estimate", current["best_estimate"], current["own_funds_error"]],
        ["Own funds", current["own_funds"], current["own_funds_error"]],
    ]
    columns: dict[str, Kind] = {"Solvency II view": "text", "Value": "money", "Standard error": "small money"}
    return Table("Economic balance sheet", columns, rows, has_total=True)


def _tail(results: ScrResults) -> Table:
    """The worst scenarios of the current mix, and the one at its quantile."""
    losses = results.losses()
    worst_first, scr_rank = np.argsort(losses, kind="stable")[::-1], tail_rank(len(losses), LEVEL)
    rows, others = [], [risk for risk in OTHER_RISKS if risk in results.outlook.risks]
    for rank in sorted({*range(1, WORST_SHOWN + 1), scr_rank}):
        index = int(worst_first[rank - 1])
        scenario = results.real_world.isel(scenario=index)
        rate = float(scenario["zero_coupon"].sel(maturity=LONG_TERM)) ** (-1 / LONG_TERM) - 1
        returns = [float(scenario[name]) - 1 for name in ("equity", "property")]
        changes = [float(scenario[risk]) - (risk != "spread") for risk in others]
        rows.append(
            [
                f"{rank} (1 in 200)" if rank == scr_rank else str(rank),
                index,
                losses[index],
                *returns,
                rate,
                *changes,
            ]
        )
    columns: dict[str, Kind] = {"Rank": "text", "Scenario": "count", "Loss": "money"}
    columns |= {"Equity return": "percent", "Property return": "percent", "Ten-year rate": "fine percent"}
    columns |= {
        f"Change in {risk_label(risk).lower()}": "fine percent" if risk == "spread" else "percent"
        for risk in others
    }
    return Table("Worst scenarios", columns, rows)


def _contributions(results: ScrResults) -> Table:
    capital = results.simulated
    figures = np.stack([capital[name].values for name in ("contribution", "share", "share_error")], -1)
    rows = [
        [name, risk_label(risk), *values]
        for name, by_risk in zip(results.study.allocations, figures.tolist(), strict=True)
        for risk, values in zip(capital["risk"].values, by_risk, strict=True)
    ]
    columns: dict[str, Kind] = {
        "Allocation": "text",
        "Risk": "text",
        "Contribution": "money",
        "Share": "percent",
    }
    return Table("Contributions", columns | {"Error of share": "percent"}, rows)


def _mixes(results: ScrResults) -> Table:
    mixes = [results.study.entity.shares(mix) for mix in results.study.allocations.values()]
    return _by_allocation(
        results, "Asset mixes", {LABELS[name]: ("percent", [mix[name] for mix in mixes]) for name in mixes[0]}
    )


def _measures(results: ScrResults) -> Table:
    titles = ("Value at risk (SCR)", "Tail value at risk", "Standard-deviation capital")
    rows = [
        [name, title, figure.value, *figure.interval]
        for name, estimate in results.estimates.items()
        for title, figure in zip(titles, estimate.capitals, strict=True)
    ]
    columns: dict[str, Kind] = {"Allocation": "text", "Measure": "text", "Capital": "money"}
    return Table("Risk measures", columns | {"95% low": "money", "95% high": "money"}, rows)


def _marginals(results: ScrResults) -> Table:
    rows = [
        [name, risk_label(risk), *figures]
        for name, estimate in results.estimates.items()
        if estimate.validation.marginals
        for risk, is_random, *figures in zip(
            results.outlook.names, results.outlook.is_random, *estimate.validation.marginals, strict=True
        )
        if is_random
    ]
    columns: dict[str, Kind] = {"Allocation": "text", "Risk": "text", "Nested": "money", "± 95%": "money"}
    return Table("Each risk alone", columns | {"By shock": "money", "By the proxy": "money"}, rows)


def _proxy(results: ScrResults) -> Table:
    estimates = results.estimates.values()
    columns: dict[str, tuple[Kind, Any]] = {
        "Terms": ("count", [len(each.proxy.basis) for each in estimates]),
        "Fresh scenarios": ("count", [len(each.validation.valued) for each in estimates]),
        "Misfit": ("money", [each.validation.misfit for each in estimates]),
        "Kolmogorov p-value": ("percent", [each.validation.p_value for each in estimates]),
        "Gap on the SCR": ("money", [each.validation.gap for each in estimates]),
        "Tests failed": ("text", [", ".join(each.validation.failures) or "none" for each in estimates]),
    }
    return _by_allocation(results, "Proxy", columns)


def _precision(results: ScrResults) -> Table:
    errors = [estimate.capitals.value_at_risk.errors for estimate in results.estimates.values()]
    columns: dict[str, tuple[Kind, Any]] = {
        "Inner paths spent": ("count", [estimate.paths for estimate in results.estimates.values()]),
        "SCR": ("money", results.simulated["scr"]),
    }
    for source, title in ERROR_SOURCES.items():
        if any(source in each for each in errors):
            columns[f"± {title}"] = ("small money", [each.get(source) for each in errors])
    return _by_allocation(results, "Precision", columns)


def _leakage(results: ScrResults) -> Table:
    opening = results.opening
    columns: dict[str, tuple[Kind, Any]] = {
        "Leakage": ("small money", opening["leakage"]),
        "Standard error": ("small money", opening["leakage_error"]),
        "Share of assets": ("fine percent", opening["leakage"] / opening["assets"]),
    }
    return _by_allocation(results, "Leakage", columns)
