"""Tables of what is read off an allocation: returns, steadier keys, and the surplus."""

from collections.abc import Mapping, Sequence
from typing import Any

from alm.capital.allocation.rorac import Mix
from alm.capital.analysis import Analysis
from alm.capital.performance import WEIGHTS, Performance
from alm.reports.capital.aggregation_tables import headings
from alm.reports.table import Kind, Table


def rorac_table(performance: Performance) -> Table:
    rows: list[list[Any]] = []
    if performance.businesses:
        whole, capital = performance.whole(), performance.analysis.entity.tree.capital
        for name, (business, alone, allocated, growth) in performance.returns.items():
            before, after, overall = business.rorac(alone), business.rorac(allocated), whole.rorac(capital)
            verdict = ""
            if growth and after is not None and overall is not None:
                verdict = "raises it" if growth > 0 else "lowers it"
                verdict += "" if (growth > 0) == (after > overall) else ", against its RORAC"
            rows.append(
                [
                    name,
                    business.profit,
                    business.run_off,
                    business.run_off / whole.run_off,
                    allocated,
                    before,
                    after,
                    verdict,
                ]
            )
        rows.append(["Total", whole.profit, whole.run_off, 1.0, capital, None, whole.rorac(capital), ""])
    columns: dict[str, Kind] = {
        "Business": "text",
        "Profit": "money",
        "Run-off": "number",
        "Over the whole's": "number",
    }
    columns |= {
        "Allocated": "money",
        "RORAC alone": "percent",
        "RORAC allocated": "percent",
        "Growing it": "text",
    }
    return Table("RORAC", columns, rows, has_total=True)


def curves_table(performance: Performance, curves: Mapping[str, Sequence[Mix]]) -> Table:
    rows = [
        [name, float(weight), mix.whole, *mix.parts.values()]
        for name, curve in curves.items()
        for weight, mix in zip(WEIGHTS, curve, strict=True)
    ]
    columns = headings(
        ("Business moved", "text"),
        ("Its share of reserves", "percent"),
        ("Whole", "fine percent"),
        *((name, "fine percent") for name in performance.businesses),
    )
    return Table("RORAC by mix", columns, rows)


def smoothing_table(analysis: Analysis) -> Table:
    total = analysis.entity.tree.capital
    rows = [
        [segment, raw, key, raw * total, key * total]
        for segment, (raw, key) in analysis.smoothed().items()
        if raw or key
    ]
    columns: dict[str, Kind] = {"Segment": "text", "Raw key": "fine percent", "Smoothed key": "fine percent"}
    return Table("Smoothed keys", columns | {"Raw capital": "money", "Smoothed capital": "money"}, rows)


def surplus_table(analysis: Analysis) -> Table:
    own_funds, rows = analysis.case.own_funds, list[list[Any]]()
    if own_funds:
        rows = [
            [name, own_funds[name], amount - own_funds[name], amount]
            for name, amount in analysis.entity.on_surplus(own_funds).items()
        ]
        rows.append(["Total", *(sum(row[at] for row in rows) for at in (1, 2, 3))])
    columns: dict[str, Kind] = {"Segment": "text", "Own funds": "money", "To inject, or release": "money"}
    return Table("Keys on the surplus", columns | {"Capital": "money"}, rows, has_total=True)
