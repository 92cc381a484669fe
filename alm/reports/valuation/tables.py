"""The tables of the valuation report. Some are only in the workbook."""

from dataclasses import astuple
from typing import Any

import numpy as np

from alm.projection.by_point import point_values
from alm.projection.comparison import MOST_POINTS, Gap, deterministic_run
from alm.projection.engine import FundEngine
from alm.projection.policies import CASH_FLOWS
from alm.projection.yearly import mean_and_error, product_labels
from alm.reports.checks import Check, checks_table
from alm.reports.study_tables import assets_table, inputs_table, liabilities_table, settings_table
from alm.reports.table import Kind, Table
from alm.runs.valuation import Comparison, ValuationResults
from alm.study import Study

FIGURES = {
    "assets": "Assets",
    "guaranteed": "Guaranteed benefits and expenses",
    "discretionary": "Discretionary benefits",
    "best_estimate": "Best estimate",
    "time_value": "Time value of options",
    "own_funds": "Own funds",
    "tax": "Tax on future profits",
    "vif": "VIF",
    "leakage": "Leakage",
}
ITEMS = {
    "premiums": "Premiums",
    "partial_surrenders": "Partial surrenders",
    "surrenders": "Surrenders",
    "deaths": "Deaths",
    "maturities": "Maturities",
    "annuities": "Annuities",
    "claims": "Death cover",
    "other_benefits": "Bonuses and levies",
    "expenses": "Expenses",
    "commissions": "Commissions",
    "outgo": "Net outgo",
    "discounted_outgo": "Discounted",
    "credited": "Credited",
    "profit": "Profit",
    "reserve": "Reserve",
    "profit_reserve": "Profit reserve",
}
COMPARED = ("partial_surrenders", "surrenders", "deaths", "commissions", "reserve", "profit_reserve")


def valuation_tables(results: ValuationResults, checks: list[Check]) -> dict[str, Table]:
    study = results.study
    tables = {
        "summary": _summary(results),
        "checks": checks_table(checks),
        "funds": _funds(results),
        "products": _products(results),
        "assets": assets_table(study),
        "liabilities": liabilities_table(study),
        "years": _years(results),
        "flows": _flows_by_product(results),
        "points": _points(study),
    }
    if study.grouping:
        tables["grouping"] = _grouping(study)
    if results.comparison:
        tables |= {"methods": _methods(results.comparison), "gaps": _gaps(results.comparison)}
    if study.entity.method != "internal":
        tables["deterministic"] = _deterministic(study)
    return tables | {"settings": settings_table(study), "inputs": inputs_table(study)}


def _money(*titles: str) -> dict[str, Kind]:
    return dict.fromkeys(titles, "money")


def _summary(results: ValuationResults) -> Table:
    keys = [key for key in FIGURES if key not in ("guaranteed", "leakage")]
    errors = {
        "own_funds_error": "Standard error of own funds",
        "leakage": "Leakage",
        "leakage_error": "Its standard error",
    }
    columns: dict[str, Kind] = {"Allocation": "text", **_money(*map(FIGURES.__getitem__, keys))}
    rows = [[name, *row[[*keys, *errors]]] for name, row in results.table().iterrows()]
    return Table("Summary", columns | dict.fromkeys(errors.values(), "small money"), rows)


def _funds(results: ValuationResults) -> Table:
    """The current mix, with a column for each fund where there are several."""
    names = list(results.study.entity.funds)
    funds = {f"Fund {name}": results.table(name).iloc[0] for name in names if len(names) > 1}
    whole = results.table().iloc[0]
    rows = [
        [title, *(fund[key] for fund in funds.values()), whole[key], whole.get(f"{key}_error")]
        for key, title in FIGURES.items()
    ]
    return Table(
        "Economic balance sheet",
        {"Solvency II view": "text", **_money(*funds, "Total"), "Standard error": "small money"},
        rows,
    )


def _products(results: ValuationResults) -> Table:
    flows, labels = results.yearly["flows"][0], product_labels(results.study.entity)
    values = flows.sel(item="discounted_outgo").sum("year") + flows.sel(item="discounted_reserves").isel(
        year=-1
    )
    whole = results.balances["best_estimate"][0].sum("fund")
    rows = [[*label, *figures] for label, *figures in zip(labels, *mean_and_error(values), strict=True)]
    rows.append(["Not by product", "", *mean_and_error(whole - values.sum("product"))])
    rows.append(["Total", "", *mean_and_error(whole)])
    columns: dict[str, Kind] = {
        "Fund": "text",
        "Product": "text",
        "Best estimate": "money",
        "Standard error": "small money",
    }
    return Table("Products", columns, [[*row[:2], *map(float, row[2:])] for row in rows], has_total=True)


