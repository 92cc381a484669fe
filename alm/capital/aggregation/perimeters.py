"""Perimeters on one tree, and their consolidation: each risk first, and only then across risks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from alm.arrays import Floats
from alm.capital.aggregation.flat import imposed
from alm.capital.aggregation.model import Model
from alm.capital.aggregation.position import Position
from alm.capital.aggregation.techniques import Technique, largest_coefficients
from alm.capital.aggregation.tree import Node, merged

Charge = Mapping[str, float]
"""A risk's loss under each of its shocks, such as `up` and `down`. That of a lone shock is under `ONLY`."""
ONLY, DOWN = "", "down"


@dataclass(frozen=True, eq=False)
class Perimeter:
    charges: Mapping[str, Charge] = field(default_factory=dict)
    """By the formula, simulated risks included."""
    model: Model = field(default_factory=Model)
    technique: Technique | None = None
    matrices: Mapping[str, Floats] = field(default_factory=dict)
    """Its own, for some nodes."""
    coefficients: Mapping[tuple[str, str], float] = field(default_factory=dict)
    """Its own, between some risks."""
    matrices_down: Mapping[str, Floats] = field(default_factory=dict)
    """Its own, for those of these nodes that have another when a downward shock binds."""

    def scaled(self, factor: float) -> "Perimeter":
        charges = {
            risk: {side: factor * loss for side, loss in charge.items()}
            for risk, charge in self.charges.items()
        }
        return replace(self, charges=charges, model=self.model.scaled(factor))

    def retained(self) -> dict[str, Charge]:
        """A simulated capital stands on the side where its model, or else the formula, sees the loss."""
        charges = dict(self.charges)
        for risk, capital in self.model.marginals().items():
            charge = charges.get(risk, {ONLY: 0.0})
            worst = max(0.0, *charge.values())
            sides = [side for side, loss in charge.items() if max(loss, 0.0) == worst]
            sides = [self.model.sides[risk]] if risk in self.model.sides else sides
            charges[risk] = dict.fromkeys(charge, 0.0) | dict.fromkeys(sides, capital)
        return charges


@dataclass(frozen=True, eq=False)
class Structure:
    """What all perimeters share."""

    root: str
    children: Mapping[str, Sequence[str]]
    matrices: Mapping[str, Floats]
    matrices_down: Mapping[str, Floats] = field(default_factory=dict)
    """For nodes that have another when the downward shock of a child is the one that binds."""
    merges: Mapping[str, Sequence[str]] = field(default_factory=dict)
    offset: bool = False
    """Whether one perimeter's gain under a shock offsets another's loss."""

    def outline(self) -> Node:
        """The tree without any capital."""
        return self.position(Perimeter(), {}).tree

    def binding_sides(self, perimeters: Sequence[Perimeter]) -> dict[str, str]:
        """For each risk, the shock under which the perimeters lose most together."""
        retained, sides = [perimeter.retained() for perimeter in perimeters], {}
        for risk in {risk for charges in retained for risk in charges}:
            charges = [each[risk] for each in retained if risk in each]
            shocks = {side for charge in charges for side in charge} - {ONLY} or {ONLY}
            totals = {side: sum(self._loss(charge, side) for charge in charges) for side in shocks}
            # In a tie the downward shock binds, since its matrix is the more prudent.
            sides[risk] = max(sorted(totals), key=lambda s: (totals[s], (s == DOWN) == (totals[s] > 0)))
        return sides

    def position(self, perimeter: Perimeter, sides: Mapping[str, str]) -> Position:
        """One perimeter, under the shocks that bind."""
        model, matrices = perimeter.model, dict[str, Floats]()
        for owner in (self, perimeter):
            matrices |= owner.matrices
            matrices |= {node: each for node, each in owner.matrices_down.items() if self._falls(node, sides)}
        losses, charged = (self._losses(each, sides) for each in (perimeter.retained(), perimeter.charges))
        risks = {risk: Node(risk, max(loss, 0.0)) for risk, loss in losses.items()}
        for risk, capital in model.marginals().items():
            risks[risk] = Node(risk, losses[risk] or min(capital, 0.0), simulated=True)
        tree = imposed(self._tree(self.root, risks, matrices), perimeter.coefficients)
        for name, group in self.merges.items():
            tree = merged(tree, name, group)
            losses.pop(name, None)  # it may bear the name of one of its parts
        formula = {
            risk.name: losses.get(risk.name, risk.capital) for risk in tree.risks if not risk.simulated
        }
        return Position(tree, formula, {risk: charged[risk] for risk in model.risks & set(charged)}, model)

    def _falls(self, node: str, sides: Mapping[str, str]) -> bool:
        """Where a node has interest rates, they alone decide: a fall of a currency changes no matrix."""
        rates = [child for child in self.children[node] if child.casefold() == "interest"]
        return any(sides.get(child) == DOWN for child in rates or self.children[node])

    def _tree(self, name: str, risks: Mapping[str, Node], matrices: Mapping[str, Floats]) -> Node:
        if name not in self.children:
            return risks.get(name, Node(name))
        children = [self._tree(child, risks, matrices) for child in self.children[name]]
        return Node.joining(name, children, matrices.get(name, np.eye(len(children))))

    def _losses(self, charges: Mapping[str, Charge], sides: Mapping[str, str]) -> dict[str, float]:
        return {risk: self._loss(charge, sides[risk]) for risk, charge in charges.items()}

    def _loss(self, charge: Charge, side: str) -> float:
        loss = charge.get(side, charge.get(ONLY, 0.0))
        return loss if self.offset else max(loss, 0.0)


def consolidated(positions: Sequence[Position], model: Model) -> Position:
    """The perimeters as one, under their largest coefficients. `model` is their simulated part, pooled."""
    tree, marginals = largest_coefficients([position.tree for position in positions]), model.marginals()
    own = [{risk.name: risk.capital for risk in each.tree.risks if risk.simulated} for each in positions]
    risks, formula, replaced = {}, {}, {}
    for name in (risk.name for risk in tree.risks):
        charged = sum(position.formula.get(name, 0.0) for position in positions)
        # Losses that were added scenario by scenario need no rule for their sides.
        has_losses = frozenset([name]) in model.losses
        simulated = marginals[name] if has_losses else sum(each.get(name, 0.0) for each in own)
        is_simulated = name in model.risks and not charged
        capital = simulated if is_simulated else max(max(simulated, 0.0) + charged, 0.0)
        risks[name], formula[name] = Node(name, capital, simulated=is_simulated), max(charged, 0.0)
        known = [position.replaced.get(name) for position in positions if name in position.model.risks]
        if known and None not in known:
            replaced[name] = sum(filter(None, known))
    return Position(tree.with_parts(risks), formula, replaced, model)
