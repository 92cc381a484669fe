"""Gaussian short rates: r = a function of time + the sum of factors dx = -a x dt + sigma dW, from x = 0.

One factor is Hull-White and two are G2++. The function of time fits the starting curve, and cancels out
of everything here: a price is a ratio from the curve times a function of the factors alone.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from alm.arrays import Floats

HIGHEST_SPEED, HIGHEST_SECOND_SPEED, HIGHEST_VOLATILITY = 2.0, 50.0, 1.0
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_PANELS = np.array([[0], [1 / 8], [1]])  # a fast factor does all its moving in the first
TIMES_LEFT = (_PANELS[:-1] + np.diff(_PANELS, axis=0) * (_NODES + 1) / 2).ravel()
TIME_WEIGHTS = (np.diff(_PANELS, axis=0) * _WEIGHTS / 2).ravel()
"""Quadrature over a year. It is exact to rounding, where the closed forms cancel as a tends to 0."""


def decayed_time(speed: ArrayLike, time: ArrayLike) -> Floats:
    """B = (1 − exp(−speed × time)) / speed, which is `time` at a speed of 0."""
    return np.multiply(time, exprel(-np.multiply(speed, time)))


@dataclass(frozen=True, eq=False)
class GaussianRates:
    speeds: Floats
    volatilities: Floats
    correlations: Floats

    @classmethod
    def hull_white(cls, a: float, sigma: float) -> "GaussianRates":
        return cls(np.array([a], dtype=float), np.array([sigma], dtype=float), np.eye(1))

    @classmethod
    def g2(cls, a: float, sigma: float, b: float, eta: float, rho: float) -> "GaussianRates":
        speeds, volatilities = np.array([[a, b], [sigma, eta]], dtype=float)
        return cls(speeds, volatilities, np.array([[1.0, rho], [rho, 1.0]]))

    def sensitivities(self, terms: ArrayLike) -> Floats:
        """The fall in a log zero-coupon price for a unit rise of each factor, shaped (factor, term)."""
        return decayed_time(self.speeds[:, None], np.atleast_1d(terms).astype(float))

    def state_covariance(self, times: ArrayLike) -> Floats:
        """Of the factors, shaped (..., factor, factor)."""
        rates = self.correlations * np.outer(self.volatilities, self.volatilities)
        return rates * decayed_time(
            np.add.outer(self.speeds, self.speeds), np.asarray(times)[..., None, None]
        )

    def price_variances(self, times: ArrayLike, terms: ArrayLike) -> Floats:
        """Of log P(time, time + term), shaped (..., term)."""
        sensitivities = self.sensitivities(terms)
        return np.einsum("...ij,it,jt->...t", self.state_covariance(times), sensitivities, sensitivities)

    def responses(self) -> Floats:
        """What a unit shock at `TIMES_LEFT` from the year end adds to each factor, and to its integral.

        Shaped (factor, 2, time).
        """
        decays = np.exp(-np.outer(self.speeds, TIMES_LEFT))
        return np.stack([decays, self.sensitivities(TIMES_LEFT)], axis=1)

    def covariances(self, years: int) -> Floats:
        """Of the factors and, last, the integral of their sum, at each year end. Shaped (year, ·, ·)."""
        count, responses = len(self.speeds), self.responses() * self.volatilities[:, None, None]
        effects = np.concatenate([np.eye(count)[:, :, None] * responses[:, :1], responses[:, 1:]], axis=1)
        noise = np.einsum("ij,ian,jbn,n->ab", self.correlations, effects, effects, TIME_WEIGHTS)
        step = np.diag(np.append(np.exp(-self.speeds), 1.0))
        step[-1, :-1] = self.sensitivities(1)[:, 0]
        result = [noise]
        for _ in range(years - 1):
            result.append(step @ result[-1] @ step.T + noise)
        return np.array(result)

    def accumulate(self, steps: Floats) -> Floats:
        """The factors at each year end, from each year's own part. Both are (factor, year, scenario)."""
        states, decay = steps.copy(), np.exp(-self.speeds)[:, None]
        for year in range(1, steps.shape[1]):
            states[:, year] += decay * states[:, year - 1]
        return states

    def simulate(self, shocks: Floats) -> tuple[Floats, Floats]:
        """The factors, and the log of D(t) / D(t − 1) over its forward, shaped (year, scenario).

        `shocks`, shaped (factor, 2, year, scenario), are each year's `responses` to the Brownian motions.
        """
        states = self.accumulate(self.volatilities[:, None, None] * shocks[:, 0])
        integrals = np.einsum("f,fys->ys", self.volatilities, shocks[:, 1])
        integrals[1:] += np.einsum("f,fys->ys", self.sensitivities(1)[:, 0], states[:, :-1])
        convexity = np.diff(self.covariances(len(integrals))[:, -1, -1], prepend=0) / 2
        return states, -integrals - convexity[:, None]

    def log_price_factors(self, states: Floats, terms: ArrayLike) -> Floats:
        """Log of P(t, t + term) over its forward price, shaped (year, term, scenario)."""
        sensitivities, years = self.sensitivities(terms), states.shape[1]
        convexity = self.price_variances(np.arange(1.0, years + 1), terms) / 2
        convexity += self.covariances(years)[:, -1, :-1] @ sensitivities
        logs = self.log_price_moves(states, terms)
        logs -= convexity[:, :, None]  # in place, since this is the largest array of a run
        return logs

    def log_price_moves(self, states: Floats, terms: ArrayLike) -> Floats:
        """The part of that which depends on the factors."""
        sensitivities = self.sensitivities(terms)
        logs = -sensitivities[0, :, None] * states[0, :, None]
        for sensitivity, state in zip(sensitivities[1:], states[1:], strict=True):
            logs -= sensitivity[:, None] * state[:, None]
        return logs
