"""A case aggregated and allocated: the entity, and each perimeter by itself."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from alm.capital.aggregation.blocks import BLOCKS
from alm.capital.aggregation.model import Model, pooled
from alm.capital.aggregation.perimeters import Perimeter, consolidated
from alm.capital.aggregation.position import Integration, NotApplicableError, Position
from alm.capital.aggregation.techniques import TECHNIQUES, Technique, integrate
from alm.capital.aggregation.tree import Node
from alm.capital.allocation.descent import Law, Share, allocate, law_of
from alm.capital.allocation.keys import Rule, keys, pro_rata
from alm.capital.case import Case


@dataclass(frozen=True, eq=False)
class Unit:
    """One perimeter, or several together. Each figure is worked out when it is first asked for."""

    position: Position
    rule: Rule
    asked: Technique | None = None
    parts: Mapping[str, Position] = field(default_factory=dict)
    """The perimeters in it, each under the shocks that bind for the whole."""
    unmodelled: "Unit | None" = None
    """The same without its model, if it has one. Other shocks may then bind."""

    def by(self, technique: Technique) -> Integration:
        found = integrate(technique, self.position, list(self.parts.values()))  # or says what is lacking
        return self.unmodelled.by(technique) if self.unmodelled and technique == "formula" else found

    def defaults(self) -> tuple[Technique, ...]:
        """Unless one is asked for, the technique is the first of these that the figures allow."""
        if not self.position.model.risks:
            return ("formula",)
        if len(self.parts) > 1 and len(self.position.modules()) > 1:
            return "alternative", "entity-specific", "matrix"
        return "extended-csfr", "alternative", "csfr", "entity-specific", "matrix"

    @cached_property
    def _chosen(self) -> tuple[Technique, Integration]:
        *wished, last = (self.asked,) if self.asked else self.defaults()
        for technique in wished:
            with suppress(NotApplicableError):
                return technique, self.by(technique)
        return last, self.by(last)

    @property
    def technique(self) -> Technique:
        return self._chosen[0]

    @property
    def tree(self) -> Node:
        return self._chosen[1].tree

    @cached_property
    def techniques(self) -> dict[Technique, Integration | str]:
        """What each one finds on the same inputs, or else the figure that it lacks."""
        found: dict[Technique, Integration | str] = {}
        for technique in TECHNIQUES:
            try:
                found[technique] = self.by(technique)
            except NotApplicableError as lack:
                found[technique] = str(lack)
        return found

    @cached_property
    def shares(self) -> Share:
        return self.shared_by(self.rule)

    def shared_by(self, rule: Rule) -> Share:
        return allocate(self.tree, self.position.model, rule, self.tree.capital)

    @cached_property
    def root_law(self) -> Law:
        """Of the root's own children, even where the technique cut the root into blocks."""
        is_cut = self.tree.children[0].name != self.position.tree.children[0].name
        return law_of(
            self.by("entity-specific").tree if is_cut else self.tree, self.position.model, self.rule
        )

    def on_surplus(self, own_funds: Mapping[str, float]) -> dict[str, float]:
        """Each child of the root keeps its own funds, and takes its key of what must be added or released."""
        law = self.root_law
        held, segments = (
            np.array([own_funds.get(name, 0.0) for name in law.names()]),
            law.segments(self.rule.measure),
        )
        shares = keys(
            segments if self.rule.measure.name == "deviation" else segments.less(held), self.rule
        ).shares
        surplus = self.tree.capital - sum(own_funds.values())
        return {
            child.name: float(own_funds[child.name] + share * surplus)
            for child, share in zip(law.node.children, law.to_children(shares), strict=True)
        }

    def labelled(self) -> dict[str, tuple[int, Share]]:
        """Every share with its depth. A risk that stands in both blocks of its module says in which."""
        shares = list(self.shares.walk())
        counts = Counter(share.node.name for _, share in shares)
        return {
            share.node.name + (BLOCKS[share.node.simulated] if counts[share.node.name] > 1 else ""): (
                depth,
                share,
            )
            for depth, share in shares
        }

    def capitals(self) -> dict[str, float]:
        """Of every node and risk. One that the blocks of a module cut across keeps its standard figure."""
        nodes = list(self.tree.walk())
        counts = Counter(node.name for node in nodes)
        own = {node.name: node.capital for node in nodes if counts[node.name] == 1}
        return {node.name: own.get(node.name, node.capital) for node in self.position.tree.walk()}

    def allocated(self, shares: Share | None = None) -> dict[str, float]:
        given: dict[str, float] = defaultdict(float)
        for _, share in (shares or self.shares).walk():
            given[share.node.name] += share.allocated
        return {
            node.name: given.get(node.name, sum(given[risk.name] for risk in node.risks))
            for node in self.position.tree.walk()
        }


