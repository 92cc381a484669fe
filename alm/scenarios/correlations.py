"""Correlation matrices: their roots, and the nearest valid one."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from alm.arrays import Floats

ROUNDING = 1e-12
DECIMALS = 3


def root(covariance: Floats) -> Floats:
    """Cholesky's, by hand since NumPy's refuses a correlation of exactly 1. Spare columns hold zeros."""
    rest, lower = covariance.copy(), np.zeros_like(covariance)
    for column in range(len(rest)):
        if rest[column, column] > ROUNDING:
            lower[:, column] = rest[:, column] / np.sqrt(rest[column, column])
            rest -= np.outer(lower[:, column], lower[:, column])
    return lower


def nearest_correlation(matrix: Floats) -> Floats:
    """In the sum of squares, by Higham's alternating projections (2002)."""
    nearest, correction = matrix.copy(), np.zeros_like(matrix)
    for _ in range(500):
        start = nearest - correction
        values, vectors = np.linalg.eigh(start)
        nearest = (vectors * values.clip(0)) @ vectors.T
        correction = nearest - start
        np.fill_diagonal(nearest, 1.0)
    return nearest


def rounded_correlation(matrix: Floats) -> Floats:
    """The nearest valid matrix, to so few decimals that it can be typed, and still valid."""
    nearest = nearest_correlation(matrix)
    for shrink in np.arange(0, 1, 0.1**DECIMALS / 4):
        rounded = ((1 - shrink) * nearest + shrink * np.eye(len(matrix))).round(DECIMALS)
        if is_valid(rounded):
            break
    return rounded


def is_valid(matrix: Floats) -> bool:
    return bool(np.linalg.eigvalsh(matrix)[0] >= -ROUNDING)


def refuse_impossible(matrix: Floats, names: Sequence[str]) -> None:
    """Raises ValueError, with the nearest valid correlations, unless the matrix is positive semi-definite."""
    if not is_valid(matrix):
        nearest = rounded_correlation(matrix)
        pairs = ", ".join(
            f"{names[row]} and {names[column]} {nearest[row, column]:zg}"
            for row, column in combinations(range(len(names)), 2)
            if nearest[row, column] or matrix[row, column]
        )
        raise ValueError(
            "no risks can have these correlations (the matrix is not positive semi-definite). "
            f"The nearest valid ones are: {pairs}"
        )
