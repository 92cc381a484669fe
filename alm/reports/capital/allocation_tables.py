"""Tables of where the capital goes."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, get_args

import numpy as np

from alm.capital.aggregation.tree import Node
from alm.capital.allocation.coherence import Finding, coherence
from alm.capital.allocation.descent import CROSS_EFFECT
from alm.capital.allocation.keys import Method, Rule
from alm.capital.analysis import Analysis, Unit
from alm.capital.measures import TITLES
from alm.capital.precision import Figures
from alm.reports.capital.aggregation_tables import headings
from alm.reports.table import Kind, Table

INDENT = "\N{NO-BREAK SPACE}" * 3
DEEPEST_INDENT = 12


def without_empty_columns(table: Table) -> Table:
    kept = [at for at in range(len(table.columns)) if any(row[at] is not None for row in table.rows)]
    columns = dict(column for at, column in enumerate(table.columns.items()) if at in kept)
    return table._replace(columns=columns, rows=[[row[at] for at in kept] for row in table.rows])


def tree_rows(unit: Unit, errors: Figures) -> Iterator[list[Any]]:
    """With the diversification indices of each node among its children, and of each child in its node."""
    total, own, joint = unit.tree.capital, {}, {}
    for share, law, _ in unit.shares.splits():
        segments = law.segments(unit.rule.measure)
        joint[share] = segments.total / segments.alone.sum() if segments.alone.sum() > 0 else None
        for child, slope, alone in zip(share.children, segments.euler(), segments.alone, strict=False):
            own[child] = float(slope / alone) if alone > 0 else None
    for label, (depth, share) in unit.labelled().items():
        node = share.node
        yield [
            _indented(label, depth),
            node.capital,
            errors.get(("capital", label)) or None,
            share.allocated,
            errors.get(("allocated", label)) or None,
            share.allocated / total if total else None,
            sum(child.capital for child in node.children) - node.capital if node.children else None,
            joint.get(share),
            own.get(share),
            _source(node, unit) if unit.position.model.risks else None,
        ]


def _indented(name: str, depth: int) -> str:
    return INDENT * min(depth, DEEPEST_INDENT) + name


def _source(node: Node, unit: Unit) -> str:
    formula = unit.position.formula
    is_formula = all(
        not risk.simulated and risk.capital <= formula.get(risk.name, 0.0) for risk in node.risks
    )
    return (
        "simulated" if node.simulated else "formula" if is_formula or unit.technique == "formula" else "mixed"
    )


def tree_table(title: str, unit: Unit, errors: Figures) -> Table:
    columns = headings(
        ("Node or risk", "text"),
        ("Capital", "money"),
        ("Error", "money"),
        ("Allocated", "money"),
        ("Error", "money"),
        ("Key", "percent"),
        ("Benefit", "money"),
        ("Node's index", "number"),
        ("Own index", "number"),
        ("From", "text"),
    )
    return without_empty_columns(Table(title, columns, list(tree_rows(unit, errors))))


def perimeters_table(analysis: Analysis, errors: Figures) -> Table:
    total = analysis.entity.tree.capital
    rows: list[list[Any]] = []
    for name, unit in analysis.perimeters.items():
        given = sum(analysis.by_perimeter[name].values())
        alone = [unit.tree.capital, errors.get(("alone", name)) or None]
        rows.append(
            [
                name,
                unit.technique,
                *alone,
                given,
                errors.get(("given", name)) or None,
                given / total if total else None,
            ]
        )
    error = errors.get(("capital", analysis.entity.tree.name)) or None
    rows.append(
        [
            "Total",
            analysis.entity.technique,
            sum(row[2] for row in rows),
            None,
            total,
            error,
            1.0 if total else None,
        ]
    )
    columns = headings(
        ("Perimeter", "text"),
        ("Technique", "text"),
        ("Alone", "money"),
        ("Error", "money"),
        ("Allocated", "money"),
        ("Error", "money"),
        ("Key", "percent"),
    )
    return without_empty_columns(Table("Perimeters", columns, rows if len(rows) > 2 else [], has_total=True))


def cells_table(analysis: Analysis, errors: Figures) -> Table:
    table, columns = analysis.by_perimeter, list[tuple[str, Kind]]([("Risk", "text")])
    rows: list[list[Any]] = [[risk.name] for risk in analysis.entity.position.tree.risks]
    last: list[Any] = ["Total"]
    for name, amounts in table.items():
        columns += [(name, "money"), ("Error", "money")]
        last += [sum(amounts.values()), errors.get(("given", name)) or None]
        for row in rows:
            row += [amounts[row[0]], errors.get(("cell", name, row[0])) or None]
    rows = [[*row, sum(row[1::2])] for row in (*rows, last)] if len(table) > 1 else []
    return without_empty_columns(
        Table("Perimeter by risk", headings(*columns, ("Total", "money")), rows, has_total=True)
    )


def methods_table(unit: Unit) -> Table:
    rules = {method.capitalize(): replace(unit.rule, method=method) for method in get_args(Method)}
    return _compared("Methods", unit, rules)


def key_measures_table(unit: Unit) -> Table:
    """Empty where every law is normal with mean 0, since all measures then give the same keys."""
    rules = {TITLES[each.name]: replace(unit.rule, measure=each) for each in unit.rule.measure.alternatives()}
    differ = any(law.losses is not None or law.means.any() for _, law, _ in unit.shares.splits())
    return _compared("Measures", unit, rules if differ else {})


def _compared(title: str, unit: Unit, rules: Mapping[str, Rule]) -> Table:
    found = [unit.allocated(None if rule == unit.rule else unit.shared_by(rule)) for rule in rules.values()]
    depths = {unit.position.tree.name: 0}
    for node in unit.position.tree.walk():
        depths |= {child.name: depths[node.name] + 1 for child in node.children}
    rows = [
        [_indented(node.name, depths[node.name] - 1), *(each[node.name] for each in found)]
        for node in unit.position.tree.walk()
        if found
    ]
    columns = headings(("Node or risk", "text"), *((name, "money") for name in rules))
    return Table(title, columns, rows[1:] + rows[:1], has_total=True)


def cross_effects_table(unit: Unit) -> Table:
    rows: list[list[Any]] = []
    for share, law, found in unit.shares.splits():
        if len(law.names()) > len(share.children):
            alone, final = (
                law.segments(unit.position.model.measure).alone,
                [child.allocated for child in share.children],
            )
            for name, *amounts in zip(
                law.names(),
                alone.tolist(),
                (share.allocated * found.shares).tolist(),
                [*final, 0.0],
                strict=True,
            ):
                rows += [[share.node.name, name, *amounts]] if any(amounts) or name == CROSS_EFFECT else []
    columns: dict[str, Kind] = {"Node": "text", "Segment": "text", "Alone": "money", "Allocated": "money"}
    return Table("Cross effects", columns | {"Once it is shared": "money"}, rows)


def coherence_findings(unit: Unit) -> Iterator[tuple[str, Finding, Finding]]:
    """For each node and property: on the contributions, then on the capital that the keys share out."""
    for share, law, found in unit.shares.splits():
        if len(law.names()) > 1 and share.node.capital:
            keyed, measured = law.segments(unit.rule.measure), law.segments(unit.position.model.measure)
            first = coherence(keyed, law.names(), found.contributions, keyed.total)
            second = coherence(
                measured, law.names(), np.multiply(share.allocated, found.shares), share.allocated
            )
            yield from ((share.node.name, *pair) for pair in zip(first, second, strict=True))


def coherence_tables(unit: Unit) -> tuple[Table, Table]:
    """In short, and node by node."""
    findings, words = list(coherence_findings(unit)), {True: "Holds.", False: "FAILS.", None: "Not at stake."}
    detail = [
        [node, pair[0].title, *(f"{words[each.holds]} {each.detail}" for each in pair)]
        for node, *pair in findings
    ]
    short = []
    for title in dict.fromkeys(first.title for _, first, _ in findings):
        row = [title]
        for side in (0, 1):
            verdicts = {node: pair[side].holds for node, *pair in findings if pair[side].title == title}
            failed = [node for node, holds in verdicts.items() if holds is False]
            row.append(
                f"fails in {', '.join(failed)}"
                if failed
                else "holds"
                if any(verdicts.values())
                else "not at stake"
            )
        short.append(row)
    columns: dict[str, Kind] = {"Property": "text", "On the contributions": "text", "On the capital": "text"}
    return Table("Coherence", columns, short), Table("Coherence by node", {"Node": "text", **columns}, detail)
