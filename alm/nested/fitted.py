"""Estimators that read the capital off a proxy: curve fitting, least squares Monte Carlo, replication.

The proxy gives the value. True valuations then give the interval, which so covers the proxy's error.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from alm.arrays import Floats
from alm.nested.audit import audit
from alm.nested.problem import Capitals, Problem, Request, Rounds, Valued, split
from alm.nested.profiles import lone_shocks
from alm.nested.proxy import Proxy, fit_polynomial, fit_proxy
from alm.nested.quantiles import deviation_multiple, tail_value_at_risk, value_at_risk, worst
from alm.nested.result import Estimate
from alm.nested.validation import validate

FITTING_SHARE = 0.6
LARGEST_SAMPLE = 2**24
"""Numbers in an outer sample, which bounds its memory."""


def outer_sample(problem: Problem, budget: float) -> Floats:
    """Independent normals: enough that their own error is small beside what the budget can achieve."""
    wanted = np.clip(budget / 100, 256, 4096) / (1 - problem.level)
    count = min(2 ** int(np.ceil(np.log2(wanted))), 2**21, LARGEST_SAMPLE // len(problem.loadings))
    return problem.normals(max(count, int(np.ceil(32 / (1 - problem.level)))))


def calibration_request(problem: Problem, normals: Floats, budget: float, most: int) -> Request:
    """Half ordinary scenarios and half extreme ones, with each risk alone where there is room."""
    count, paths = split(budget, 2, min(most, len(normals) // 2))
    alone = 0.9 * lone_shocks(problem)  # not the very points that validate it
    alone = alone[: len(alone) if 3 * len(alone) <= count else 0]
    extreme_count, random = (count - len(alone)) // 2, problem.generator(0)
    edge = worst(problem.distances(normals), max(len(normals) // 16, extreme_count))
    extreme = edge[(len(edge) * random.random(extreme_count) ** 2).astype(int)]
    # The last scenarios, since the first are kept for validation.
    chosen = np.vstack([normals[extreme], normals[len(normals) - (count - len(alone) - extreme_count) :]])
    return Request(np.vstack([problem.factors(chosen), alone]), 2, paths)


def curve_fitting(problem: Problem, budget: int) -> Rounds[Estimate]:
    """A polynomial through a few scenarios, each valued accurately."""
    return _read_off(problem, budget, 64 * (len(problem.random_risks) + 1), partial(fit_polynomial, problem))


def least_squares(problem: Problem, budget: int) -> Rounds[Estimate]:
    """A polynomial through very many scenarios, each valued on a few paths."""
    return _read_off(problem, budget, 2**16, partial(fit_polynomial, problem))


def replicating_portfolio(problem: Problem, budget: int) -> Rounds[Estimate]:
    """The holdings of a few instruments whose value moves most like the loss."""
    return _read_off(
        problem, budget, 256 * len(problem.random_risks), partial(fit_proxy, problem.instruments)
    )


def _read_off(
    problem: Problem, budget: int, most: int, fit: Callable[[Sequence[Valued]], Proxy]
) -> Rounds[Estimate]:
    normals, level = outer_sample(problem, budget), problem.level
    request = calibration_request(problem, normals, FITTING_SHARE * budget, most)
    (valued,) = yield [request]
    proxy, sample = fit([valued]), problem.factors(normals)
    proxied = proxy(sample)
    checked, fresh, profiles = yield from audit(problem, sample, proxied, proxied, budget - request.cost)
    own = (
        value_at_risk(proxied, level),
        tail_value_at_risk(proxied, level),
        deviation_multiple(level) * proxied.std(),
    )
    capitals = Capitals(
        *(figure.moved_to(value, "proxy") for figure, value in zip(checked, own, strict=True))
    )
    return Estimate(
        capitals, proxy, validate(problem, proxy, proxied, checked.value_at_risk, fresh, profiles)
    )
