"""The estimators by name, and the door to them for a user's own model."""

from collections.abc import Callable
from dataclasses import replace
from math import ceil
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from alm.arrays import Floats
from alm.errors import InputError
from alm.nested.auto import auto
from alm.nested.bases import FactorOptions
from alm.nested.direct import accelerator, corrected, plain
from alm.nested.fitted import curve_fitting, least_squares, replicating_portfolio
from alm.nested.multilevel import multilevel
from alm.nested.problem import Problem, Rounds
from alm.nested.result import Estimate
from alm.nested.rounds import Job, run_rounds, value_batch

METHODS: dict[str, Callable[[Problem, int], Rounds[Estimate]]] = {
    "auto": auto,
    "plain": plain,
    "corrected": corrected,
    "accelerator": accelerator,
    "curve-fitting": curve_fitting,
    "lsmc": least_squares,
    "replicating": replicating_portfolio,
    "multilevel": multilevel,
}
READ_OFF = ("curve-fitting", "lsmc", "replicating")
"""The methods whose value is their proxy's."""
MOST_OUTER_DIMENSIONS = 200
MOST_INNER_DIMENSIONS = 21_201  # the limit of SciPy's Sobol points
LARGEST_BUDGET, LARGEST_LOSS = 10**10, 1e30


def smallest_budget(level: float, risks: int) -> int:
    return max(ceil(10 / (1 - level) - 1e-6), 2000, 100 * risks)


def start(method: str, problem: Problem, budget: int) -> Rounds[Estimate]:
    found = yield from METHODS[method](problem, budget)
    if budget < (enough := 5 * smallest_budget(problem.level, len(problem.random_risks))):
        thin = (
            f"With a budget under {enough:,}, part of the tail can go unseen and the interval be too narrow."
        )
        return replace(found, warnings=(*found.warnings, thin))
    return found


def estimate(
    losses: Callable[[Floats, Floats], ArrayLike],
    outer_dim: int,
    inner_dim: int,
    *,
    budget: int,
    method: str = "auto",
    level: float = 0.995,
    seed: int = 0,
) -> Estimate:
    """The value at risk of a loss that is itself an expectation, with its 95% interval.

    Args:
        losses: Takes standard normals shaped (n, outer_dim) and (n, m, inner_dim). Returns samples
            shaped (n, m), whose mean over m estimates the loss of each outer scenario.
        outer_dim: Risk factors of the outer scenario.
        inner_dim: Normals that one inner path needs. Put the most important first.
        budget: The most that n × m may add up to, over all calls.
        method: `auto`, `plain`, `corrected`, `accelerator`, `curve-fitting`, `lsmc`, `replicating`
            or `multilevel`.
        level: Of the quantile, from 0.5 to 0.9999.
        seed: With the other arguments, it fixes the result.

    Raises:
        InputError: An argument is unusable, or `losses` gave the wrong shape or no number.
    """
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"There is no method {method!r}. Choose from: {', '.join(METHODS)}.")
    if not isinstance(level, Real) or not 0.5 <= level <= 0.9999:
        raise InputError(f"level must lie between 0.5 and 0.9999, as in 0.995, not {level!r}.")
    outer_dim = _whole("outer_dim", outer_dim, 1, MOST_OUTER_DIMENSIONS)
    inner_dim = _whole("inner_dim", inner_dim, 1, MOST_INNER_DIMENSIONS)
    budget, seed = _whole("budget", budget, 0, LARGEST_BUDGET), _whole("seed", seed, 0, 2**64)
    if budget < (least := smallest_budget(level, outer_dim)):
        raise InputError(
            f"A budget of {budget:,} is too small for the level {level}. Give at least {least:,}."
        )

    def checked(outer: Floats, inner: Floats) -> Floats:
        scenarios = outer.copy()  # the function may write over its arguments
        return _check_samples(losses(outer, inner), scenarios, inner.shape[:2])

    def value(job: Job) -> Floats:
        count, batches = len(job.request.factors), range(job.request.batches)
        return job.gather(
            seed, np.array([value_batch(checked, inner_dim, seed, job, batch, 0, count) for batch in batches])
        )

    problem = Problem(np.eye(outer_dim), level, seed, FactorOptions.of(outer_dim))
    (found,) = run_rounds([start(method, problem, budget)], lambda jobs: list(map(value, jobs)))
    if method in READ_OFF and (failures := found.validation.failures):
        poor = f"The value is that of a proxy which failed its tests: {', '.join(failures)}. Use auto."
        return replace(found, warnings=(*found.warnings, poor))
    return found


def _whole(name: str, value: object, low: int, high: int) -> int:
    number = (
        int(value)
        if isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
        else None
    )
    if number is not None and low <= number <= high:
        return number
    raise InputError(f"{name} must be a whole number from {low} to {high:,}, not {value!r}.")


def _check_samples(returned: ArrayLike, outer: Floats, shape: tuple[int, ...]) -> Floats:
    try:
        samples = np.asarray(returned)
    except ValueError:
        raise InputError(f"losses returned rows of unequal lengths, not the shape {shape}.") from None
    if samples.shape != shape:
        raise InputError(
            f"losses returned the shape {samples.shape}, not {shape}. It must give one sample for each "
            "outer scenario and inner path, without averaging them."
        )
    if samples.dtype.kind not in "biuf":
        raise InputError(f"losses returned values of type {samples.dtype}. They must be real numbers.")
    if not np.isfinite(samples).all():
        row, path = np.argwhere(~np.isfinite(samples))[0]
        found = "NaN" if np.isnan(samples[row, path]) else "an infinite value"
        raise InputError(f"losses returned {found} for the outer scenario {outer[row].round(4).tolist()}.")
    if (largest := np.abs(samples.astype(float)).max()) > LARGEST_LOSS:
        raise InputError(f"losses returned {largest:.3g}, which is too large to square. Use a larger unit.")
    return samples.astype(float)
