"""Short plain-text tables for the command line."""

from collections.abc import Mapping, Sequence
from typing import Any

from alm.reports.forecast import describe_cost, scr_load
from alm.reports.table import align
from alm.reports.units import LABELS, Unit
from alm.study import Study


def describe_study(study: Study) -> str:
    entity = study.entity
    holdings, reserves = entity.assets(), entity.reserves()
    book, market = sum(holding.book_value for holding in holdings.values()), entity.market_value()
    rows = [
        ["Assets", "Book value", "Market value", "Share"],
        *(
            [
                f"  {LABELS[name]}",
                f"{held.book_value:,.0f}",
                f"{held.market_value:,.0f}",
                f"{held.market_value / market:.1%}",
            ]
            for name, held in holdings.items()
            if any(held)
        ),
        ["  Total", f"{book:,.0f}", f"{market:,.0f}", "100.0%"],
        ["Liabilities", "", "", ""],
        *([f"  {LABELS[name]}", f"{amount:,.0f}", "", ""] for name, amount in reserves.items() if amount),
        ["  Shareholder's capital", f"{entity.capital():z,.0f}", "", ""],
        ["  Total", f"{book:,.0f}", "", ""],
    ]
    funds = entity.funds.values()
    points = [
        table
        for fund in funds
        for table in (fund.savings, fund.unit_linked, fund.annuities, fund.pensions, fund.protection)
    ]
    contents = (
        f"Model points: {sum(map(len, points)):,}, "
        f"with {sum(table.policies.sum() for table in points):,.0f} policies. "
        f"Bond lines: {sum(len(fund.bonds) for fund in funds):,}.\n"
        f"Spot rates: {study.curve.spot_rates(1):.3%} at 1 year, {study.curve.spot_rates(10):.3%} at 10, "
        f"{study.curve.spot_rates(30):.3%} at 30.\n"
        + (f"Funds: {', '.join(entity.funds)}. " if len(funds) > 1 else "")
        + f"Allocations: {', '.join(study.allocations)}."
    )
    size = f"{describe_size(study)}\n{describe_cost(study, scr_load(study))}"
    title = f"{study.name}, at {study.valuation_date}: no fault found."
    return f"{title}\n\n{align(rows)}\n\n{contents}\n{size}"


def describe_size(study: Study) -> str:
    nested, horizon = study.nested, study.entity.horizon
    paths = nested.outer * nested.inner if nested.method == "plain" else nested.largest_budget()
    years = len(study.allocations) * horizon * (study.valuation.paths + paths)
    if nested.precision:
        return f"Paths are added until each SCR is within {100 * nested.precision:g}%, up to {paths:,} a try."
    size = f"{nested.outer:,} outer x {nested.inner:,}" if nested.method == "plain" else f"{paths:,}"
    return (
        f"By the method {nested.method}, each allocation takes {size} inner paths over {horizon} years: "
        f"about {years / 1e6:,.0f} million scenario-years in all."
    )


def describe_results(summary: Mapping[str, Any], unit: Unit, rows: Sequence[Sequence[str]]) -> str:
    """A run's headline table, between its title and its checks."""
    checks = describe_checks(summary)
    return (
        f"\n{summary['study']}, at {summary['valuation_date']}, in {unit.name}\n\n{align(rows)}\n\n{checks}"
    )


def describe_checks(summary: Mapping[str, Any]) -> str:
    failed = [name for name, passed in summary["checks"].items() if not passed]
    return f"Checks that FAILED: {', '.join(failed)}. See the report." if failed else "All checks passed."


def describe_coverage(ratio: float | None) -> str:
    return "n/a" if ratio is None else f"{ratio:.0%}"
