"""A tree of capitals, each node joining its children by a matrix."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from alm.arrays import Floats

ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Node:
    """A risk, or a node that has children."""

    name: str
    capital: float = 0.0
    children: tuple["Node", ...] = ()
    correlation: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    simulated: bool = False
    """Whether all of the capital comes from a model."""

    @classmethod
    def joining(cls, name: str, children: Iterable["Node"], correlation: Floats) -> "Node":
        children = tuple(children)
        at_risk = [child for child in children if child.capital or any(r.simulated for r in child.risks)]
        simulated = bool(at_risk) and all(child.simulated for child in at_risk)
        return cls(name, aggregate(amounts(children), correlation), children, correlation, simulated)

    @cached_property
    def risks(self) -> tuple["Node", ...]:
        return tuple(node for node in self.walk() if not node.children)

    @cached_property
    def modelled(self) -> frozenset[str]:
        """The names of its simulated risks."""
        return frozenset(risk.name for risk in self.risks if risk.simulated)

    def walk(self) -> Iterator["Node"]:
        """Itself and all below it, each parent before its children."""
        waiting = [self]
        while waiting:
            yield (node := waiting.pop())
            waiting += reversed(node.children)

    def with_parts(self, parts: Mapping[str, "Node"]) -> "Node":
        """Aggregated again, with the nodes or risks of these names replaced."""
        if self.name in parts or not self.children:
            return parts.get(self.name, self)
        return Node.joining(self.name, [child.with_parts(parts) for child in self.children], self.correlation)

    def with_capitals(self, capitals: Mapping[str, float]) -> "Node":
        """The same matrices on other capitals. A risk that is not given has none."""
        return self.with_parts({r.name: Node(r.name, capitals.get(r.name, 0.0)) for r in self.risks})


def amounts(nodes: Iterable[Node]) -> Floats:
    """What a matrix is applied to. A simulated capital can be a gain, and then counts as 0."""
    return np.array([max(node.capital, 0.0) for node in nodes])


def aggregate(capitals: Floats, correlation: Floats) -> float:
    return float(np.sqrt(max(float(capitals @ correlation @ capitals), 0.0)))


def implied(total: float, first: float, second: float) -> float | None:
    """The coefficient that aggregates two capitals to a total. It may lie beyond -1 or 1."""
    if first <= 0 or second <= 0:
        return None
    return (total**2 - first**2 - second**2) / (2 * first * second)


def pair(coefficient: float) -> Floats:
    return np.array([[1.0, coefficient], [coefficient, 1.0]])


def least_eigenvalue(matrix: Floats) -> float:
    return float(np.linalg.eigvalsh(matrix)[0]) if len(matrix) else 0.0


def fused(capitals: Floats, correlation: Floats, group: list[int]) -> Floats:
    """The matrix once a group of segments is one, which comes first. The total does not change."""
    others = [at for at in range(len(capitals)) if at not in group]
    total = aggregate(capitals[group], correlation[np.ix_(group, group)])
    weights = capitals[group] / total if total else np.full(len(group), 1 / len(group))
    matrix = np.eye(1 + len(others))
    matrix[1:, 1:] = correlation[np.ix_(others, others)]
    matrix[0, 1:] = matrix[1:, 0] = weights @ correlation[np.ix_(group, others)]
    return matrix


def merged(tree: Node, name: str, risks: Iterable[str]) -> Node:
    """The tree with some risks of one node fused into a single risk."""
    risks = set(risks)
    parent = next(node for node in tree.walk() if risks <= {child.name for child in node.children})
    group = [at for at, child in enumerate(parent.children) if child.name in risks]
    capitals = amounts(parent.children)
    whole = Node(name, aggregate(capitals[group], parent.correlation[np.ix_(group, group)]))
    children = [whole, *(child for child in parent.children if child.name not in risks)]
    node = Node.joining(parent.name, children, fused(capitals, parent.correlation, group))
    return tree.with_parts({parent.name: node})
