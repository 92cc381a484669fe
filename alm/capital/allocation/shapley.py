"""Shapley's contributions: each segment's marginal impact, averaged over all orders of arrival."""

from math import comb

import numpy as np

from alm.arrays import Floats
from alm.capital.allocation.segments import Gaussian, Segments

MOST_EXACT = 22
"""Segments under a normal law. Each one more doubles the time and the memory."""
WORK = 4e8
"""Scenarios to measure, over all coalitions: a few seconds."""
FEWEST_ORDERS, MOST_ORDERS = 8, 8192


def shapley(segments: Segments, generator: np.random.Generator, effort: float = 1.0) -> tuple[Floats, Floats]:
    """The contributions and their standard errors, which are 0 where every coalition could be measured."""
    # Riskless segments get nothing. Ranking the others makes the draws the same in any order.
    at_risk = np.setdiff1d(np.arange(len(segments)), segments.is_riskless())
    at_risk = at_risk[np.argsort(segments.alone[at_risk], kind="stable")]
    found = np.zeros((2, len(segments)))
    if count := len(at_risk):
        chosen, affordable = segments.take(at_risk), int(effort * WORK) // segments.cost()
        orders = min(max(affordable // (2 * count), FEWEST_ORDERS), MOST_ORDERS)
        if (
            count <= MOST_EXACT
            if isinstance(chosen, Gaussian)
            else 2**count <= max(affordable, 2 * count * orders)
        ):
            found[0, at_risk] = exact(chosen)
        else:
            found[:, at_risk] = sampled(chosen, orders, generator)
    return found[0], found[1]


def exact(segments: Segments) -> Floats:
    count, risks = len(segments), segments.every_coalition()
    chances = np.array([1 / (count * comb(count - 1, size)) for size in range(count)])
    # Without one segment, the coalitions of the others come in the same order whichever it is.
    weights = chances[np.bitwise_count(np.arange(2 ** (count - 1)))]
    halves = (risks.reshape(-1, 2, 2**at) for at in range(count))
    return np.array([(half[:, 1] - half[:, 0]).ravel() @ weights for half in halves])


def sampled(segments: Segments, orders: int, generator: np.random.Generator) -> Floats:
    """Each order is followed by its reverse, so that whoever came early also comes late."""
    count = len(segments)
    impacts, sizes = np.zeros((orders, count)), np.arange(1, count + 1)[:, None]
    for impact in impacts:
        places = generator.permutation(count)
        for arrival in (places, count - 1 - places):
            impact += np.diff(segments.risk((arrival < sizes).astype(float)), prepend=0.0)[arrival] / 2
    return np.array([impacts.mean(axis=0), impacts.std(axis=0, ddof=1) / np.sqrt(orders)])
