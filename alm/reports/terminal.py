"""Short plain-text tables for the command line."""

from collections.abc import Mapping, Sequence
from typing import Any

from alm.reports.units import LABELS, Unit
from alm.study import Study


def describe_study(study: Study) -> str:
    fund = study.fund
    holdings, reserves = fund.holdings(), fund.reserves()
    book, market = sum(holding.book_value for holding in holdings.values()), fund.market_value()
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
        ),
        ["  Total", f"{book:,.0f}", f"{market:,.0f}", "100.0%"],
        ["Liabilities", "", "", ""],
        *([f"  {LABELS[name]}", f"{amount:,.0f}", "", ""] for name, amount in reserves.items()),
        ["  Shareholder's capital", f"{fund.capital():z,.0f}", "", ""],
        ["  Total", f"{book:,.0f}", "", ""],
    ]
    contents = (
        f"Model points: {len(fund.savings.reserve):,}, with {fund.savings.policies.sum():,.0f} policies. "
        f"Bond lines: {len(fund.bonds.term):,}.\n"
        f"Spot rates: {study.curve.spot_rates(1):.3%} at 1 year, {study.curve.spot_rates(10):.3%} at 10, "
        f"{study.curve.spot_rates(30):.3%} at 30.\n"
        f"Allocations: {', '.join(study.allocations)}."
    )
    title = f"{study.name}, at {study.valuation_date}: no fault found."
    return f"{title}\n\n{_align(rows)}\n\n{contents}\n{describe_size(study)}"


def describe_size(study: Study) -> str:
    nested, horizon = study.nested, study.fund.horizon()
    paths = nested.outer * nested.inner if nested.method == "plain" else nested.largest_budget()
    years = len(study.allocations) * horizon * (study.valuation.paths + paths)
    if nested.precision:
        return f"Paths are added until each SCR is within {100 * nested.precision:g}%, up to {paths:,} a try."
    size = f"{nested.outer:,} outer x {nested.inner:,}" if nested.method == "plain" else f"{paths:,}"
    return (
        f"By the method {nested.method}, each allocation takes {size} inner paths over {horizon} years: "
        f"about {years / 1e6:,.0f} million scenario-years in all."
    )


def describe_summary(summary: Mapping[str, Any]) -> str:
    unit = Unit.suiting(summary["allocations"]["current"]["assets"])
    rows = [["Allocation", "Best estimate", "Own funds", "SCR", "95% interval", "Coverage"]]
    for name, figures in summary["allocations"].items():
        amounts = [unit.show(figures[key]) for key in ("best_estimate", "own_funds", "scr")]
        coverage = "n/a" if figures["coverage"] is None else f"{figures['coverage']:.0%}"
        rows.append([name, *amounts, " to ".join(map(unit.show, figures["scr_interval"])), coverage])
    failed = [name for name, passed in summary["checks"].items() if not passed]
    checks = f"Checks that FAILED: {', '.join(failed)}. See the report." if failed else "All checks passed."
    return (
        f"\n{summary['study']}, at {summary['valuation_date']}, in {unit.name}\n\n{_align(rows)}\n\n{checks}"
    )


def _align(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "   ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip() for row in rows
    )
