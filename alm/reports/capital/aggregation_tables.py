"""Tables of how the capital was put together."""

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import Any

import numpy as np

from alm.capital.aggregation.coefficients import implied_coefficients
from alm.capital.aggregation.flat import demodularise
from alm.capital.aggregation.position import Integration
from alm.capital.aggregation.tree import ROUNDING, Node, least_eigenvalue
from alm.capital.analysis import Analysis, Unit
from alm.capital.measures import NORMAL, TITLES
from alm.reports.table import Kind, Table

TOGETHER = "All together"
MOST_MODULES, MOST_FLAT = 6, 30


def units_of(analysis: Analysis) -> list[tuple[str, Unit]]:
    units = list(analysis.perimeters.items())
    return [*units, (TOGETHER, analysis.entity)] if len(units) > 1 else units


def headings(*columns: tuple[str, Kind]) -> dict[str, Kind]:
    """Users' names head some columns, and may be those of others."""
    found: dict[str, Kind] = {}
    for title, kind in columns:
        while title in found:
            title += " "
        found[title] = kind
    return found


def by_unit(
    analysis: Analysis, title: str, columns: Iterable[tuple[str, Kind]], rows: list[list[Any]]
) -> Table:
    """Each row starts with its perimeter, which goes without saying if there is only one."""
    skipped = int(len(analysis.perimeters) == 1)
    named: list[tuple[str, Kind]] = [("Perimeter", "text"), *columns]
    return Table(title, headings(*named[skipped:]), [row[skipped:] for row in rows])


def techniques_table(analysis: Analysis) -> Table:
    position = analysis.entity.position
    modules = [module.name for module in position.modules() if module is not position.tree][:MOST_MODULES]
    rows: list[list[Any]] = []
    for name, unit in units_of(analysis):
        model = unit.position.model
        if not model.risks or (
            unit.tree.simulated and model.has_losses() and isinstance(unit.techniques["formula"], str)
        ):
            continue
        for technique, found in unit.techniques.items():
            if isinstance(found, str):
                rows.append([name, technique, *[None] * (len(modules) + 2), f"needs {found}"])
            else:
                capitals, total = {node.name: node.capital for node in found.tree.walk()}, found.tree.capital
                gap = total / unit.tree.capital - 1 if unit.tree.capital else None
                remark = "retained" if technique == unit.technique else ""
                rows.append([name, technique, *map(capitals.get, modules), total, gap, remark])
    amounts: list[tuple[str, Kind]] = [(name, "money") for name in (*modules, "Total")]
    return by_unit(
        analysis,
        "Techniques",
        [("Technique", "text"), *amounts, ("Gap", "fine percent"), ("Remark", "text")],
        rows,
    )


def steps_table(analysis: Analysis) -> Table:
    rows = [
        [name, technique, *step, value]
        for name, unit in units_of(analysis)
        if unit.position.model.risks
        for technique, found in unit.techniques.items()
        if isinstance(found, Integration) and technique != "two-world"
        for step, value in (*found.steps.items(), *_changed(unit.position.tree, found.tree))
    ]
    columns: list[tuple[str, Kind]] = [("Technique", "text"), ("Where", "text"), ("Coefficient", "text")]
    return by_unit(analysis, "Coefficients", [*columns, ("Value", "fine percent")], rows)


def _changed(standard: Node, found: Node) -> Iterator[tuple[tuple[str, str], float]]:
    """The coefficients between nodes that a technique has moved."""
    nodes = {node.name: node for node in found.walk()}
    for node in standard.walk():
        names = [child.name for child in node.children]
        if node.name in nodes and names == [child.name for child in nodes[node.name].children]:
            for one, other in combinations(range(len(names)), 2):
                value, are_nodes = (
                    nodes[node.name].correlation[one, other],
                    node.children[one].children or node.children[other].children,
                )
                if are_nodes and abs(value - node.correlation[one, other]) > ROUNDING:
                    yield (f"{names[one]} and {names[other]}", "Between modules"), float(value)


def implied_table(analysis: Analysis) -> Table:
    rows = [
        [name, each.group, each.simulated, each.by_matrix, each.coefficient, each.standard]
        for name, unit in units_of(analysis)
        if not unit.tree.simulated or analysis.case.structure.matrices
        for each in implied_coefficients(unit.position)
    ]
    columns: list[tuple[str, Kind]] = [
        ("Run together", "text"),
        ("Simulated", "money"),
        ("By the matrix", "money"),
    ]
    columns += [("Implied coefficient", "fine percent"), ("In the matrix", "fine percent")]
    return by_unit(analysis, "Implied coefficients", columns, rows)


def matrices_table(analysis: Analysis) -> Table:
    rows = [
        [name, node.name, one.name, other.name, float(node.correlation[row, column])]
        for name, unit in units_of(analysis)
        for node in unit.tree.walk()
        if len(node.children) <= MOST_FLAT
        for (row, one), (column, other) in combinations(enumerate(node.children), 2)
        if one.capital and other.capital
    ]
    columns: list[tuple[str, Kind]] = [("Node", "text"), ("Between", "text"), ("And", "text")]
    return by_unit(analysis, "Retained coefficients", [*columns, ("Coefficient", "fine percent")], rows)


def flat_table(analysis: Analysis) -> tuple[Table, float]:
    """The entity's tree as one matrix, and its least eigenvalue."""
    tree = analysis.entity.tree
    kept = [at for at, risk in enumerate(tree.risks) if risk.capital]
    matrix, names = demodularise(tree)[np.ix_(kept, kept)], [tree.risks[at].name for at in kept]
    is_shown = len(names) <= MOST_FLAT and any(child.children for child in tree.children)
    rows = [[name, *row] for name, row in zip(names, matrix.tolist(), strict=True)] if is_shown else []
    columns = headings(("Risk", "text"), *((name, "percent") for name in names))
    return Table("Flat matrix", columns, rows), least_eigenvalue(matrix)


def measures_table(analysis: Analysis) -> Table:
    """The root's capital under each measure: on its sample if it has one, else under a normal law."""
    entity, keyed = analysis.entity, analysis.case.rule.measure
    model, tree = entity.position.model, entity.tree
    losses = model.sample(tree.modelled) if tree.simulated else None
    deviation = tree.capital / model.measure.multiple() if losses is None else float(losses.std())
    rows = []
    for measure in keyed.alternatives():
        capital = deviation * measure.multiple() if losses is None else measure(losses)
        ruin = 1 - NORMAL.cdf(measure.multiple()) if losses is None else float(np.mean(losses > capital))
        rows.append(
            [
                TITLES[measure.name],
                capital,
                capital / deviation if deviation else None,
                ruin if deviation else None,
            ]
        )
    columns: dict[str, Kind] = {"Measure": "text", "Capital": "money", "Standard deviations": "number"}
    return Table("Capital by measure", columns | {"Chance of ruin": "fine percent"}, rows)
