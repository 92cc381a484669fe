"""Savings model points pooled for the kernel, with no loss of accuracy.

A scenario reaches a model point only through its cohort's crediting and extra lapses. Points of a cohort
that have the same surrender rates therefore keep the proportions that they have in a run without any
scenario. One point with their mean rates, weighted as in that run, has exactly their flows.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from alm.arrays import Floats, Integers
from alm.projection.cohorts import Group
from alm.projection.policies import ModelPoints
from alm.projection.rules import Behaviour
from alm.projection.run_off import per_policy

LEAST_WEIGHT = 1e-12
"""Of its product's reserves. Rounding would lose a lighter point when the rest of its pool matures."""


def has_extras(points: ModelPoints) -> Floats:
    """1 for a point with premiums, a rider or a later sale."""
    has_rider = (points.death_benefit > 0) | (np.atleast_2d(points.rider_premiums) > 0).any(axis=0)
    return (has_rider | (points.premium > 0) | (points.start > 0)).astype(float)


@dataclass(frozen=True, eq=False)
class Pools:
    """In each cohort, those with extras come first, and then the rest from the longest lived."""

    group: Group
    members: Integers
    """The pool of each model point."""
    leaders: Integers
    """A model point of each pool."""
    last_years: Floats
    """After which nothing is left of each pool, in any scenario."""

    @classmethod
    def of(cls, group: Group, mortality_moves: bool) -> "Pools":
        """A scenario that moves death rates changes the proportions, so each point then stays alone."""
        points, cohorts = group.points, group.cohort_of_points()
        extras = has_extras(points)
        # Weights are reserves, so a point whose policies may outlast its weight stays alone too.
        is_light = (
            points.reserve * (1 - points.partial_rates).prod(axis=0) <= LEAST_WEIGHT * group.reserves.sum()
        )
        is_alone = mortality_moves | (extras > 0) | is_light
        members = _numbered(cohorts, np.where(is_alone, np.arange(len(points)), -1), *points.surrender_rates)
        leaders = np.unique(members, return_index=True)[1]
        last_years = np.zeros(len(leaders))
        np.maximum.at(last_years, members, _last_years(points))
        order = np.lexsort((-last_years, -extras[leaders], cohorts[leaders]))
        return cls(group, np.argsort(order)[members], leaders[order], last_years[order])

    def __len__(self) -> int:
        return len(self.leaders)

    @cached_property
    def firsts(self) -> Integers:
        """Where each cohort starts among the pools."""
        return np.flatnonzero(np.diff(self.group.cohort_of_points()[self.leaders], prepend=-1))

    def total(self, amounts: Floats) -> Floats:
        return np.bincount(self.members, amounts, len(self)).astype(float)

    def years(self, behaviour: Behaviour, horizon: int) -> Iterator[dict[str, Floats]]:
        """Each year's `Decrements` and `Extras`, by pool."""
        points, is_shared = self.group.points, np.bincount(self.members) > 1

        def mean(total: Floats, weight: Floats, otherwise: Floats) -> Floats:
            return np.divide(total, weight, out=otherwise, where=is_shared & (weight > 0))

        reserves, policies, pooled_policies = points.reserve, points.policies, self.total(points.policies)
        for time in range(1, horizon + 1):
            own = per_policy(points, behaviour, time)
            pooled = {name: values[self.leaders] for name, values in own.items()}
            # The kernel runs a pool's policies off as it does its reserve. The expense makes up for that.
            pooled["expense"] = mean(
                self.total(policies * own["expense"]), pooled_policies, pooled["expense"]
            )
            for name in ("partial_rate", "death_rate", "maturity_rate"):  # in the order that they apply
                pooled[name] = mean(self.total(reserves * own[name]), self.total(reserves), pooled[name])
                reserves = reserves * (1 - own[name])
            policies = policies * _continuing(own)
            pooled_policies = pooled_policies * _continuing(pooled)
            yield pooled | {"is_idle": 1.0 * ((time < points.start[self.leaders]) | (time > self.last_years))}


def _continuing(rates: dict[str, Floats]) -> Floats:
    return (1 - rates["death_rate"]) * (1 - rates["maturity_rate"])


def _numbered(*columns: Floats | Integers) -> Integers:
    """The same number for rows that agree in every column."""
    numbers = np.zeros(len(columns[0]), dtype=int)
    for column in columns:
        codes, distinct = pd.factorize(column)
        numbers = pd.factorize(numbers * len(distinct) + codes)[0]
    return numbers


def _last_years(points: ModelPoints) -> Floats:
    times = np.arange(1, len(points.death_rates) + 1)[:, None]
    ends = ((points.death_rates >= 1) | (times >= points.term)) & (times > points.start)
    return np.where(ends.any(axis=0), ends.argmax(axis=0) + 1.0, np.inf)
