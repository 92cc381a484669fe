"""De-modularisation: a tree as one matrix over its risks. And re-modularisation, the way back."""

from collections.abc import Mapping
from itertools import accumulate, combinations

import numpy as np

from alm.arrays import Floats
from alm.capital.aggregation.tree import Node, amounts


def demodularise(node: Node) -> Floats:
    """The matrix over `node.risks` that gives the same total, with the least entries between modules."""
    if not node.children:
        return np.ones((1, 1))
    spread = np.concatenate([_spread(child) for child in node.children])
    owners = np.repeat(np.arange(len(node.children)), [len(child.risks) for child in node.children])
    matrix = node.correlation[np.ix_(owners, owners)] * np.outer(spread, spread)
    for child, span in zip(node.children, _spans(node), strict=True):
        matrix[span, span] = demodularise(child)
    return matrix


def remodularise(node: Node, matrix: Floats) -> Node:
    """The tree whose coefficients give what a matrix over its risks gives. An empty module keeps its own."""
    if not node.children:
        return node
    spans, correlation = _spans(node), node.correlation.copy()
    children = [remodularise(child, matrix[at, at]) for child, at in zip(node.children, spans, strict=True)]
    weights = {
        at: _weights(child) for at, child in enumerate(children) if not child.children or child.capital
    }
    for one, other in combinations(weights, 2):
        between = weights[one] @ matrix[spans[one], spans[other]] @ weights[other]
        correlation[one, other] = correlation[other, one] = between
    return Node.joining(node.name, children, correlation)


def imposed(tree: Node, coefficients: Mapping[tuple[str, str], float]) -> Node:
    """The tree with chosen coefficients between risks, be they in one module or in two."""
    if not coefficients:
        return tree
    matrix, places = demodularise(tree), {risk.name: at for at, risk in enumerate(tree.risks)}
    for (one, other), coefficient in coefficients.items():
        matrix[places[one], places[other]] = matrix[places[other], places[one]] = coefficient
    return remodularise(tree, matrix)


def _spread(child: Node) -> Floats:
    if not child.children:
        return np.ones(1)
    capitals = amounts(child.risks)
    return capitals * max(child.capital, 0) / (capitals @ capitals) if capitals.any() else capitals


def _weights(child: Node) -> Floats:
    return amounts(child.risks) / child.capital if child.children else np.ones(1)


def _spans(node: Node) -> list[slice]:
    ends = list(accumulate(len(child.risks) for child in node.children))
    return list(map(slice, [0, *ends], ends))
