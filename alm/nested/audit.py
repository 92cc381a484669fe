"""Correct guessed losses by fresh valuations, so that a poor guess widens the interval but biases little.

Let each scenario of a large outer sample have a guess g, and a true loss g + e. To first order the
true quantile is that of the guesses plus the mean of e where g is at its quantile. To second order
the spread of e raises it further. Both are measured on paths that took no part in the guess.
"""

from typing import NamedTuple

import numpy as np

from alm.arrays import Floats, Integers
from alm.nested.problem import REPLICATES, Capitals, Figure, Problem, Request, Rounds, Valued, split
from alm.nested.profiles import profile_requests
from alm.nested.quantiles import (
    DOUBT,
    NORMAL_ERRORS,
    deviation_figure,
    half_width,
    noise_shifts,
    replicate_means,
    tail_rank,
    tail_scale,
    worst,
)

QUANTILE_SHARE, TAIL_SHARE, BODY_SHARE, PROFILE_SHARE = 0.70, 0.12, 0.10, 0.08
SLOPE_PRIOR = 0.3
"""Standard deviation of the slope of e on g, before any valuation."""


class Audit(NamedTuple):
    capitals: Capitals
    fresh: Valued
    """Ordinary scenarios, for validating a proxy."""
    profiles: list[Valued]


def audit(problem: Problem, sample: Floats, guesses: Floats, proxied: Floats, budget: float) -> Rounds[Audit]:
    """`guesses` are for the first scenarios of `sample`, and `proxied` is the proxy on all of them."""
    random, rank = problem.generator(1), tail_rank(len(guesses), problem.level)
    tail = worst(guesses, rank)
    # Between ranks, since a whole one would be biased by about half a rank.
    quantile = float(np.quantile(guesses, problem.level, method="hazen"))
    scale = tail_scale(guesses, problem.level)
    profiles = profile_requests(problem, PROFILE_SHARE * budget)
    budget = (budget - sum(request.cost for request in profiles)) / (1 - PROFILE_SHARE)

    most = int(np.clip(budget / 256, 32, 4096))
    count, paths = split(QUANTILE_SHARE * budget, REPLICATES, min(most, max(rank // 3, 48)))
    near = worst(-np.abs(guesses - quantile), count)
    tail_count, tail_paths = split(TAIL_SHARE * budget, REPLICATES, min(most // 2, rank))
    far, weights = _stratify(tail, tail_count, random)
    body_count, body_paths = split(BODY_SHARE * budget, 2, int(np.clip(budget / 256, 64, 2048)))
    body = slice(body_count)  # the first scenarios of a Sobol sample are one too

    at_quantile, in_tail, fresh, *valued_profiles = yield [
        Request(sample[near], REPLICATES, paths),
        Request(sample[far], REPLICATES, tail_paths),
        Request(sample[body], 2, body_paths),
        *profiles,
    ]

    errors, offsets = at_quantile.batch_losses - guesses[near, None], guesses[near] - quantile
    correction = _correct(errors, offsets, scale, problem.level)
    without_each = [
        _correct(np.delete(errors, batch, 1), offsets, scale, problem.level) for batch in range(REPLICATES)
    ]
    jackknife = (REPLICATES - 1) * np.array([each.mean + each.shifts[0] for each in without_each])
    exceeding = replicate_means((guesses >= quantile).astype(float)) / (1 - problem.level)
    value_at_risk = Figure.around(
        quantile + correction.mean + correction.shifts[0],
        # Replicates may agree by chance, but each is uncertain by about half a rank.
        outer=scale * max(half_width(exceeding), NORMAL_ERRORS * np.sqrt(REPLICATES) / 2 / rank),
        inner=half_width(jackknife),
        proxy=np.hypot(correction.error, correction.doubt * correction.shifts[0]),
    )

    tail_errors = in_tail.batch_losses - guesses[far, None]
    mean_error = weights @ tail_errors.mean(axis=1)
    spread = weights**2 @ ((tail_errors.mean(axis=1) - mean_error) ** 2 - in_tail.noise)
    tail_value = Figure.around(
        guesses[tail].mean() + mean_error + correction.shifts[1],
        outer=half_width(replicate_means(np.maximum(guesses - quantile, 0)) / (1 - problem.level)),
        inner=half_width(weights @ tail_errors),
        proxy=np.hypot(NORMAL_ERRORS * np.sqrt(max(spread, 0)), correction.doubt * correction.shifts[1]),
    )
    deviation = _deviation_capital(proxied, proxied[body], fresh, problem.level)
    return Audit(Capitals(value_at_risk, tail_value, deviation), fresh, valued_profiles)


def _stratify(tail: Integers, count: int, random: np.random.Generator) -> tuple[Integers, Floats]:
    """One scenario from each stratum of the tail, and its weight. Strata narrow toward the worst."""
    edges = np.arange(count + 1) + np.round((len(tail) - count) * np.linspace(0, 1, count + 1) ** 2).astype(
        int
    )
    return tail[random.integers(edges[:-1], edges[1:])], np.diff(edges) / len(tail)


class _Correction(NamedTuple):
    mean: float
    shifts: tuple[float, float]
    error: float
    """Half-width on the mean, beyond that of inner noise."""
    doubt: float
    """The share of the shifts that may be wrong. It grows as the errors outgrow the tail's scale."""


def _correct(errors: Floats, offsets: Floats, scale: float, level: float) -> _Correction:
    """Regress errors, shaped (scenario, batch), on how far each guess is from the quantile."""
    means, centred, count = errors.mean(axis=1), offsets - offsets.mean(), len(errors)
    spread = centred @ centred + means.var() / SLOPE_PRIOR**2
    slope = centred @ means / spread if spread > 0 else 0.0
    variance = (means - slope * centred).var(ddof=1) - errors.var(axis=1, ddof=1).mean() / errors.shape[1]
    leverage = 1 / count + (offsets.mean() ** 2 / spread if spread > 0 else 0.0)
    scale, deviation = scale * max(1 + slope, 0.25), np.sqrt(max(variance, 0))
    mean = means.mean() - slope * offsets.mean()
    return _Correction(
        mean,
        noise_shifts(variance, scale, level),
        # A correction that is large beside the tail's scale is no longer a small one, and may itself be off.
        np.hypot(
            NORMAL_ERRORS * deviation * np.sqrt(leverage), mean**2 / (abs(mean) + scale) if mean else 0.0
        ),
        DOUBT + (deviation**2 / (deviation**2 + scale**2) if deviation else 0.0),
    )


def _deviation_capital(proxied: Floats, fitted: Floats, fresh: Valued, level: float) -> Figure:
    """The proxy's variance, corrected by fresh scenarios. A product of two batches is free of noise bias."""
    centre, offset = proxied.mean(), (fresh.losses - fitted).mean()
    squares = (proxied - centre) ** 2
    corrections = (fresh.batch_losses - centre - offset).prod(axis=1) - (fitted - centre) ** 2
    # Squares are skewed, so a sample of them understates its error by about its largest term.
    sampling = NORMAL_ERRORS * corrections.std(ddof=1) / np.sqrt(len(corrections))
    return deviation_figure(
        proxied.var() + corrections.mean(),
        level,
        outer=half_width(replicate_means(squares)) + squares.max() / len(squares),
        proxy=sampling + np.abs(corrections).max() / len(corrections),
    )
