"""Entity-specific coefficients: those nearest the standard ones that give the model's capitals."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.capital.aggregation.flat import demodularise, remodularise
from alm.capital.aggregation.position import Integration, Position, nearest, settled
from alm.capital.aggregation.tree import Node, aggregate, amounts, implied

MOST_LISTED = 10
"""Simulated risks, beyond which their pairs are too many to list."""


class Implied(NamedTuple):
    """The matrix formula against a joint simulation."""

    group: str
    simulated: float
    by_matrix: float
    coefficient: float | None
    """For two parts, what would aggregate them to the simulated capital."""
    standard: float | None


def entity_specific(position: Position) -> Integration:
    """Fitted coefficients inside each module, and the standard ones between modules."""
    parts, steps = {}, dict[tuple[str, str], float]()
    for module in position.modules():
        matrix = demodularise(module)
        _fit_inside(position, module, module, matrix)
        parts[module.name] = remodularise(module, matrix)
        steps |= _listed(position, module, matrix)
    return Integration(settled(position.tree.with_parts(parts), position.model), steps)


def alternative(position: Position) -> Integration:
    """Fitted coefficients inside and across modules, written into the flat matrix, then back to a tree."""
    tree, standard = position.tree, demodularise(position.tree)
    matrix = standard.copy()
    for module in position.modules():
        _fit_inside(position, tree, module, matrix)
    _fit_across(position, standard, matrix)
    return Integration(settled(remodularise(tree, matrix), position.model), _listed(position, tree, matrix))


def implied_coefficients(position: Position) -> Iterator[Implied]:
    """One for each node whose simulated risks were run together, and for each other such group."""
    model, seen = position.model, set()
    tree = position.tree.with_capitals(model.marginals())
    for node in tree.walk():
        parts = [at for at, child in enumerate(node.children) if position.simulated_in(child)]
        joint = model.capital(position.simulated_in(node)) if len(parts) > 1 else None
        if joint is not None:
            seen.add(position.simulated_in(node))
            children = [node.children[at] for at in parts]
            known = [model.capital(position.simulated_in(child)) for child in children]
            given = np.array(known, dtype=float)
            capitals = np.where(np.isnan(given), amounts(children), given.clip(0))
            yield _implied(node.name, joint, capitals, node.correlation[np.ix_(parts, parts)])
    flat = demodularise(position.tree)
    for group in sorted({*model.capitals, *model.losses} - seen, key=sorted):
        if len(group) > 1:
            parts = [at for at, risk in enumerate(tree.risks) if risk.name in group]
            name, joint = "+".join(tree.risks[at].name for at in parts), model.capital(group) or 0.0
            yield _implied(name, joint, amounts(tree.risks)[parts], flat[np.ix_(parts, parts)])


def _implied(name: str, joint: float, capitals: Floats, matrix: Floats) -> Implied:
    found = (implied(joint, *capitals), float(matrix[0, 1])) if len(capitals) == 2 else (None, None)
    return Implied(name, joint, aggregate(capitals, matrix), *found)


def _within(tree: Node, module: Node) -> Floats:
    """1 for each risk of the tree that is in the module."""
    names = {risk.name for risk in module.risks}
    return np.array([float(risk.name in names) for risk in tree.risks])


def _marginals(position: Position, tree: Node) -> Floats:
    return amounts(tree.with_capitals(position.model.marginals()).risks)


def _fit_inside(position: Position, tree: Node, module: Node, matrix: Floats) -> None:
    capitals = _marginals(position, tree) * _within(tree, module)
    matrix[:] = nearest(matrix, capitals, position.joint(module))


def _fit_across(position: Position, standard: Floats, matrix: Floats) -> None:
    """Match the joint run, moving neither risks' coefficients nor modules' more than need be.

    For a pair of modules, the least change that adds `d` to the product of their simulated capitals
    costs d² / size, and moves their own coefficient from its standard value by drift + d / totals.
    The sum of both squares is least, for a given sum of the `d`, where all its slopes are equal.
    """
    tree, pairs = position.tree, []
    capitals, marginals = amounts(tree.risks), _marginals(position, tree)
    for modules in combinations(position.modules(), 2):
        one, other = (_within(tree, module) for module in modules)
        products = np.outer(marginals * one, marginals * other)
        before, totals = (
            aggregate(capitals * one, each) * aggregate(capitals * other, each) for each in (standard, matrix)
        )
        if products.any():
            between, size = (capitals * one) @ standard @ (capitals * other), np.sum(products**2)
            weight = 1 / totals if before and totals else 0.0
            pull = between * (weight - 1 / before) * weight if weight else 0.0
            pairs.append((products / size, 1 / (1 / size + weight**2), pull))
    if pairs:
        gap = (position.joint(tree) ** 2 - marginals @ matrix @ marginals) / 2
        slope = (gap + sum(ease * pull for _, ease, pull in pairs)) / sum(ease for _, ease, _ in pairs)
        for direction, ease, pull in pairs:
            matrix += ease * (slope - pull) * (direction + direction.T)


def _listed(position: Position, tree: Node, matrix: Floats) -> dict[tuple[str, str], float]:
    places = {risk.name: at for at, risk in enumerate(tree.risks) if risk.name in position.model.risks}
    return {
        (f"{one} and {other}", "Between simulated risks"): float(matrix[places[one], places[other]])
        for one, other in combinations(places if len(places) <= MOST_LISTED else (), 2)
    }
