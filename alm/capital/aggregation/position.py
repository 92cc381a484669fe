"""What every technique of integration starts from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from alm.arrays import Floats
from alm.capital.aggregation.model import Group, Model
from alm.capital.aggregation.tree import Node, amounts
from alm.errors import AlmError


class NotApplicableError(AlmError):
    """A technique needs a figure that was not given. The message says which."""


@dataclass(frozen=True, eq=False)
class Position:
    """The risks of a perimeter, or of several. Among several, one risk may be simulated only in part."""

    tree: Node
    """The standard matrices on the capitals retained: simulated where they are, else the formula's."""
    formula: Mapping[str, float]
    """The capitals that are not simulated."""
    replaced: Mapping[str, float]
    """What the formula gives for those that are, where that is known."""
    model: Model

    def modules(self) -> list[Node]:
        """The highest nodes that have a simulated risk for a child."""
        found, waiting = [], [self.tree]
        while waiting:
            node = waiting.pop(0)
            if any(child.name in self.model.risks for child in node.children):
                found.append(node)
            else:
                waiting += node.children
        return found

    def simulated_in(self, *nodes: Node) -> Group:
        return self.model.risks & {risk.name for node in nodes for risk in node.risks}

    def joint(self, *nodes: Node) -> float:
        """The capital of the run in which only these nodes' simulated risks are random."""
        capital = self.model.capital(self.simulated_in(*nodes))
        if capital is None:
            raise NotApplicableError(f"the simulated capital of {'+'.join(node.name for node in nodes)}")
        return max(capital, 0.0)

    def by_formula(self, node: Node) -> Node:
        """A node as if nothing were simulated."""
        if missing := sorted(self.simulated_in(node) - set(self.replaced)):
            raise NotApplicableError(f"the formula's capital for {', '.join(missing)}")
        losses = {r.name: self.formula.get(r.name, 0.0) + self.replaced.get(r.name, 0.0) for r in node.risks}
        return node.with_capitals({risk: max(loss, 0.0) for risk, loss in losses.items()})


@dataclass(frozen=True, eq=False)
class Integration:
    """What a technique finds."""

    tree: Node
    steps: Mapping[tuple[str, str], float] = field(default_factory=dict)
    """The coefficients that it worked out on the way, by where they apply and by their names."""


def nearest(correlation: Floats, capitals: Floats, total: float) -> Floats:
    """The coefficients nearest to these that aggregate the capitals to a total. They are not bounded."""
    products = np.outer(capitals, capitals)
    np.fill_diagonal(products, 0.0)
    if not products.any():
        return correlation
    gap = max(total, 0.0) ** 2 - capitals @ correlation @ capitals
    return correlation + gap * products / np.sum(products**2)


def settled(node: Node, model: Model) -> Node:
    """The tree in which each node that is wholly simulated has the model's own capital, where known."""
    if not node.children:
        return node
    node = Node.joining(node.name, [settled(child, model) for child in node.children], node.correlation)
    capital = model.capital(node.modelled) if node.simulated else None
    if capital is None:
        return node
    return replace(
        node, capital=capital, correlation=nearest(node.correlation, amounts(node.children), capital)
    )
