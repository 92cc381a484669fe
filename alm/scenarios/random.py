"""Normal draws addressed by seed, purpose and scenario, so that no split of the work changes them."""

import warnings
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from alm.arrays import Floats

SOBOL_BITS = 30


class Purpose(IntEnum):
    """Each purpose has its own independent draws. The values are part of every stored result."""

    OUTER = 1
    VALUATION = 2
    INNER = 3
    PROXY = 4
    DESIGN = 5
    ROUND = 6


@dataclass(frozen=True)
class Draws:
    """Scrambled Sobol points, dealt in turn from independently scrambled batches.

    Points of one batch are not independent, so errors are measured between batches.
    Scenario `i` is point `i // batches` of batch `i % batches`.
    """

    seed: int
    purpose: Purpose
    batches: int = 1
    stream: tuple[int, ...] = ()
    """Tells apart independent draws of one purpose."""

    def generator(self, batch: int = 0) -> np.random.Generator:
        key = (self.purpose, batch, *self.stream)
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))

    def normals(self, start: int, stop: int, dimensions: int) -> Floats:
        """Standard normals for scenarios `start` to `stop`, shaped (scenario, dimension)."""
        normals = np.empty((stop - start, dimensions))
        for first in range(start, min(start + self.batches, stop)):
            rows = normals[first - start :: self.batches]
            rows[:] = self.sequence(first % self.batches, first // self.batches, dimensions)(len(rows))
        return normals

    def sequence(self, batch: int, start: int, dimensions: int) -> Callable[[int], Floats]:
        """A function that gives the next so many points of one batch, from point `start` on."""
        sobol = deepcopy(_scrambled(self, batch, dimensions))
        if start:
            sobol.fast_forward(start)

        def draw(count: int) -> Floats:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "The balance properties")  # any count is unbiased
                # The middle of each cell, since a point at exactly 0 would be infinite.
                return ndtri(sobol.random(count) + 0.5 ** (SOBOL_BITS + 1))

        return draw


@lru_cache(maxsize=128)
def _scrambled(draws: Draws, batch: int, dimensions: int) -> qmc.Sobol:
    """Kept, since scrambling costs as much as drawing thousands of points."""
    return qmc.Sobol(dimensions, bits=SOBOL_BITS, rng=draws.generator(batch))


def yearly_shocks(normals: Floats, factors: int) -> Floats:
    """Turn (scenario, year × factor) normals into independent shocks shaped (factor, year, scenario).

    Sobol's first dimensions are its most even, so they get the principal components of each
    factor's Brownian path, which carry most of the variance. The rotation keeps the law.
    """
    components = np.ascontiguousarray(normals.T).reshape(-1, factors, len(normals))
    years = len(components)
    middles = np.arange(years) + 0.5
    rotation = np.cos(np.outer(middles, middles) * np.pi / (years + 0.5)) * np.sqrt(2 / (years + 0.5))
    # einsum rather than BLAS, whose rounding can vary with its number of threads.
    return np.einsum("yc,cfs->fys", rotation, components)
