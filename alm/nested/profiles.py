"""Marginal nested simulation: the loss as one risk moves and the others stay at their centre."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import ndtri

from alm.arrays import Floats
from alm.nested.problem import REPLICATES, Problem, Request, Valued
from alm.nested.proxy import Proxy
from alm.nested.quantiles import half_width

KNOTS = np.array([-1.35, -1.0, -0.65, -0.3, 0.3, 0.65, 1.0, 1.35])
"""Where each risk is valued, as multiples of its own quantile."""
FEWEST_PATHS = 32


class Marginals(NamedTuple):
    """Capitals by risk, measured from the loss in the central scenario. A frozen risk has 0."""

    nested: Floats
    """The quantile of the loss, with that risk alone random."""
    error: Floats
    """Half-width of its 95% interval."""
    shock: Floats
    """The loss at the worse quantile of the risk. The same, where the loss is monotone."""
    proxy: Floats
    """`nested`, as the proxy has it."""


def _knots(problem: Problem) -> Floats:
    return KNOTS * max(ndtri(problem.level), 2.0)


def lone_shocks(problem: Problem) -> Floats:
    """The central scenario, then each random risk alone at each knot."""
    axes = np.eye(len(problem.loadings))[problem.random_risks]
    return np.vstack([np.zeros_like(axes[:1]), *(np.outer(_knots(problem), axis) for axis in axes)])


def profile_requests(problem: Problem, budget: float) -> list[Request]:
    """Empty if the budget is too thin for so many risks."""
    factors = lone_shocks(problem)
    paths = int(budget / len(factors) / REPLICATES)
    if paths * REPLICATES < FEWEST_PATHS:
        return []
    return [Request(factors, REPLICATES, 2 ** int(np.log2(paths)), shared=True)]


def off_quantile(problem: Problem, profile: Valued) -> Valued:
    """The profile without the points that set the marginal capitals, which are kept for validation."""
    kept = np.append(True, np.tile(np.abs(KNOTS) != 1, len(problem.random_risks)))
    return profile.take(np.flatnonzero(kept))


def marginal_capitals(problem: Problem, profile: Valued, proxy: Proxy) -> Marginals:
    knots, score = np.insert(_knots(problem), len(KNOTS) // 2, 0), ndtri(problem.level)
    grid = ndtri((np.arange(2**14) + 0.5) / 2**14).clip(knots[0], knots[-1])
    rises = profile.batch_losses[1:] - profile.batch_losses[0]
    marginals = np.zeros((len(Marginals._fields), len(problem.loadings)))
    for risk, rise in zip(problem.random_risks, np.split(rises, len(problem.random_risks)), strict=True):
        curve = CubicSpline(knots, np.insert(rise, len(KNOTS) // 2, 0, axis=0))
        by_batch = curve(grid)
        losses = by_batch.mean(axis=1)
        nested = np.quantile(losses, problem.level)
        alone = np.outer(np.append(grid, 0), np.eye(len(problem.loadings))[risk])
        proxied = proxy(alone)
        marginals[:, risk] = (
            nested,
            half_width(by_batch[np.abs(losses - nested).argmin()]),
            curve([-score, score]).mean(axis=1).max(),
            np.quantile(proxied[:-1], problem.level) - proxied[-1],
        )
    return Marginals(*marginals)
