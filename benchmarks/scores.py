"""Score an estimator on a known problem, over seeds."""

from typing import NamedTuple

import numpy as np
from problems import LEVEL, PROBLEMS

from alm.nested import estimate


class Score(NamedTuple):
    """Relative to the exact value."""

    error: float
    bias: float
    coverage: float
    half_width: float

    def __str__(self) -> str:
        return f"{self.error:.3%} | {self.bias:+.3%} | ±{self.half_width:.3%} | {self.coverage:.0%}"


def score(rows: list[tuple[float, float, float]], exact: float) -> Score:
    value, low, high = np.transpose(rows) / exact
    return Score(
        np.sqrt(np.mean((value - 1) ** 2)),
        value.mean() - 1,
        np.mean((low <= 1) & (high >= 1)),
        np.mean(high - low) / 2,
    )


def scores(name: str, method: str, budget: int, seeds: int) -> list[Score]:
    """Of the value at risk, the tail value at risk and the standard-deviation capital."""
    known = PROBLEMS[name]
    results = [estimate(*known[:3], budget=budget, method=method, seed=seed) for seed in range(seeds)]
    exact = known.value_at_risk, known.tail_value_at_risk, known.deviation * (LEVEL / (1 - LEVEL)) ** 0.5
    figures = zip(
        *((result, result.tail_value_at_risk, result.deviation_capital) for result in results), strict=True
    )
    return [
        score([(each.value, *each.interval) for each in measure], value)
        for measure, value in zip(figures, exact, strict=True)
    ]
