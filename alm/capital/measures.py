"""Risk measures of a loss, on a sample and under a normal law."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import ceil, sqrt
from statistics import NormalDist
from typing import Literal

import numpy as np

from alm.arrays import Floats, Integers

MeasureName = Literal["var", "tvar", "deviation", "distortion"]
TITLES: dict[MeasureName, str] = {
    "var": "Value at risk",
    "tvar": "Tail value at risk",
    "deviation": "Standard deviation",
    "distortion": "Distortion",
}
NORMAL = NormalDist()


@dataclass(frozen=True)
class Measure:
    """A positively homogeneous measure. All but `deviation` are weighted means of the ranked losses."""

    name: MeasureName = "var"
    level: float = 0.995
    theta: float | None = None
    """Standard deviations in a `deviation` capital."""
    distortion: tuple[tuple[float, float], ...] = ()
    """Points (u, G(u)) of a function that rises from (0, 0) to (1, 1), and is straight between them."""

    def __call__(self, losses: Floats) -> float:
        if self.name == "deviation":
            return self.multiple() * float(losses.std())
        weights = self._rank_weights(len(losses))
        worst = np.partition(losses, -len(weights))[-len(weights) :]
        return float(np.sort(worst)[::-1] @ weights)

    def multiple(self) -> float:
        """The measure of a standard normal loss."""
        if self.name == "deviation":
            # By Cantelli's inequality, this many keep ruin within 1 - level whatever the law.
            return self.theta or sqrt(self.level / (1 - self.level))
        if self.name == "var":
            return NORMAL.inv_cdf(self.level)
        if self.name == "tvar":
            return _density_at(self.level) / (1 - self.level)
        return sum(
            (high - low) / (end - start) * (_density_at(start) - _density_at(end))
            for (start, low), (end, high) in pairwise(self._knots())
        )

    def alternatives(self) -> list["Measure"]:
        """Every measure that these parameters define."""
        return [replace(self, name=name) for name in TITLES if name != "distortion" or self.distortion]

    def fewest_scenarios(self) -> int:
        return ceil(1 / (1 - self.level) - 1e-6)

    def tail(self, losses: Floats) -> tuple[Integers, Floats]:
        """The scenarios that count, and their weights. Equal losses weigh the same, in whatever order."""
        weights = self._rank_weights(len(losses))
        scenarios = np.flatnonzero(losses >= np.partition(losses, -len(weights))[-len(weights)])
        scenarios = scenarios[np.argsort(-losses[scenarios])]
        _, ties, counts = np.unique(losses[scenarios], return_inverse=True, return_counts=True)
        return scenarios, (np.bincount(ties[: len(weights)], weights, len(counts)) / counts)[ties]

    def _rank_weights(self, scenarios: int) -> Floats:
        """From the worst loss down to the last that counts."""
        if self.name == "distortion":
            reached = np.interp(np.linspace(1, 0, scenarios + 1), *np.transpose(self._knots()))
            return np.trim_zeros(-np.diff(reached), "b")
        rank = int((1 - self.level) * scenarios + 1e-6)
        return np.full(rank, 1 / rank) if self.name == "tvar" else np.append(np.zeros(rank - 1), 1.0)

    def _knots(self) -> list[tuple[float, float]]:
        return sorted({(0.0, 0.0), *self.distortion, (1.0, 1.0)})


def added(losses: Sequence[Floats]) -> Floats:
    """Scenario by scenario."""
    total = losses[0].copy() if len(losses) > 1 else losses[0]
    for each in losses[1:]:
        total += each
    return total


def _density_at(probability: float) -> float:
    return NORMAL.pdf(NORMAL.inv_cdf(probability)) if 0 < probability < 1 else 0.0
