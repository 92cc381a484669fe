"""The ways of joining simulated capitals to those of the formula, by name."""

from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np

from alm.capital.aggregation.blocks import csfr, extended_csfr, indirect, two_world
from alm.capital.aggregation.coefficients import alternative, entity_specific
from alm.capital.aggregation.position import Integration, Position, settled
from alm.capital.aggregation.tree import Node

Technique = Literal[
    "formula", "matrix", "two-world", "csfr", "indirect", "extended-csfr", "entity-specific", "alternative"
]

TECHNIQUES: dict[Technique, Callable[[Position], Integration]] = {
    "formula": lambda position: Integration(position.by_formula(position.tree)),
    "matrix": lambda position: Integration(position.tree),
    "two-world": two_world,
    "csfr": csfr,
    "indirect": indirect,
    "extended-csfr": extended_csfr,
    "entity-specific": entity_specific,
    "alternative": alternative,
}
WITHOUT_JOINT_RUNS: tuple[Technique, ...] = ("formula", "matrix")
BY_COEFFICIENTS: tuple[Technique, ...] = ("entity-specific", "alternative")


def integrate(technique: Technique, whole: Position, perimeters: Sequence[Position] = ()) -> Integration:
    """Raises `NotApplicableError` if a figure is missing. `whole` consolidates the `perimeters`."""
    if technique not in WITHOUT_JOINT_RUNS and whole.tree.simulated and whole.model.has_losses():
        return Integration(settled(whole.tree, whole.model))  # there is nothing to join the model to
    if technique not in BY_COEFFICIENTS or len(perimeters) < 2:
        return TECHNIQUES[technique](whole)
    trees = [TECHNIQUES[technique](perimeter).tree for perimeter in perimeters]
    tree = largest_coefficients(trees).with_parts({risk.name: risk for risk in whole.tree.risks})
    return Integration(settled(tree, whole.model))


def largest_coefficients(trees: Sequence[Node]) -> Node:
    """Trees of one shape as one, which has for each pair the largest of their coefficients."""
    if not trees[0].children:
        return Node(trees[0].name)
    children = map(largest_coefficients, zip(*(tree.children for tree in trees), strict=True))
    return Node.joining(trees[0].name, children, np.max([tree.correlation for tree in trees], axis=0))
