"""One allocation's nested estimates and formula charges as a case, and the errors of what it gives."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from alm.arrays import Floats
from alm.capital.aggregation.model import Group, Model
from alm.capital.aggregation.perimeters import Perimeter, Structure
from alm.capital.analysis import Analysis
from alm.capital.case import Case
from alm.capital.formula.requirement import Requirement
from alm.capital.measures import Measure
from alm.capital.partial.charges import TOP, fund_charges
from alm.capital.partial.samples import Bounds, Moves
from alm.capital.precision import Figures, figures_of, spread
from alm.capital.settings import Capital
from alm.nested.problem import REPLICATES, Figure, Problem
from alm.nested.proxy import Proxy
from alm.nested.quantiles import CONFIDENCE, NORMAL_ERRORS
from alm.nested.result import Estimate
from alm.scenarios.batches import errors_for

SCENARIOS = 2**17
MOST_PAIRED = 4
JOINT = None
"""Stands for all the simulated funds, run together."""

Run = str | None


@dataclass(frozen=True, eq=False)
class PartialModel:
    settings: Capital
    structure: Structure
    assets: Mapping[str, float]
    """Of each fund."""
    requirement: Requirement
    estimates: Mapping[Run, Estimate]
    """Of each simulated fund; and, if there are several, of them all under `JOINT`."""
    problem: Problem
    bounds: Bounds

    @cached_property
    def analysis(self) -> Analysis:
        return Analysis(self._case(self._moves))

    def precision(self) -> tuple[Figures, Figure]:
        """The standard error of every figure, and the SCR with its 95% interval.

        Each source is moved by itself and everything is worked out again: each nested estimate to the
        ends of its interval, the formula's charges by their errors, and the proxies by theirs.
        """
        central, key = figures_of(self.analysis), ("capital", TOP)

        def moved(capitals: Mapping[Run, float], errors: float = 0.0) -> Figures:
            found = figures_of(Analysis(self._case(self._moves, capitals, errors)))
            return {name: found.get(name, figure) - figure for name, figure in central.items()}

        ends = {run: [moved({run: end}) for end in each.interval] for run, each in self.estimates.items()}
        formula, proxies = moved({}, 1.0), spread(self._replicates(), 1 / REPLICATES)
        errors = {}
        for name in central:
            nested = [(high[name] - low[name]) / (2 * NORMAL_ERRORS) for low, high in ends.values()]
            errors[name] = float(np.linalg.norm([*nested, formula[name], proxies.get(name, 0.0)]))
        moves = np.array([[0.0, *(end[key] for end in pair)] for pair in ends.values()])
        below, above = (float(np.linalg.norm(side)) for side in (moves.min(axis=1), moves.max(axis=1)))
        scr = Figure(
            central[key], (central[key] - below, central[key] + above), {"nested": max(below, above)}
        )
        return errors, scr.widened(
            formula=NORMAL_ERRORS * abs(formula[key]), proxy=errors_for(CONFIDENCE, REPLICATES) * proxies[key]
        )

    @cached_property
    def _factors(self) -> Floats:
        return self.problem.scenarios(SCENARIOS)

    @cached_property
    def _moves(self) -> dict[Run, Moves]:
        """With each pair of risks too, for its implied coefficient."""
        pairs = list(map(frozenset, combinations(self.bounds, 2))) if len(self.bounds) <= MOST_PAIRED else []
        return {
            run: self._moves_of(each.proxy, self._factors, *pairs) for run, each in self.estimates.items()
        }

    def _moves_of(self, proxy: Proxy, factors: Floats, *groups: Group) -> Moves:
        modules = [frozenset(risk.name for risk in node.risks) for node in self.structure.outline().walk()]
        return Moves.of(proxy, factors, self.bounds, [*modules, *groups], Measure("var", self.problem.level))

    def _replicates(self) -> Iterator[Figures]:
        """Each has its share of the scenarios, and proxies as much rougher as its sample is."""
        generator = np.random.default_rng(self.problem.seed)
        for first in range(REPLICATES):
            moves = {}
            for run, estimate in self.estimates.items():
                proxy = estimate.proxy
                drawn = generator.multivariate_normal(
                    proxy.coefficients, REPLICATES * proxy.covariance, check_valid="ignore"
                )
                moves[run] = self._moves_of(
                    replace(proxy, coefficients=drawn), self._factors[first::REPLICATES]
                )
            yield figures_of(Analysis(self._case(moves).with_losses(np.asarray, 1 / REPLICATES, first + 1)))

    def _case(
        self, moves: Mapping[Run, Moves], capitals: Mapping[Run, float] | None = None, errors: float = 0.0
    ) -> Case:
        settings, capitals = self.settings, capitals or {}
        models = {
            run: each.reaching(capitals.get(run, self.estimates[run].value)) for run, each in moves.items()
        }
        charges = fund_charges(self.requirement, self.structure, np.array(list(self.assets.values())), errors)
        perimeters = {
            name: Perimeter(own, models[name], settings.technique)
            if name in models
            else Perimeter(own, Model())
            for name, own in zip(self.assets, charges, strict=True)
        }
        rule, history = (
            settings.rule(self.problem.level, self.problem.seed),
            settings.history(self.structure, perimeters),
        )
        return Case(self.structure, perimeters, rule, settings.technique, models.get(JOINT), history=history)
