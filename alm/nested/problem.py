"""What every estimator is given, how it asks for valuations, and what it gives back.

An estimator is a generator. It yields the requests of one round, is sent their values, and at last
returns its estimate. It never sees the model, so the same code serves a user's function in one
process and a fund on a cluster.
"""

from collections.abc import Generator, Mapping
from dataclasses import dataclass
from math import ceil, inf, log2
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from alm.arrays import Floats, Integers
from alm.nested.bases import Basis
from alm.scenarios.random import Draws, Purpose

REPLICATES = 8
"""Independent scramblings of an outer sample, and of the inner paths behind an interval."""


class Law(Protocol):
    """Of risk factors that are each about standard normal, but are not jointly so."""

    @property
    def dimension(self) -> int: ...

    def draw(self, normals: Floats) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Problem:
    loadings: Floats
    """Risk factors = loadings @ independent normals, shaped (risk, dimension). A frozen risk has zeros."""
    level: float
    seed: int
    instruments: Basis
    """What a replicating portfolio may hold."""
    law: Law | None = None
    """If given, it draws the factors, and `loadings` only describe their correlations."""

    @property
    def random_risks(self) -> list[int]:
        return np.flatnonzero(self.loadings.any(axis=1)).tolist()

    def normals(self, count: int, stream: int = 0) -> Floats:
        """Outer scenarios before they are correlated. Row `i` belongs to replicate `i % REPLICATES`."""
        dimension = self.law.dimension if self.law else self.loadings.shape[1]
        return Draws(self.seed, Purpose.PROXY, REPLICATES, (stream,)).normals(0, count, dimension)

    def factors(self, normals: Floats) -> Floats:
        return self.law.draw(normals) if self.law else np.einsum("sd,rd->sr", normals, self.loadings)

    def distances(self, normals: Floats) -> Floats:
        """Of each scenario from the centre, squared, in standard deviations."""
        independent = self.factors(normals) @ np.linalg.pinv(self.loadings).T if self.law else normals
        return np.square(independent).sum(axis=1)

    def scenarios(self, count: int, stream: int = 0) -> Floats:
        return self.factors(self.normals(count, stream))

    def generator(self, stream: int) -> np.random.Generator:
        return Draws(self.seed, Purpose.DESIGN).generator(stream)


class Request(NamedTuple):
    """Outer scenarios to value, each on `batches` independent sets of `paths` inner paths."""

    factors: Floats
    batches: int
    paths: int
    shared: bool = False
    """Whether all scenarios meet the same inner paths. Otherwise they share out one Sobol
    sequence, so that their errors cancel in a mean."""

    @property
    def cost(self) -> int:
        return len(self.factors) * self.batches * self.paths


class Valued(NamedTuple):
    """The answer to a request."""

    factors: Floats
    batch_losses: Floats
    """Shaped (scenario, batch)."""
    shared: bool = False

    @property
    def losses(self) -> Floats:
        return self.batch_losses.mean(axis=1)

    @property
    def noise(self) -> Floats:
        """The variance of each loss, less any error that all the scenarios have in common."""
        own = self.batch_losses - self.batch_losses.mean(axis=0) if self.shared else self.batch_losses
        return own.var(axis=1, ddof=1) / own.shape[1]

    def expected_noise(self) -> Floats:
        """The noise as a smooth function of the factors, where it clearly is one; else its mean."""
        noise, terms = (
            self.noise,
            np.column_stack([np.ones(len(self.factors)), self.factors, self.factors**2]),
        )
        mean = noise.mean()
        if mean == 0 or len(noise) < 10 * terms.shape[1]:
            return np.full(len(noise), mean)
        logs = np.log(noise + 1e-6 * mean)
        fitted = terms @ np.linalg.lstsq(terms, logs)[0]
        if len(logs) * fitted.var() < 4 * terms.shape[1] * logs.var():
            return np.full(len(noise), mean)
        shape = np.exp(fitted.clip(logs.min(), logs.max()) - logs.max())
        return shape * np.mean(noise / shape)

    def take(self, rows: Integers | slice) -> "Valued":
        return Valued(self.factors[rows], self.batch_losses[rows], self.shared)


Result = TypeVar("Result")
Rounds = Generator[list[Request], list[Valued], Result]


def split(budget: float, batches: int, most: int) -> tuple[int, int]:
    """Scenarios, up to `most`, and paths a batch, that fit a budget. Sobol likes powers of two."""
    paths = 2 ** max(ceil(log2(max(budget, 1) / (batches * most))), 0)
    return int(budget // (batches * paths)), paths


@dataclass(frozen=True)
class Figure:
    """A capital figure with its 95% interval."""

    value: float
    interval: tuple[float, float]
    errors: Mapping[str, float]
    """About how much each source would widen the interval by itself, on either side."""

    @classmethod
    def around(cls, value: float, **errors: float) -> "Figure":
        return cls(float(value), (float(value), float(value)), {}).widened(**errors)

    def widened(self, **errors: float) -> "Figure":
        """With further independent errors, each given as the half-width of its own interval."""
        low, high = (np.hypot.reduce([end - self.value, *errors.values()]) for end in self.interval)
        joined = {**self.errors, **{name: float(error) for name, error in errors.items()}}
        return Figure(self.value, (self.value - abs(float(low)), self.value + abs(float(high))), joined)

    def precision(self) -> float:
        """The longer side of the interval, as a share of the value."""
        reach = max(self.value - self.interval[0], self.interval[1] - self.value)
        return reach / abs(self.value) if self.value else (inf if reach else 0.0)

    def shifted(self, amount: float) -> "Figure":
        low, high = (float(end + amount) for end in self.interval)
        return Figure(float(self.value + amount), (low, high), self.errors)

    def moved_to(self, value: float, source: str) -> "Figure":
        """A cruder value of the same thing. The interval still holds the truth, and is stretched to it."""
        interval = min(self.interval[0], float(value)), max(self.interval[1], float(value))
        error = max(self.errors.get(source, 0.0), abs(float(value) - self.value))
        return Figure(float(value), interval, {**self.errors, source: error})


class Capitals(NamedTuple):
    value_at_risk: Figure
    tail_value_at_risk: Figure
    deviation_capital: Figure

    def in_order(self) -> "Capitals":
        """The tail's mean is never below its threshold, though separate estimates of the two can be."""
        least = max(self.tail_value_at_risk.value, self.value_at_risk.value)
        if least == self.tail_value_at_risk.value:
            return self
        return self._replace(tail_value_at_risk=self.tail_value_at_risk.moved_to(least, "inner"))