@dataclass(frozen=True, eq=False)
class Analysis:
    case: Case

    @cached_property
    def perimeters(self) -> dict[str, Unit]:
        return {name: self._unit({name: each}, each.technique) for name, each in self.case.perimeters.items()}

    @cached_property
    def entity(self) -> Unit:
        case = self.case
        if len(case.perimeters) == 1:
            return next(iter(self.perimeters.values()))
        return self._unit(case.perimeters, case.technique, case.model)

    def _unit(
        self, perimeters: Mapping[str, Perimeter], technique: Technique | None, model: Model | None = None
    ) -> Unit:
        sides = self.case.structure.binding_sides(list(perimeters.values()))
        parts = {name: self.case.structure.position(each, sides) for name, each in perimeters.items()}
        whole, *others = parts.values()
        if others:
            model = model or pooled([each.model for each in perimeters.values()])
            whole = consolidated([whole, *others], model)
        plain = {name: replace(each, model=Model(each.model.measure)) for name, each in perimeters.items()}
        unmodelled = self._unit(plain, "formula") if whole.model.risks else None
        return Unit(whole, self.case.rule, technique, parts, unmodelled)

    @cached_property
    def by_perimeter(self) -> dict[str, dict[str, float]]:
        """What each risk of the entity received, shared among the perimeters as their capitals for it are."""
        unit = (self.entity.unmodelled if self.entity.technique == "formula" else None) or self.entity
        parts, risks = unit.parts, unit.position.tree.risks
        table = {name: {risk.name: 0.0 for risk in risks} for name in parts}
        own = {name: {risk.name: risk for risk in part.tree.risks} for name, part in parts.items()}
        leaves = [share for _, share in self.entity.shares.walk() if not share.children]
        counts = Counter(share.node.name for share in leaves)
        for share in leaves:
            # A risk that is simulated only in some perimeters may stand in both blocks of its module.
            risk, is_cut = share.node, counts[share.node.name] > 1 or share.node.simulated
            holders = [
                name for name in parts if not is_cut or own[name][risk.name].simulated == risk.simulated
            ]
            capitals = [
                parts[name].formula.get(risk.name, max(own[name][risk.name].capital, 0.0)) for name in holders
            ]
            for name, key in zip(holders, pro_rata(np.array(capitals)), strict=True):
                table[name][risk.name] += float(share.allocated * key)
        return table

    def smoothed(self) -> dict[str, tuple[float, float]]:
        """This year's raw key and its smoothed one, for each segment of the level that has a history."""
        history, tree, table = self.case.history, self.entity.position.tree, self.by_perimeter
        if history is None:
            return {}
        risks = {node.name: [risk.name for risk in node.risks] for node in tree.walk()}
        amounts = [
            sum(row[risk] for name, row in table.items() if perimeter in (name, None) for risk in risks[node])
            for perimeter, node in history.segments.values()
        ]
        raw = dict(zip(history.segments, pro_rata(np.array(amounts)).tolist(), strict=True))
        return {name: (raw[name], key) for name, key in history.smoothed(raw).items()}
