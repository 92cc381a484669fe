"""Risk measures of a sample of losses, and how noise in the losses shifts them."""

import numpy as np
from scipy.special import ndtri
from scipy.stats import binom, norm

from alm.arrays import Floats, Integers
from alm.nested.problem import REPLICATES, Figure
from alm.scenarios.batches import errors_for

CONFIDENCE = 0.95
NORMAL_ERRORS = float(ndtri((1 + CONFIDENCE) / 2))
DOUBT = 0.75
"""The share of a second-order correction that an interval allows to be wrong."""


def tail_rank(scenarios: int, level: float) -> int:
    """The value at risk is the loss of this rank, the worst being 1."""
    return int((1 - level) * scenarios + 1e-6)


def worst(losses: Floats, count: int) -> Integers:
    """The scenarios of the `count` largest losses, the worst first."""
    count = min(count, len(losses))
    top = np.argpartition(-losses, count - 1)[:count]
    return top[np.lexsort((top, -losses[top]))]


def value_at_risk(losses: Floats, level: float) -> float:
    return float(losses[worst(losses, tail_rank(len(losses), level))[-1]])


def tail_value_at_risk(losses: Floats, level: float) -> float:
    return float(losses[worst(losses, tail_rank(len(losses), level))].mean())


def deviation_multiple(level: float) -> float:
    """So many standard deviations are exceeded at most 1 - level of the time, whatever the law (Cantelli)."""
    return float(np.sqrt(level / (1 - level)))


def deviation_figure(variance: float, level: float, **errors: float) -> Figure:
    """The standard-deviation capital, from a variance and the half-widths of its errors."""

    def capital(variance: float) -> float:
        return deviation_multiple(level) * float(np.sqrt(max(variance, 0)))

    low, high = Figure.around(variance, **errors).interval
    parts = {name: capital(variance + error) - capital(variance) for name, error in errors.items()}
    return Figure(capital(variance), (capital(low), capital(high)), parts)


def around_value_at_risk(losses: Floats, level: float) -> Integers:
    """The scenarios whose ranks lie within half the tail's size of the value at risk."""
    rank = tail_rank(len(losses), level)
    return worst(losses, rank + (rank - 1) // 2)[rank - 1 - (rank - 1) // 2 :]


def tail_scale(losses: Floats, level: float) -> float:
    """How much further out a loss must be to become e times rarer, near the value at risk."""
    rank = max(tail_rank(len(losses), level), 15)
    near = min(3 * rank // 2, len(losses))
    far = 4 * near // 9
    top = losses[worst(losses, near)]
    return float((top[far - 1] - top[-1]) / np.log(near / far))


def noise_shifts(variance: float, scale: float, level: float) -> tuple[float, float]:
    """How far independent noise raises the value at risk and the tail value at risk, to second order.

    The tail is taken as that of the normal law with the same `scale`. A negative variance takes noise out.
    """
    score = float(ndtri(level))
    hazard = float(norm.pdf(score)) / (1 - level)
    deviation = scale * hazard
    widening = np.sqrt(max(deviation**2 + variance, deviation**2 / 4)) - deviation
    return score * widening, hazard * widening


def half_width(replicates: Floats) -> float:
    """Of the 95% interval of the mean of independent replicates."""
    count = len(replicates)
    return float(errors_for(CONFIDENCE, count) * replicates.std(ddof=1) / np.sqrt(count))


def replicate_means(values: Floats) -> Floats:
    return np.array([values[first::REPLICATES].mean() for first in range(REPLICATES)])


def rank_interval(losses: Floats, level: float) -> tuple[float, float]:
    """Two order statistics that hold the true quantile with 95% confidence, whatever the law.

    The ranks are those for independent scenarios, so the interval errs wide on Sobol points.
    """
    count, side = len(losses), (1 - CONFIDENCE) / 2
    beyond = binom(count, 1 - level)  # how many losses exceed the true quantile
    low_rank, high_rank = min(int(beyond.ppf(1 - side)) + 1, count), int(beyond.ppf(side))
    if high_rank >= 1:
        top = losses[worst(losses, low_rank)]
        return float(top[-1]), float(top[high_rank - 1])
    # With few scenarios even the worst may fall short. Go beyond it by as far as it may be from the
    # quantile, along an exponential tail fitted to the worst few, which is heavier than a normal one.
    top = losses[worst(losses, min(20 * max(tail_rank(count, level), 1), count // 2) + 1)]
    shortfall = np.log((1 - side ** (1 / count)) / (1 - level))
    return float(np.sort(losses)[-low_rank]), float(top[0] + np.mean(top[:-1] - top[-1]) * shortfall)
