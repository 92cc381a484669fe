"""Estimators that read the capital off valued scenarios: plain nesting, its correction, the accelerator."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import ndtri
from scipy.stats import chi2

from alm.arrays import Floats
from alm.nested.problem import Capitals, Figure, Problem, Request, Rounds, Valued, split
from alm.nested.profiles import off_quantile, profile_requests
from alm.nested.proxy import fit_polynomial
from alm.nested.quantiles import (
    NORMAL_ERRORS,
    around_value_at_risk,
    deviation_figure,
    half_width,
    rank_interval,
    tail_rank,
    tail_scale,
    tail_value_at_risk,
    worst,
)
from alm.nested.result import Estimate
from alm.nested.validation import validate

PROFILE_SHARE, BODY_SHARE = 0.04, 0.10
FITTED, HELD_OUT = 2**14, 2**11
PROXY_TAIL = 650
STEPS = 8
DROWNED = 1.5
"""Noise in a valuation, over the tail's scale, beyond which the tail is mostly noise."""
DROWNED_WARNING = "Inner noise is wider than the tail itself, so the value is biased upward. Use auto."


def plain(problem: Problem, budget: int, *, corrected: bool = False) -> Rounds[Estimate]:
    """Value every scenario alike. A number that grows as budget ^ (2/3) balances bias and variance."""
    profiles = profile_requests(problem, PROFILE_SHARE * budget)
    left = budget - sum(request.cost for request in profiles)
    count, paths = split(left, 2, int(max(4 * left ** (2 / 3), 4 / (1 - problem.level))))
    sample = problem.scenarios(count)
    valued, *valued_profiles = yield [Request(sample, 2, paths), *profiles]
    return _read_sample(problem, valued, valued_profiles, corrected)


def from_shared_paths(problem: Problem, read: Callable[[], Valued], budget: int) -> Rounds[Estimate]:
    """Plain nesting that is already done, and that `read` fetches. The budget goes to each risk alone."""
    profiles = yield profile_requests(problem, budget)
    return _read_sample(problem, read(), profiles, corrected=False)


def _read_sample(problem: Problem, valued: Valued, profiles: list[Valued], corrected: bool) -> Estimate:
    count = len(valued.factors)
    value_at_risk, tail = _tail_figures(problem, valued, count, corrected)
    found = conclude(
        problem, Capitals(value_at_risk, tail, deviation_capital(problem, valued)), valued, profiles
    )
    return replace(found, warnings=(DROWNED_WARNING,) if drowning(valued, count, problem.level) else ())


def corrected(problem: Problem, budget: int) -> Rounds[Estimate]:
    """Plain nesting, less the bias of its inner noise."""
    return plain(problem, budget, corrected=True)


