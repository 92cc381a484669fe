"""RORAC before and after allocation, and against the business mix."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.capital.allocation.keys import keys
from alm.capital.allocation.rorac import Business, Mix, roracs, together
from alm.capital.analysis import Analysis

GROWTH = 0.01
WEIGHTS = np.linspace(0, 1, 21)
LEAST_WEIGHT = 1e-6
"""A business never quite vanishes, so that the curve ends on its limit."""
MOST_SCENARIOS = 2**15
"""Each other mix is a whole analysis again, so a larger sample is thinned for it."""


class Return(NamedTuple):
    business: Business
    alone: float
    allocated: float
    growth: float | None
    """What 1% more of this business adds to the RORAC of the whole."""


@dataclass(frozen=True, eq=False)
class Performance:
    analysis: Analysis

    @property
    def businesses(self) -> dict[str, Business]:
        return dict(self.analysis.case.businesses)

    @property
    def are_perimeters(self) -> bool:
        return self.businesses.keys() == self.analysis.perimeters.keys()

    def whole(self) -> Business:
        return together(list(self.businesses.values()))

    @cached_property
    def returns(self) -> dict[str, Return]:
        analysis, ones = self.analysis, np.ones(len(self.businesses))
        if self.are_perimeters:
            alone = {name: unit.tree.capital for name, unit in analysis.perimeters.items()}
            given = {name: sum(row.values()) for name, row in analysis.by_perimeter.items()}
        else:
            alone, given = analysis.entity.capitals(), analysis.entity.allocated()
        now, found = self.at(ones).whole, {}
        for (name, business), grown in zip(
            self.businesses.items(), ones + GROWTH * np.diag(ones), strict=True
        ):
            then = self.at(grown).whole
            found[name] = Return(
                business, alone[name], given[name], None if now is None or then is None else then - now
            )
        return found

    def weight(self, name: str) -> float:
        return self.businesses[name].reserves / self.whole().reserves

    def curve(self, name: str) -> list[Mix]:
        """As one business takes each of `WEIGHTS` of the reserves, and the others keep their proportions."""
        now, is_it = self.weight(name), np.array([each == name for each in self.businesses])
        weights = WEIGHTS.clip(LEAST_WEIGHT, 1 - LEAST_WEIGHT)
        return [self.at(np.where(is_it, weight / now, (1 - weight) / (1 - now))) for weight in weights]

    def at(self, sizes: Floats) -> Mix:
        """With each business at so many times its size."""
        sized = dict(zip(self.businesses, sizes.tolist(), strict=True))
        allocated = self._perimeters_at(sized) if self.are_perimeters else self._children_at(sized)
        return roracs(self.businesses, sizes, np.array([allocated[name] for name in sized]))

    @cached_property
    def _thinned(self) -> Analysis:
        """On scenarios taken evenly through the ranks of the total loss, which keeps its tail."""
        case, model = self.analysis.case, self.analysis.entity.position.model
        step = ceil(case.scenarios() / MOST_SCENARIOS)
        if step <= 1 or not model.losses:
            return self.analysis
        total = model.sample(frozenset().union(*model.losses))
        assert total is not None
        return Analysis(case.with_losses(itemgetter(np.argsort(total)[step // 2 :: step]), 1 / 8))

    def _perimeters_at(self, sizes: dict[str, float]) -> dict[str, float]:
        case, technique = self._thinned.case, self.analysis.entity.technique
        perimeters = {name: each.scaled(sizes[name]) for name, each in case.perimeters.items()}
        resized = Analysis(replace(case, perimeters=perimeters, model=None, technique=technique))
        return {name: sum(row.values()) for name, row in resized.by_perimeter.items()}

    def _children_at(self, sizes: dict[str, float]) -> dict[str, float]:
        law, rule = self._thinned.entity.root_law, self._thinned.case.rule
        names = law.names()[: len(sizes)]
        factors = np.array([sizes[name] for name in names])
        # A cross effect vanishes with any of its risks, and doubles when they all do.
        factors = np.append(factors, np.exp(np.log(factors).mean()))[: len(law.names())]
        measured = law.segments(self.analysis.entity.position.model.measure)
        capital = (
            self.analysis.entity.tree.capital * measured.resized(factors).total / (measured.total or np.inf)
        )
        shares = law.to_children(keys(law.segments(rule.measure).resized(factors), rule).shares)
        return dict(zip(names, (capital * shares).tolist(), strict=True))
