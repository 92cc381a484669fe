"""Losses for segments that were not simulated: normal ones, tied to the simulated by a Gaussian copula."""

from math import ceil

import numpy as np

from alm.arrays import Floats

DRAWS = 2**18


def completed(
    simulated: Floats, deviations: Floats, correlation: Floats, generator: np.random.Generator, draws: int
) -> Floats:
    """The simulated segments, shaped (segment, scenario), and below them one normal loss a deviation.

    The matrix has the sum of the simulated segments first. Their scenarios are kept whole, so that they
    keep their joint law, and each is used equally often, as many times as it takes to reach `draws`.
    """
    simulated = np.tile(simulated, ceil(draws / simulated.shape[1]))
    normals = generator.standard_normal((1 + len(deviations), simulated.shape[1]))
    normals[0, np.argsort(simulated.sum(axis=0), kind="stable")] = np.sort(normals[0])
    ties = correlation[1:, 0]
    # The symmetric root, unlike Cholesky's, also exists where two segments move as one.
    values, vectors = np.linalg.eigh(correlation[1:, 1:] - np.outer(ties, ties))
    loadings = np.column_stack([ties, vectors * np.sqrt(values.clip(0)) @ vectors.T])
    # Ranking the segments gives each the same draws in whatever order they come.
    normals[1 + np.argsort(deviations, kind="stable")] = normals[1:].copy()
    return np.vstack([simulated, deviations[:, None] * loadings @ normals])
