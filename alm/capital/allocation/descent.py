"""Capital shared down the tree that aggregated it: at each node, what it received goes to its children."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from alm.arrays import Floats
from alm.capital.aggregation.model import Model
from alm.capital.aggregation.tree import ROUNDING, Node, amounts, fused, least_eigenvalue
from alm.capital.allocation.copula import DRAWS, completed
from alm.capital.allocation.keys import Keys, Rule, keys, pro_rata
from alm.capital.allocation.segments import Segments, of_losses, of_normal_law
from alm.capital.measures import Measure, added

CROSS_EFFECT = "cross effect"


@dataclass(frozen=True, eq=False)
class Law:
    """The joint losses of a node's children. A last segment holds their cross effect, if they have one."""

    node: Node
    means: Floats
    deviations: Floats
    """These two are of the normal law that stands for a child without a sample."""
    kind: Literal["formula", "mixed", "simulated"] = "formula"
    losses: list[Floats] | None = None
    is_lawless: bool = False
    """Whether the node's coefficients are those of no joint law."""

    def segments(self, measure: Measure) -> Segments:
        if self.losses is None:
            return of_normal_law(self.means, self.deviations, self.node.correlation, measure)
        return of_losses(self.losses, measure)

    def names(self) -> list[str]:
        names = [child.name for child in self.node.children]
        return names if self.losses is None else [*names, CROSS_EFFECT][: len(self.losses)]

    def to_children(self, shares: Floats) -> Floats:
        """The cross effect goes to the simulated children, in proportion to their capitals."""
        children, count = self.node.children, len(self.node.children)
        if len(shares) == count:
            return shares
        simulated, shared = (
            [at for at, child in enumerate(children) if child.simulated],
            shares[:count].copy(),
        )
        shared[simulated] += shares[-1] * pro_rata(amounts(children)[simulated])
        return shared


@dataclass(frozen=True, eq=False)
class Share:
    """What a node or a risk received, and how it passed that on."""

    node: Node
    allocated: float
    variance: float = 0.0
    """Of the amount, from sampling Shapley's orders."""
    children: tuple["Share", ...] = ()
    law: Law | None = None
    keys: Keys | None = None

    def walk(self) -> Iterator[tuple[int, "Share"]]:
        """With its depth, each parent before its children."""
        waiting = [(0, self)]
        while waiting:
            depth, share = waiting.pop()
            yield depth, share
            waiting += ((depth + 1, child) for child in reversed(share.children))

    def splits(self) -> Iterator[tuple["Share", Law, Keys]]:
        return ((share, share.law, share.keys) for _, share in self.walk() if share.law and share.keys)


def allocate(node: Node, model: Model, rule: Rule, amount: float, variance: float = 0.0) -> Share:
    if not node.children:
        return Share(node, amount, variance)
    law = law_of(node, model, rule)
    found = keys(law.segments(rule.measure), rule)
    children = (
        allocate(child, model, rule, float(amount * share) + 0.0, variance * share**2 + (amount * error) ** 2)
        for child, share, error in zip(
            node.children, law.to_children(found.shares), law.to_children(found.errors), strict=True
        )
    )
    return Share(node, amount, variance, tuple(children), law, found)


def law_of(node: Node, model: Model, rule: Rule) -> Law:
    capitals = amounts(node.children)
    means = np.array([sum(rule.means.get(risk.name, 0.0) for risk in child.risks) for child in node.children])
    normal = Law(node, means, capitals / model.measure.multiple())
    samples = {at: model.sample(child.modelled) for at, child in enumerate(node.children) if child.simulated}
    known = {at: losses for at, losses in samples.items() if losses is not None}
    others = [at for at, capital in enumerate(capitals) if capital and at not in known]
    if known and not others:
        return replace(normal, kind="simulated", losses=_simulated(node, known, model, rule))
    at_risk = sorted([*known, *others])
    matrix = node.correlation[np.ix_(at_risk, at_risk)]
    if known:
        matrix = fused(capitals[at_risk], matrix, [at_risk.index(at) for at in known])
    is_lawless = least_eigenvalue(matrix) < -ROUNDING
    if is_lawless or not known:
        return replace(normal, is_lawless=is_lawless)
    simulated, generator = _simulated(node, known, model, rule), np.random.default_rng(rule.seed)
    losses = completed(
        np.array(simulated), normal.deviations[others], matrix, generator, int(rule.effort * DRAWS)
    )
    losses[others] = losses[len(simulated) :] + means[others, None]
    return replace(normal, kind="mixed", losses=list(losses[: len(simulated)]))


def _simulated(node: Node, known: dict[int, Floats], model: Model, rule: Rule) -> list[Floats]:
    """A row for each child, of zeros if it has no sample, and one for what they lose only together."""
    whole = model.sample(frozenset().union(*(node.children[at].modelled for at in known)))
    assert whole is not None
    nothing, cross = np.zeros_like(whole), whole - added(list(known.values()))
    losses = [known.get(at, nothing) for at in range(len(node.children))]
    losses += [cross] if np.abs(cross).max() > ROUNDING * np.abs(whole).max() else []
    return [each - each.mean() for each in losses] if rule.centred else losses
