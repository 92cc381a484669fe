"""The segments of one node, whose losses add up: under a normal law, or in a sample."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alm.arrays import Floats, Integers
from alm.capital.measures import Measure, added

CELLS_AT_ONCE = 2**23


@dataclass(frozen=True, eq=False)
class Gaussian:
    """Normal losses; or any losses under the standard deviation, with means of 0 since they do not count."""

    covariance: Floats
    multiple: float
    means: Floats
    noise = 0.0

    def __len__(self) -> int:
        return len(self.covariance)

    def cost(self) -> int:
        """Of measuring one coalition, in scenarios."""
        return 10 * len(self)

    def take(self, segments: Integers) -> "Gaussian":
        return Gaussian(self.covariance[np.ix_(segments, segments)], self.multiple, self.means[segments])

    def resized(self, sizes: Floats) -> "Gaussian":
        return Gaussian(self.covariance * np.outer(sizes, sizes), self.multiple, sizes * self.means)

    def less(self, amounts: Floats) -> "Gaussian":
        return Gaussian(self.covariance, self.multiple, self.means - amounts)

    def is_riskless(self) -> Integers:
        return np.flatnonzero((np.diag(self.covariance) == 0) & (self.means == 0))

    def risk(self, weights: Floats) -> Floats:
        """Of each row of weights, shaped (coalition, segment)."""
        variances = np.sum(weights @ self.covariance * weights, axis=1)
        return weights @ self.means + self.multiple * np.sqrt(variances.clip(0))

    @cached_property
    def alone(self) -> Floats:
        return self.means + self.multiple * np.sqrt(np.diag(self.covariance))

    @cached_property
    def total(self) -> float:
        return float(self.risk(np.ones((1, len(self))))[0])

    def every_coalition(self) -> Floats:
        """Bit `i` of the index says whether segment `i` is in."""
        variances = np.zeros(1)
        for at, row in enumerate(self.covariance):
            variances = np.concatenate([variances, variances + row[at] + 2 * coalition_sums(row[:at])])
        return coalition_sums(self.means) + self.multiple * np.sqrt(variances.clip(0))

    def euler(self) -> Floats:
        deviation = np.sqrt(max(self.covariance.sum(), 0.0))
        return self.means + self.multiple * self.covariance.sum(axis=1) / (deviation or np.inf)


@dataclass(frozen=True, eq=False)
class Sample:
    losses: Sequence[Floats]
    """Of each segment. They are put side by side only when needed, as a large sample is slow to copy."""
    measure: Measure

    def __len__(self) -> int:
        return len(self.losses)

    @property
    def noise(self) -> float:
        """The relative error of a slope of the measure. Only a quantile has one: it is one scenario."""
        return float(self.cost() * (1 - self.measure.level)) ** -0.5 if self.measure.name == "var" else 0.0

    def cost(self) -> int:
        return len(self.losses[0])

    def take(self, segments: Integers) -> "Sample":
        return Sample([self.losses[at] for at in segments], self.measure)

    def resized(self, sizes: Floats) -> "Sample":
        return Sample(list(self._matrix * sizes[:, None]), self.measure)

    def less(self, amounts: Floats) -> "Sample":
        return Sample(list(self._matrix - amounts[:, None]), self.measure)

    def is_riskless(self) -> Integers:
        return np.flatnonzero([not losses.any() for losses in self.losses])

    def risk(self, weights: Floats) -> Floats:
        step = max(CELLS_AT_ONCE // self.cost(), 1)
        chunks = (weights[first : first + step] @ self._matrix for first in range(0, len(weights), step))
        return np.array([self.measure(losses) for chunk in chunks for losses in chunk])

    @cached_property
    def alone(self) -> Floats:
        return np.array([self.measure(losses) for losses in self.losses])

    @cached_property
    def total(self) -> float:
        return self.measure(self._whole)

    def every_coalition(self) -> Floats:
        return self.risk((np.arange(2 ** len(self))[:, None] >> np.arange(len(self)) & 1).astype(float))

    def euler(self) -> Floats:
        whole = self._whole
        if self.measure.name != "var":
            scenarios, weights = self.measure.tail(whole)
            return np.array([losses[scenarios] @ weights for losses in self.losses])
        # One scenario says too little of the losses at the quantile, so each is regressed on the total.
        means, centred = self._matrix.mean(axis=1), whole - whole.mean()
        slopes = self._matrix @ centred / (centred @ centred) if np.ptp(whole) else np.zeros(len(self))
        return means + slopes * (self.total - means.sum())

    @cached_property
    def _whole(self) -> Floats:
        return added(self.losses)

    @cached_property
    def _matrix(self) -> Floats:
        return np.asarray(self.losses)


Segments = Gaussian | Sample


def of_normal_law(means: Floats, deviations: Floats, correlation: Floats, measure: Measure) -> Gaussian:
    covariance = correlation * np.outer(deviations, deviations)
    return Gaussian(covariance, measure.multiple(), means * (measure.name != "deviation"))


def of_losses(losses: Sequence[Floats], measure: Measure) -> Segments:
    if measure.name == "deviation":
        return Gaussian(np.atleast_2d(np.cov(losses, bias=True)), measure.multiple(), np.zeros(len(losses)))
    return Sample(losses, measure)


def coalition_sums(amounts: Floats) -> Floats:
    """The sum over every coalition, indexed as by `every_coalition`."""
    sums = np.zeros(1)
    for amount in amounts:
        sums = np.concatenate([sums, sums + amount])
    return sums