def accelerator(problem: Problem, budget: int) -> Rounds[Estimate]:
    """Value the scenarios furthest from the centre first, until a step leaves the worst unchanged."""
    level = problem.level
    profiles = profile_requests(problem, PROFILE_SHARE * budget)
    left = (1 - BODY_SHARE) * budget - sum(request.cost for request in profiles)
    # A loss that is linear in the factors has its whole tail among this share of the scenarios.
    share = min(2 * chi2.sf(ndtri(level) ** 2, problem.loadings.shape[1]) + 2 * (1 - level), 1)
    affordable, paths = split(left, 2, int(max(4 * left ** (2 / 3) * share**0.5, 4 * share / (1 - level))))
    normals = problem.normals(int(affordable / share))
    order, rank = worst(problem.distances(normals), affordable), tail_rank(len(normals), level)
    body_count, body_paths = split(BODY_SHARE * budget, 2, HELD_OUT)
    body = problem.scenarios(body_count, stream=1)
    ordinary, *valued_profiles = yield [Request(body, 2, body_paths), *profiles]

    edge, needed = ordinary.take(slice(0)), 2 * rank + 30  # the interval reads beyond the quantile
    for rows in np.array_split(order, int(np.clip(affordable // needed, 1, STEPS))):
        (step,) = yield [Request(problem.factors(normals[rows]), 2, paths)]
        edge = Valued(
            np.vstack([edge.factors, step.factors]), np.vstack([edge.batch_losses, step.batch_losses])
        )
        entrants = int(np.sum(worst(edge.losses, rank) >= len(edge.factors) - len(rows)))
        if entrants == 0:
            break
    figures = _tail_figures(problem, edge, len(normals), corrected=False)
    warnings = [DROWNED_WARNING] if drowning(edge, len(normals), level) else []
    if entrants and affordable < len(normals):
        warnings.append("The accelerator ran out of paths while its tail was still changing.")
        # As if twice as many entrants again were waiting among the scenarios not valued.
        missing = tail_scale(_padded(edge, len(normals)), level) * np.log1p(2 * entrants / rank)
        figures = [figure.widened(unvalued=missing) for figure in figures]
    capitals = Capitals(figures[0], figures[1], deviation_capital(problem, ordinary))
    return replace(conclude(problem, capitals, ordinary, valued_profiles, edge), warnings=tuple(warnings))


def _padded(valued: Valued, count: int) -> Floats:
    """The losses of `count` scenarios, of which those not valued are taken to be outside the tail."""
    return np.pad(valued.losses, (0, count - len(valued.factors)), mode="minimum")


def _tail_figures(problem: Problem, valued: Valued, count: int, corrected: bool) -> list[Figure]:
    """Value at risk and tail value at risk of `count` scenarios, whose worst are all among those valued."""
    level, losses, rank = problem.level, _padded(valued, count), tail_rank(count, problem.level)
    top = worst(valued.losses, rank)
    quantile, (low, high) = float(losses[top[-1]]), rank_interval(losses, level)
    scale = tail_scale(losses, level)
    # The few worst say little of how far the tail goes, so their spread is at least an exponential one's.
    excess = max(np.maximum(losses - quantile, 0).std() / (1 - level), scale * np.sqrt(2 / (1 - level) - 1))
    figures = [
        Figure(quantile, (low, high), {"outer": (high - low) / 2}),
        Figure.around(losses[top].mean(), outer=NORMAL_ERRORS * excess / np.sqrt(count)),
    ]
    if valued.shared:  # then an error is common to all scenarios, and does not shrink with their number
        behind = around_value_at_risk(losses, level), top
        figures = [
            figure.widened(inner=half_width(valued.batch_losses[rows].mean(axis=0)))
            for figure, rows in zip(figures, behind, strict=True)
        ]
    results, drowned = [], drowning(valued, count, level)
    for figure, bias in zip(figures, _noise_biases(valued, count, level), strict=True):
        unbiased = figure.shifted(-max(bias, 0)).widened(bias=max(abs(bias), drowned))
        results.append(unbiased if corrected else unbiased.moved_to(figure.value, "bias"))
    return results


def drowning(valued: Valued, count: int, level: float) -> float:
    """How far noise alone could lift the tail, if it is so wide that no correction holds. Otherwise 0."""
    losses = _padded(valued, count)
    noise = np.sqrt(valued.take(worst(valued.losses, 2 * tail_rank(count, level) + 10)).noise.mean())
    return float(max(ndtri(level), 1) * noise) if noise > DROWNED * tail_scale(losses, level) else 0.0


def _noise_biases(valued: Valued, count: int, level: float) -> Floats:
    """Each measure's bias, by the jackknife: half the paths have twice the variance, so twice the bias."""

    def measures(batch_losses: Floats) -> Floats:
        losses = _padded(valued._replace(batch_losses=batch_losses), count)
        # The ranks around the quantile, whose mean is steadier than the quantile itself.
        return np.array(
            [losses[around_value_at_risk(losses, level)].mean(), tail_value_at_risk(losses, level)]
        )

    halves = np.array_split(valued.batch_losses, 2, axis=1)
    rough = np.average([measures(half) for half in halves], 0, [half.shape[1] for half in halves])
    return rough - measures(valued.batch_losses)


def deviation_capital(problem: Problem, valued: Valued) -> Figure:
    squares = (valued.losses - valued.losses.mean()) ** 2 - valued.noise
    errors = {"outer": NORMAL_ERRORS * squares.std(ddof=1) / np.sqrt(len(squares))}
    if valued.shared:
        errors["inner"] = half_width(
            2 * (valued.losses - valued.losses.mean()) @ valued.batch_losses / len(squares)
        )
    return deviation_figure(squares.mean(), problem.level, **errors)


def conclude(
    problem: Problem, capitals: Capitals, ordinary: Valued, profiles: list[Valued], *others: Valued
) -> Estimate:
    """Add a polynomial, which the capital does not use, to describe the loss and share it out by risk."""
    count = len(ordinary.factors)
    held_out = min(count // 4, HELD_OUT)
    samples = [each.take(slice(FITTED)) for each in (ordinary.take(slice(count - held_out)), *others)]
    proxy = fit_polynomial(problem, samples)
    if profiles:
        # With correlated risks, no scenario shows one risk alone, but its profile does.
        alone = off_quantile(problem, profiles[0])
        rises = alone.batch_losses - alone.batch_losses[0] + proxy(alone.factors[:1])
        proxy = fit_polynomial(problem, [*samples, alone._replace(batch_losses=rises)])
    proxied = proxy(problem.scenarios(min(int(PROXY_TAIL / (1 - problem.level)), 2**20), stream=2))
    fresh = ordinary.take(slice(count - held_out, count))
    return Estimate(
        capitals, proxy, validate(problem, proxy, proxied, capitals.value_at_risk, fresh, profiles)
    )
