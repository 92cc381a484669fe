"""Means and standard errors of paths that were dealt from independent batches."""

from typing import NamedTuple

import numpy as np
from scipy.stats import t as student

from alm.arrays import Floats

BATCHES = 16


class Estimate(NamedTuple):
    """A simulated mean and its standard error."""

    value: Floats
    error: Floats


def batch_sums(values: Floats, batches: int, first_path: int = 0) -> Floats:
    """Sum the last axis, which runs over consecutive paths, by batch: (..., path) to (..., batch)."""
    return np.stack(
        [values[..., (batch - first_path) % batches :: batches].sum(axis=-1) for batch in range(batches)],
        axis=-1,
    )


def batch_counts(paths: int, batches: int) -> Floats:
    return paths // batches + (np.arange(batches) < paths % batches).astype(float)


def estimate(means: Floats) -> Estimate:
    """Pool batch means, which lie along the last axis."""
    return Estimate(means.mean(axis=-1), means.std(axis=-1, ddof=1) / np.sqrt(means.shape[-1]))


def errors_for(confidence: float, batches: int) -> float:
    """How many standard errors, either side, make an interval of this confidence."""
    return float(student.ppf((1 + confidence) / 2, batches - 1))
