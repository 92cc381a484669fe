"""The best risky share under constraints: SciPy's COBYLA, checked against a grid."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from alm.arrays import Floats
from alm.scenarios.batches import estimate

TOLERANCE = 1e-4
"""Of the share."""
INSIDE = 1e-7
"""COBYLA may end a hair outside its constraints, so it is given them this much tighter."""
NEAR, WIDE = 0.002, 0.05
"""The steps over which a constraint's slope, and the objective's curvature, are measured."""


class Trial(NamedTuple):
    objective: Floats
    """By batch of paths. Its mean is to be made largest."""
    slacks: Floats
    """By constraint. Each must be 0 or more."""
    errors: Floats
    """Their standard errors."""

    def is_feasible(self) -> bool:
        return bool((self.slacks >= 0).all())


class Optimum(NamedTuple):
    share: float | None
    """None if no share is feasible."""
    error: float
    binds: Sequence[bool]
    """By constraint."""
    restarted: bool
    """Whether COBYLA missed what the grid found, and started again from there."""


def optimise(trial: Callable[[float], Trial], grid: Floats, start: float) -> Optimum:
    """The feasible shares need not start at 0, nor be in one piece."""
    trial = cache(trial)

    def best(shares: Sequence[float]) -> float | None:
        feasible = [share for share in shares if trial(share).is_feasible()]
        return max(feasible, key=lambda share: trial(share).objective.mean(), default=None)

    found, on_grid = best(_cobyla(trial, start)), best(grid.tolist())
    is_missed = on_grid is not None and (found is None or best([found, on_grid]) != found)
    if is_missed or found is None:
        nearest = max(grid.tolist(), key=lambda share: trial(share).slacks.min())
        found = best(_cobyla(trial, nearest if on_grid is None else on_grid))
    if found is None:
        return Optimum(None, 0.0, [False] * len(trial(start).slacks), restarted=False)
    sides = [trial(max(found - NEAR, 0.0)), trial(min(found + NEAR, 1.0))]
    binds = max(sides, key=lambda side: side.objective.mean()).slacks < 0
    return Optimum(found, _error(trial, found, binds), binds.tolist(), is_missed)


def conflicts(slacks: Floats) -> list[tuple[int, ...]]:
    """The smallest sets of constraints that no share meets together, from slacks by share and constraint."""
    for size in range(1, slacks.shape[1] + 1):
        sets = combinations(range(slacks.shape[1]), size)
        if found := [each for each in sets if not (slacks[:, each] >= 0).all(axis=1).any()]:
            return found
    return []


def _cobyla(trial: Callable[[float], Trial], start: float) -> list[float]:
    """Every share that it tried."""
    tried = []

    def at(point: Floats) -> Trial:
        tried.append(float(np.clip(point[0], 0, 1)))
        return trial(tried[-1])

    minimize(
        lambda point: -at(point).objective.mean(),
        [start],
        method="COBYLA",
        bounds=[(0, 1)],
        constraints={"type": "ineq", "fun": lambda point: at(point).slacks - INSIDE},
        options={"rhobeg": 0.1, "tol": TOLERANCE, "maxiter": 100},
    )
    return tried


def _error(trial: Callable[[float], Trial], share: float, binds: NDArray[np.bool_]) -> float:
    """By the delta method: on the binding constraint, or else on the objective's slope."""
    if binds.any():
        low, high = max(share - NEAR, 0.0), min(share + NEAR, 1.0)
        slopes = (trial(high).slacks - trial(low).slacks) / (high - low)
        return float(np.max(trial(share).errors[binds] / np.abs(slopes[binds])))
    step = min(WIDE, share, 1 - share)
    if step < NEAR:
        return 0.0
    below, middle, above = (trial(share + side * step).objective for side in (-1, 0, 1))
    curvature = abs((below - 2 * middle + above).mean()) / step**2
    slope_error = float(estimate((above - below) / (2 * step)).error)
    return slope_error / curvature if slope_error < curvature else 1.0
