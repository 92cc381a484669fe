"""The default estimator: a proxy finds the tail, and true valuations measure it.

1. Fit a polynomial to ordinary and extreme scenarios.
2. Value scenarios of the tail that it shows, and any that it seems to miss. Measure its error, and refit.
3. If that error could blur the quantile, value every scenario that might lie near it, in passes.
4. Audit the resulting guesses on fresh paths.
"""

import numpy as np

from alm.arrays import Floats
from alm.nested.audit import audit
from alm.nested.fitted import calibration_request, outer_sample
from alm.nested.problem import Problem, Request, Rounds, Valued, split
from alm.nested.proxy import Proxy, fit_polynomial
from alm.nested.quantiles import tail_rank, value_at_risk, worst
from alm.nested.result import Estimate
from alm.nested.screening import REACH, screen
from alm.nested.validation import validate

PILOT_SHARE, TAIL_SHARE = 0.14, 0.14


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
    guesses, spent = yield from screen(problem, sample, proxied, doubt, noise, budget)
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
