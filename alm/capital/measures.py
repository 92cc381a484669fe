"""The 99.5% value at risk of a sample of losses, and how far to trust it."""

import numpy as np
from scipy.stats import binom

from alm.arrays import Floats, Integers
from alm.scenarios.batches import estimate

RETURN_PERIOD = 200
CONFIDENCE = 0.95


def tail_rank(scenarios: int) -> int:
    """The value at risk is the loss of this rank, the worst being 1."""
    return scenarios // RETURN_PERIOD


def value_at_risk(losses: Floats) -> float:
    return float(np.sort(losses)[-tail_rank(len(losses))])


def tail_value_at_risk(losses: Floats) -> float:
    return float(np.sort(losses)[-tail_rank(len(losses)) :].mean())


def around_value_at_risk(losses: Floats) -> Integers:
    """The scenarios whose ranks lie within half the tail's size of the value at risk."""
    rank = tail_rank(len(losses))
    return np.argsort(losses, kind="stable")[::-1][rank - 1 - (rank - 1) // 2 : rank + (rank - 1) // 2]


def sampling_interval(losses: Floats) -> tuple[float, float]:
    """Two order statistics that hold the true quantile with 95% confidence, whatever the law.

    The ranks are those for independent scenarios, so the interval errs wide on Sobol points.
    """
    count, worst_first, side = len(losses), np.sort(losses)[::-1], (1 - CONFIDENCE) / 2
    beyond = binom(count, 1 / RETURN_PERIOD)  # how many losses exceed the true quantile
    low, high_rank = worst_first[int(beyond.ppf(1 - side))], int(beyond.ppf(side))
    if high_rank >= 1:
        return low, worst_first[high_rank - 1]
    # Under 736 scenarios even the worst may fall short. Go beyond it by as far as it may be from the
    # quantile, along an exponential tail fitted to the worst tenth, which is heavier than a normal one.
    slope = np.mean(worst_first[: count // 10] - worst_first[count // 10])
    shortfall = np.log(RETURN_PERIOD * (1 - side ** (1 / count)))
    return low, worst_first[0] + slope * shortfall


def inner_error(batch_losses: Floats) -> float:
    """Standard error that the shared inner paths leave in the mean of these (scenario, batch) losses.

    It is common to all outer scenarios, so it does not shrink with their number.
    """
    return float(estimate(batch_losses.mean(axis=0)).error)
