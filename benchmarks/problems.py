"""Nested problems whose answers are known. The tests use them too."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.stats import chi2, norm

LEVEL = 0.995
Z = norm.ppf(LEVEL)
NORMAL_TAIL = norm.pdf(Z) / (1 - LEVEL)


class Known(NamedTuple):
    losses: Callable
    outer_dim: int
    inner_dim: int
    value_at_risk: float
    tail_value_at_risk: float
    deviation: float


def from_quantiles(losses: Callable, outer_dim: int, inner_dim: int, quantile: Callable) -> Known:
    mean = quad(quantile, 0, 1, limit=200, points=[0.99])[0]
    variance = quad(lambda u: (quantile(u) - mean) ** 2, 0, 1, limit=200)[0]
    return Known(
        losses,
        outer_dim,
        inner_dim,
        quantile(LEVEL),
        quad(quantile, LEVEL, 1)[0] / (1 - LEVEL),
        variance**0.5,
    )


def _participating(outer, inner):
    """A ten-year contract that credits 85% of positive log returns (Boumezoued and others, 2025)."""
    first = np.broadcast_to(0.08 + 0.15 * outer[:, :, None], (*inner.shape[:2], 1))
    returns = np.concatenate([first, 0.05 + 0.15 * inner], axis=2) - 0.15**2 / 2
    reserves = 1000 * np.cumprod(1 + 0.85 * returns.clip(0), axis=2) * 0.98 ** np.arange(10)
    index = np.exp(np.cumsum(returns, axis=2))
    units_left = 1000 - (reserves * np.append(np.full(9, 0.02), 1) / index).sum(axis=2)
    return -166.2503227346 - np.exp(-0.45) * units_left * index[:, :, -1]


def _participating_deviation() -> float:
    d = (0.05 - 0.15**2 / 2) / 0.15
    growth = (1 + 0.85 * 0.15 * (norm.pdf(d) + d * norm.cdf(d))) * np.exp(-0.05)
    owed = sum(0.02 * 0.98 ** (j - 1) * growth**j for j in range(1, 9)) + 0.98**8 * growth**9
    first = 0.08 - 0.15**2 / 2 + 0.15 * norm.ppf((np.arange(10**6) + 0.5) / 10**6)
    return float(np.std(1000 * (np.exp(first) - (1 + 0.85 * first.clip(0)) * (0.02 + 0.98 * owed))))


def _two_sided_quantile(u: float) -> float:
    return brentq(lambda x: norm.cdf(x / 3) - norm.cdf(-x / 3.5) - u, 0, 50)


def _cliff_quantile(u: float) -> float:
    beyond = norm.sf(3.1)
    return brentq(lambda x: (1 - beyond) * norm.cdf(x) + beyond * norm.cdf(x - 6) - u, -20, 30)


def _skewed(inner):
    """Noise of mean 0 with a long right tail."""
    return np.exp(inner[:, :, 0] - 0.5) - 1


WEIGHTS = np.linspace(1, 0.2, 10)
SIZE = float(np.linalg.norm(WEIGHTS))

PROBLEMS = {
    "participating": Known(_participating, 1, 9, 252.7587388149, 285.8128177, _participating_deviation()),
    # After Gordy and Juneja, 2010.
    "gaussian": Known(
        lambda x, w: 1.09**0.5 * x + w[:, :, 0], 1, 1, *(1.09**0.5 * np.array([Z, NORMAL_TAIL, 1]))
    ),
    "worst of four": from_quantiles(
        lambda x, w: 10 * x.max(axis=1)[:, None] + 20 * w.prod(axis=2), 4, 2, lambda u: 10 * norm.ppf(u**0.25)
    ),
    "two-sided": from_quantiles(
        lambda x, w: np.maximum(3 * x, -3.5 * x) + 4 * _skewed(w), 1, 1, _two_sided_quantile
    ),
    "ten factors": from_quantiles(
        lambda x, w: np.exp(0.4 * x @ WEIGHTS / SIZE)[:, None] * (1 + _skewed(w) + w[:, :, 1:].mean(axis=2)),
        10,
        12,
        lambda u: np.exp(0.4 * norm.ppf(u)),
    ),
    "distance": from_quantiles(
        lambda x, w: np.linalg.norm(x, axis=1)[:, None] + w.prod(axis=2),
        5,
        6,
        lambda u: chi2.ppf(u, 5) ** 0.5,
    ),
    "uneven noise": Known(
        lambda x, w: x[:, :1] + 2 * np.exp(x[:, 1:]) * w.prod(axis=2), 2, 2, Z, NORMAL_TAIL, 1
    ),
    "capped": from_quantiles(
        lambda x, w: np.minimum(x[:, :1], Z) + w.prod(axis=2), 2, 2, lambda u: min(norm.ppf(u), Z)
    ),
    "jump": from_quantiles(
        lambda x, w: x[:, :1] + 5 * (x[:, :1] > 2.4) + w.prod(axis=2),
        2,
        2,
        lambda u: norm.ppf(u) + 5 * (norm.ppf(u) > 2.4),
    ),
    # A fifth of its tail lies behind a jump in a risk that otherwise does nothing.
    "cliff": from_quantiles(
        lambda x, w: x[:, :1] + 6 * (x[:, 1:2] > 3.1) + 2 * w[:, :, 0], 3, 1, _cliff_quantile
    ),
}
