"""Where a proxy is too rough to rank the scenarios near the quantile, value those scenarios."""

import numpy as np

from alm.arrays import Floats, Integers
from alm.nested.problem import Problem, Request, Rounds, Valued
from alm.nested.quantiles import replicate_means, tail_rank, tail_scale, value_at_risk

PASS_SHARES = (0.22, 0.14, 0.08)
HARMLESS = 0.12
"""An error in the guesses, over the tail's scale, that the audit corrects well."""
REACH = 3.0
"""Within so many of its errors from the quantile, a scenario might lie on either side."""
SMALLEST_TAIL = 20


def screen(
    problem: Problem, sample: Floats, proxied: Floats, doubt: float, noise: float, budget: int
) -> Rounds[tuple[Floats, int]]:
    """Better guesses for the first scenarios of the sample, and the paths spent.

    `noise` is the variance of a valuation on two batches of one path.
    """
    level, count = problem.level, _sample_size(problem, proxied, doubt, noise, budget)
    if count is None:
        return proxied, 0
    guesses, doubts, spent = proxied[:count].copy(), np.full(count, doubt), 0
    for share in PASS_SHARES:
        rows = _uncertain(guesses, doubts, level)
        paths = int(share * budget / (2 * max(len(rows), 1)))
        if paths < 1 or doubt <= HARMLESS / 3 * tail_scale(guesses, level):
            break
        request = Request(sample[rows], 2, 2 ** int(np.log2(paths)))
        (valued,) = yield [request]
        spent += request.cost
        guesses[rows], doubts[rows] = _update(guesses[rows], doubts[rows], valued)
        doubt = float(np.median(doubts[rows]))
    return guesses, spent


def _uncertain(guesses: Floats, doubts: Floats | float, level: float) -> Integers:
    """Scenarios that might lie on either side of the quantile. More lie below, so reach further there."""
    quantile, scale = value_at_risk(guesses, level), tail_scale(guesses, level)
    tilt = np.minimum(doubts / scale, 1.5) if scale > 0 else 1.5
    return np.flatnonzero(
        (guesses >= quantile - (REACH + tilt) * doubts) & (guesses <= quantile + REACH * doubts)
    )


def _update(guesses: Floats, doubts: Floats, valued: Valued) -> tuple[Floats, Floats]:
    """Weigh each guess against its valuation by their variances, and give the new doubts."""
    # Batches that disagree mark a rare path, whose pull must be resisted.
    noise, squares = (valued.expected_noise() + valued.noise) / 2, (valued.losses - guesses) ** 2
    # The valuations also show how wrong the guesses were: on the whole, and one by one at a kink or a jump.
    measured = np.average(squares - valued.noise, weights=(doubts**2 + valued.expected_noise()) ** -2.0)
    prior = doubts**2 * max(measured / np.mean(doubts**2), 0.25)
    prior = np.maximum(prior, squares - REACH**2 * 2 * noise)
    weights = prior / (prior + noise)
    return guesses + weights * (valued.losses - guesses), np.sqrt(weights * noise).clip(1e-3 * doubts.max())


def _sample_size(problem: Problem, proxied: Floats, doubt: float, noise: float, budget: int) -> int | None:
    """How much of the sample to screen, or None if the proxy is better left alone.

    A smaller sample can be valued more sharply, but has more error of its own. Errors are in units
    of the tail's scale.
    """
    level, scale = problem.level, tail_scale(proxied, problem.level)
    if doubt <= HARMLESS * scale:
        return None
    uncertain = len(_uncertain(proxied, doubt, level)) / len(proxied)
    # The variance of the number of scenarios in the tail, over that number: 1 if they were independent.
    beyond = replicate_means((proxied >= value_at_risk(proxied, level)) / (1 - level))
    unevenness = min(beyond.var(ddof=1) / len(beyond) * tail_rank(len(proxied), level) * 2, 1)
    scale = max(scale, doubt / 4)  # a flat proxy says nothing of the true tail's scale

    def error(count: int, variance: float) -> float:
        blur = np.sqrt(variance) / scale
        # What blur leaves wrong is of second order in a smooth tail, but of first order at a kink.
        return float(np.hypot(np.sqrt((unevenness + blur / 2) / tail_rank(count, level)), blur**2 + blur / 4))

    errors: dict[int | None, float] = {None: error(len(proxied), doubt**2)}
    count = len(proxied)
    while tail_rank(count, level) >= SMALLEST_TAIL:
        paths = PASS_SHARES[0] * budget / (2 * 1.2 * uncertain * count)
        if paths >= 1:
            # Later passes look at fewer scenarios, which about makes up for their smaller shares.
            errors[count] = error(count, 1 / (1 / doubt**2 + 3 * paths / noise) if noise > 0 else 0)
        count //= 2
    return min(errors, key=lambda size: errors[size])
