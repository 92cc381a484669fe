"""Lee-Carter mortality: ln mu(x, t) = a(x) + b(x) k(t), where k is a random walk with drift."""

from typing import NamedTuple

import numpy as np

from alm.arrays import Floats


class LeeCarter(NamedTuple):
    levels: Floats
    """a, by age."""
    sensitivities: Floats
    """b, by age. They add up to 1."""
    drift: float
    ordinary_volatility: float
    """That of the fitted index, which is too calm for solvency."""
    volatility: float
    """The constrained one: it best gives each age the volatility that it has had."""
    historical: Floats
    """That volatility, of the yearly change in the log rate, by age."""
    errors: Floats
    """Root mean square error of the fitted log rates, by age."""


def fit_lee_carter(forces: Floats) -> LeeCarter:
    """From forces of mortality shaped (age, year), for consecutive years. Raises ValueError if none fits."""
    logs = np.log(forces)
    levels = logs.mean(axis=1)
    by_age, sizes, by_year = np.linalg.svd(logs - levels[:, None], full_matrices=False)
    if sizes[0] < 1e-10 or abs(total := by_age[:, 0].sum()) < 1e-6:
        raise ValueError("the ages have no common trend")
    sensitivities, index = by_age[:, 0] / total, sizes[0] * total * by_year[0]
    steps, historical = np.diff(index), np.diff(logs).std(axis=1, ddof=1)
    volatility = np.abs(sensitivities) @ historical / np.square(sensitivities).sum()
    errors = np.sqrt(np.square(logs - levels[:, None] - np.outer(sensitivities, index)).mean(axis=1))
    drift, ordinary = float(steps.mean()), float(steps.std(ddof=1))
    return LeeCarter(levels, sensitivities, drift, ordinary, float(volatility), historical, errors)