def _years(results: ValuationResults) -> Table:
    values, errors = mean_and_error(results.yearly["flows"][0].sum("product").sel(item=list(ITEMS)))
    used = np.flatnonzero(values.any(axis=1))
    columns: dict[str, Kind] = {"Year": "count", **_money(*np.array(list(ITEMS.values()))[used].tolist())}
    rows = np.column_stack([results.yearly["year"], values[used].T, errors[list(ITEMS).index("outgo")]])
    return Table("Cash flows", columns | {"Error of net outgo": "small money"}, rows.tolist())


def _flows_by_product(results: ValuationResults) -> Table:
    values, errors = mean_and_error(results.yearly["flows"].sel(item=list(ITEMS)))
    outgo, labels = list(ITEMS).index("outgo"), product_labels(results.study.entity)
    rows = [
        [name, *label, year + 1, *values[at, product, :, year].tolist(), errors[at, product, outgo, year]]
        for at, name in enumerate(results.study.allocations)
        for product, label in enumerate(labels)
        for year in range(values.shape[-1])
    ]
    columns: dict[str, Kind] = {"Allocation": "text", "Fund": "text", "Product": "text", "Year": "count"}
    return Table("Cash flows by product", columns | _money(*ITEMS.values(), "Error of net outgo"), rows)


def _points(study: Study) -> Table:
    rows: list[list[Any]] = []
    for name, fund in study.entity.funds.items():
        if (
            len(fund.savings) + len(fund.unit_linked) + len(fund.annuities) + len(fund.protection)
            > MOST_POINTS
        ):
            continue
        engine = FundEngine(fund, study.allocations["current"][name], study.curve, study.entity.method)
        for kind, values in point_values(engine, study.curve).items():
            points = getattr(fund, kind)
            rows += [
                [name, *row]
                for row in zip(
                    points.product, points.id, points.policies.tolist(), values.tolist(), strict=True
                )
            ]
    columns: dict[str, Kind] = {"Fund": "text", "Product": "text", "Model point": "text", "Policies": "count"}
    return Table("Model points", columns | _money("Best estimate at forward rates"), rows)


def _grouping(study: Study) -> Table:
    columns: dict[str, Kind] = {"Fund": "text", "Table": "text", "Rows": "count", "Model points": "count"}
    columns |= {
        "Value by row": "money",
        "Error": "small money",
        "Worst year": "count",
        "Its error": "small money",
    }
    return Table("Grouping", columns, [list(astuple(each)) for each in study.grouping])


def _methods(comparison: Comparison) -> Table:
    rows = []
    for total, title in (("best_estimate", "Best estimate"), ("shareholder", "Shareholder's value")):
        (gap, error), values = (
            comparison.gap(total),
            mean_and_error(comparison.means["totals"].sel(total=total))[0],
        )
        rows.append([title, *values.tolist(), float(gap.amount), error, _or_empty(float(gap.share))])
    columns: dict[str, Kind] = {"On the same paths": "text", **_money("Internal", "Flexing")}
    return Table(
        "Methods",
        columns | {"Gap": "small money", "Standard error": "small money", "Relative gap": "fine percent"},
        rows,
    )


def yearly_gaps(comparison: Comparison) -> Gap:
    """Shaped (item of `COMPARED`, year)."""
    internal, flexing = mean_and_error(comparison.means["flows"].sel(item=list(COMPARED)).sum("product"))[0]
    return Gap.between(flexing, internal)


def _gaps(comparison: Comparison) -> Table:
    rows = [
        [year, *map(_or_empty, shares)]
        for year, shares in enumerate(yearly_gaps(comparison).share.T.tolist(), 1)
    ]
    columns: dict[str, Kind] = {"Year": "count"}
    return Table(
        "Gaps by year", columns | dict.fromkeys(map(ITEMS.__getitem__, COMPARED), "fine percent"), rows
    )


def _deterministic(study: Study) -> Table:
    """In the layout that another model's cash flows are read in. New business counts as premiums."""
    also = {"premiums": ["net_sales"], "acquisition": ["sales_commissions"], "policies": ["policies_sold"]}
    rows: list[list[Any]] = []
    for name, fund in study.entity.funds.items():
        for table in deterministic_run(fund):
            items = {
                item: table.sel(item=[item, *also.get(item, [])]).values.sum(axis=0) for item in CASH_FLOWS
            }
            items["risk_premiums"] += (table.sel(item="sales") - table.sel(item="net_sales")).values
            rows += [
                [name, str(table["product"].item()), year, *amounts]
                for year, amounts in enumerate(np.transpose(list(items.values())).tolist(), 1)
            ]
    columns: dict[str, Kind] = {"fund": "text", "product": "text", "year": "count"}
    return Table("Deterministic run", columns | _money(*CASH_FLOWS), rows)


def _or_empty(share: float) -> float | None:
    return share if np.isfinite(share) else None
