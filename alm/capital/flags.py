"""What a reader should know before trusting an allocation."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from alm.capital.aggregation.tree import ROUNDING, amounts
from alm.capital.analysis import Analysis, Unit

MOST_NAMED = 8


def flags(analysis: Analysis, zeros: bool = True) -> list[str]:
    entity = analysis.entity
    zero = [name for name, capital in entity.capitals().items() if zeros and capital == 0]
    lines = [f"Zero capital: {_listed(zero)}."] if zero else []
    lines += [*_of_missing_matrices(analysis), *_of_integration(entity), *_of_allocation(entity)]
    for name, unit in analysis.perimeters.items():
        if unit is not entity:
            lines += (f"{name} alone: {line}" for line in _of_integration(unit))
    return lines


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
    return ", ".join(names[:MOST_NAMED]) + more


def _of_missing_matrices(analysis: Analysis) -> Iterator[str]:
    """Losses need no matrix. Where a capital would change with one all the same, independence stood in."""
    case, structure = analysis.case, analysis.case.structure

    def totals(each: Analysis) -> list[float]:
        return [unit.tree.capital for unit in (each.entity, *each.perimeters.values())]

    def matters(name: str, size: int) -> bool:
        other = replace(structure, matrices={**structure.matrices, name: np.ones((size, size))})
        moved = totals(Analysis(replace(case, structure=other)))
        return not np.allclose(moved, totals(analysis), rtol=ROUNDING, atol=0)

    for name, children in structure.children.items():
        if len(children) > 1 and name not in structure.matrices and matters(name, len(children)):
            yield (
                f"No correlation is given for {name}, so the technique takes its children as independent, "
                f"and the capital depends on that. Add nodes.{name}.correlation."
            )


def _of_integration(unit: Unit) -> Iterator[str]:
    first = unit.defaults()[0]
    if unit.asked is None and unit.technique != first:
        yield f"The technique is {unit.technique}, since {first} needs {unit.techniques[first]}."
    for node in unit.tree.walk():
        capitals = amounts(node.children)
        if node.capital < 0:
            yield f"The simulated capital of {node.name} is a gain. It counts as 0 in a matrix."
        elif capitals @ node.correlation @ capitals < -ROUNDING * capitals @ capitals:
            yield f"The coefficients of {node.name} give a negative square, so its capital is taken as 0."
        elif node.children and node.capital > capitals.sum() * (1 + 1e-6):
            yield f"Contagion: {node.name} needs more than the sum of its parts."


def _of_allocation(unit: Unit) -> Iterator[str]:
    allocated = unit.allocated()
    if negative := [
        name for name, amount in allocated.items() if amount < -ROUNDING * abs(unit.tree.capital)
    ]:
        yield f"Negative contribution: {_listed(negative)}. This is a hedge, not capital to spend."
    for share, law, found in unit.shares.splits():
        if found.cancelled:
            yield f"In {share.node.name} the contributions cancel, so a plainer key stands in."
        if law.is_lawless:
            yield (
                f"The coefficients of {share.node.name} are not positive semi-definite, "
                "so its keys come from the square-root formula alone."
            )
