"""Tables of what is read off an allocation: returns, steadier keys, and the surplus."""

from collections.abc import Mapping, Sequence
from typing import Any

from alm.capital.allocation.rorac import Business, Mix
from alm.capital.analysis import Analysis
from alm.capital.performance import WEIGHTS, Performance
from alm.capital.precision import Figures
from alm.reports.capital.aggregation_tables import headings
from alm.reports.capital.allocation_tables import without_empty_columns
from alm.reports.table import Kind, Table


def rorac_table(performance: Performance, errors: Figures) -> Table:
    """A RORAC's error is that of its allocated capital."""
    rows: list[list[Any]] = []

    def with_error(business: Business, capital: float, *key: str) -> list[float | None]:
        rorac, error = business.rorac(capital), errors.get(key)
        return [rorac, abs(rorac) * error / capital if rorac and error else None]

    if performance.businesses:
        whole, root = performance.whole(), performance.analysis.entity.tree
        overall = with_error(whole, root.capital, "capital", root.name)
        for name, (business, alone, allocated, growth) in performance.returns.items():
            after = with_error(
                business, allocated, "given" if performance.are_perimeters else "allocated", name
            )
            run_off, verdict = (
                [business.run_off, business.run_off / whole.run_off],
                _verdict(growth, after[0], overall[0]),
            )
            rows.append([name, business.profit, *run_off, allocated, business.rorac(alone), *after, verdict])
        rows.append(["Total", whole.profit, whole.run_off, 1.0, root.capital, None, *overall, ""])
    columns: dict[str, Kind] = {
        "Business": "text",
        "Profit": "money",
        "Run-off": "number",
        "Over the whole's": "number",
    }
    columns |= {"Allocated": "money", "RORAC alone": "percent", "RORAC allocated": "percent"}
    columns |= {"Error": "fine percent", "Growing it": "text"}
    return without_empty_columns(Table("RORAC", columns, rows, has_total=True))


def _verdict(growth: float | None, own: float | None, whole: float | None) -> str:
    if not growth or own is None or whole is None:
        return ""
    surprise = "" if (growth > 0) == (own > whole) else ", against its RORAC"
    return ("raises the whole's" if growth > 0 else "lowers the whole's") + surprise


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
