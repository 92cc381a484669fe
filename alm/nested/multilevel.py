"""Multilevel Monte Carlo: many rough valuations, and fewer and fewer finer ones that correct them.

Each level doubles the paths, and compares a scenario's loss with those from the two halves of its
paths. The last level counts twice, which removes the first-order bias that is left (Richardson).
"""

from dataclasses import replace

import numpy as np

from alm.arrays import Floats
from alm.nested.direct import DROWNED_WARNING, PROFILE_SHARE, conclude, deviation_capital, drowning
from alm.nested.problem import Capitals, Figure, Problem, Request, Rounds, Valued
from alm.nested.profiles import profile_requests
from alm.nested.quantiles import DOUBT, NORMAL_ERRORS, tail_scale
from alm.nested.result import Estimate


def multilevel(problem: Problem, budget: int) -> Rounds[Estimate]:
    profiles = profile_requests(problem, PROFILE_SHARE * budget)
    left = budget - sum(request.cost for request in profiles)
    size = np.log2(left * min(1 - problem.level, 0.005))
    doublings, paths = int(np.clip(size / 3.5, 1, 4)), 2 ** round(size / 3)
    shares = np.append(2.0, np.ones(doublings))  # of the budget: the variance of a level falls slowly
    requests = []
    for index, share in enumerate(shares / shares.sum()):
        batches = 2 ** (index + 1)
        sample = problem.scenarios(int(share * left / (batches * paths)), stream=3 + index)
        requests.append(Request(sample, batches, paths))
    valued = yield [*requests, *profiles]
    levels, tail = valued[: len(requests)], 1 - problem.level

    terms = [_terms(level, index, 2.0 if index == doublings else 1.0) for index, level in enumerate(levels)]
    quantile = _quantile(terms, tail)
    unextrapolated = [*terms[:-1], _terms(levels[-1], doublings, 1.0)]

    def tail_mean(terms: list[tuple[Floats, Floats]]) -> float:
        return (
            quantile
            + sum((np.maximum(losses - quantile, 0) @ signs).mean() for losses, signs in terms) / tail
        )

    # Variances are read over a range of thresholds, since few scenarios of a fine level straddle any one.
    scale = tail_scale(levels[0].losses, problem.level)
    thresholds = quantile + scale * np.linspace(-0.7, 0.5, 7)
    chance = np.mean(
        [sum(((losses > x) @ signs).var() / len(losses) for losses, signs in terms) for x in thresholds]
    )
    reach = NORMAL_ERRORS * np.sqrt(chance)
    low, high = _quantile(terms, tail + reach), _quantile(terms, max(tail - reach, tail / 20))
    excess = sum(
        (np.maximum(losses - thresholds[2], 0) @ signs).var() / len(losses) for losses, signs in terms
    )
    drowned = drowning(levels[-1], len(levels[-1].factors), problem.level)
    biases = DOUBT * np.abs(
        [quantile - _quantile(unextrapolated, tail), tail_mean(terms) - tail_mean(unextrapolated)]
    )
    capitals = Capitals(
        Figure(quantile, (low, high), {"outer": (high - low) / 2}).widened(bias=max(biases[0], drowned)),
        Figure.around(
            tail_mean(terms), outer=NORMAL_ERRORS * np.sqrt(excess) / tail, bias=max(biases[1], drowned)
        ),
        deviation_capital(problem, levels[0]),
    )
    found = conclude(problem, capitals, levels[0], valued[len(requests) :], *levels[1:])
    return replace(found, warnings=(DROWNED_WARNING,) if drowned else ())


def _terms(level: Valued, index: int, weight: float) -> tuple[Floats, Floats]:
    """Losses shaped (scenario, term), and the sign with which each term counts."""
    if index == 0:
        return level.losses[:, None], np.ones(1)
    halves = [half.mean(axis=1) for half in np.split(level.batch_losses, 2, axis=1)]
    return np.column_stack([level.losses, *halves]), weight * np.array([1, -0.5, -0.5])


def _quantile(terms: list[tuple[Floats, Floats]], chance: float) -> float:
    """Where the estimated chance of a larger loss crosses `chance`. If it does so often, lengths add up."""
    losses = np.concatenate([losses.ravel() for losses, _ in terms])
    masses = np.concatenate([np.tile(signs / len(losses), len(losses)) for losses, signs in terms])
    order = np.argsort(-losses, kind="stable")
    return float(losses[order[-1]] - np.diff(losses[order]) @ (np.cumsum(masses[order])[:-1] > chance))
