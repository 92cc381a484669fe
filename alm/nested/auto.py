"""The default estimator: a proxy finds the tail, and true valuations measure it.

1. Fit a polynomial to ordinary and extreme scenarios.
2. Value scenarios of the tail that it shows, and any that it seems to miss. Measure its error, and refit.
3. If that error could blur the quantile, value every scenario that might lie near it, in passes.
4. Audit the resulting guesses on fresh paths.
"""

import numpy as np

from alm.arrays import Floats, Integers
from alm.nested.audit import audit
from alm.nested.fitted import calibration_request, outer_sample
from alm.nested.problem import Problem, Request, Rounds, Valued, split
from alm.nested.proxy import Proxy, fit_polynomial
from alm.nested.quantiles import replicate_means, tail_rank, tail_scale, value_at_risk, worst
from alm.nested.result import Estimate
from alm.nested.validation import validate

PILOT_SHARE, TAIL_SHARE = 0.14, 0.14
PASS_SHARES = (0.22, 0.14, 0.08)
HARMLESS = 0.12
"""An error in the guesses, over the tail's scale, that the audit corrects well."""
REACH = 3.0
"""Within so many of its errors from the quantile, a scenario might lie on either side."""
SMALLEST_TAIL = 20


def auto(problem: Problem, budget: int) -> Rounds[Estimate]:
    normals, level = outer_sample(problem, budget), problem.level
    sample, most = problem.factors(normals), int(np.clip(budget / 64, 64, 4096))
    first = calibration_request(problem, normals, PILOT_SHARE * budget, most)
    (pilot,) = yield [first]
    proxy = fit_polynomial(problem, [pilot])
    proxied = proxy(sample)

    second, typical = _tail_request(problem, sample, proxied, proxy, pilot, TAIL_SHARE * budget, most // 2)
    (tail,) = yield [second]
    proxy = fit_polynomial(problem, [pilot, tail])
    proxied = proxy(sample)
    doubt = _doubt(proxy, tail, typical, value_at_risk(proxied, level))

    noise = float(tail.noise.mean()) * second.paths
    guesses, spent = yield from _screen(problem, sample, proxied, doubt, noise, budget)
    left = budget - first.cost - second.cost - spent
    capitals, fresh, profiles = yield from audit(problem, sample, guesses, proxied, left)
    return Estimate(
        capitals, proxy, validate(problem, proxy, proxied, capitals.value_at_risk, fresh, profiles)
    )


def _tail_request(
    problem: Problem, sample: Floats, proxied: Floats, proxy: Proxy, pilot: Valued, budget: float, most: int
) -> tuple[Request, int]:
    """Scenarios of the proxy's tail, then pilot losses that it missed; and the number of the former."""
    count, paths = split(budget, 2, most)
    quantile, random = value_at_risk(proxied, problem.level), problem.generator(2)
    missed = np.where(pilot.losses > quantile, quantile - proxy(pilot.factors), 0)
    suspects = worst(missed, count // 8)
    suspects = suspects[missed[suspects] > 0]
    candidates = worst(proxied, max(5 * tail_rank(len(sample), problem.level), count))
    chosen = random.choice(candidates, count - len(suspects), replace=False)
    return Request(np.vstack([sample[chosen], pilot.factors[suspects]]), 2, paths), len(chosen)


def _doubt(proxy: Proxy, tail: Valued, typical: int, quantile: float) -> float:
    """The proxy's likely error near the quantile: at least enough to reach each loss surely missed."""
    fitted = proxy(tail.factors)
    residuals = (tail.losses - fitted)[:typical]
    squares = (residuals - residuals.mean()) ** 2 - tail.noise[:typical]  # a mere offset does no harm
    # A misfit that noise could explain is none: screening a sound proxy would only blur it.
    variance = squares.mean() if squares.mean() > REACH * squares.std() / np.sqrt(len(squares)) else 0.0
    surely_beyond = tail.batch_losses.min(axis=1) - 2 * np.sqrt(tail.noise.mean()) > quantile
    return float(max(np.sqrt(variance), np.max((quantile - fitted)[surely_beyond], initial=0) / REACH))


def _uncertain(guesses: Floats, doubts: Floats | float, level: float) -> Integers:
    """Scenarios that might lie on either side of the quantile. More lie below, so reach further there."""
    quantile, scale = value_at_risk(guesses, level), tail_scale(guesses, level)
    tilt = np.minimum(doubts / scale, 1.5) if scale > 0 else 1.5
    return np.flatnonzero(
        (guesses >= quantile - (REACH + tilt) * doubts) & (guesses <= quantile + REACH * doubts)
    )


def _screen(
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
