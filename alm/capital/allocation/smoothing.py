"""Keys that change gently from year to year."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from alm.capital.aggregation.tree import Node

Segment = tuple[str | None, str]
"""A perimeter, or None for all of them, and a node or risk."""


@dataclass(frozen=True)
class History:
    segments: Mapping[str, Segment]
    """By name. Together they make up the whole capital."""
    past: Sequence[Mapping[str, float]]
    """The keys retained in earlier years. A segment that a year lacks had a key of 0."""
    weights: Sequence[float]
    """Of those years, then of this one."""

    def smoothed(self, raw: Mapping[str, float]) -> dict[str, float]:
        """The keys nearest, in weighted squares, to every year's."""
        years = list(zip(self.weights, [*self.past, raw], strict=True))
        return {name: sum(weight * keys.get(name, 0.0) for weight, keys in years) for name in raw}


def segments_named(names: Collection[str], tree: Node, perimeters: Collection[str]) -> dict[str, Segment]:
    """The level that has most of these names: perimeters, a cut through the tree, or both."""
    levels: list[dict[str, Segment]] = [
        {name: (name, tree.name) for name in perimeters},
        {node: (None, node) for node in _cut(tree, names)},
        {f"{name}.{risk.name}": (name, risk.name) for name in perimeters for risk in tree.risks},
    ]
    return max(levels, key=lambda level: sum(name in level for name in names))


def _cut(node: Node, names: Collection[str]) -> Iterator[str]:
    if node.name in names or not any(below.name in names for below in node.walk()):
        yield node.name
    else:
        for child in node.children:
            yield from _cut(child, names)
