"""The Hull-White short rate r = x + a function of time, where dx = -a x dt + sigma dW and x(0) = 0.

That function fits the starting curve, and cancels out of everything here: a price is a ratio from
the curve times a factor of x alone.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from alm.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


@dataclass(frozen=True)
class HullWhite:
    mean_reversion: float
    volatility: float

    def sensitivity(self, terms: ArrayLike) -> Floats:
        """B(term): the fall in a log zero-coupon price for a unit rise of the short rate."""
        terms = np.asarray(terms, dtype=float)
        return terms * exprel(-self.mean_reversion * terms)

    def unit_covariance(self) -> Floats:
        """Covariance of one year's shocks to x and to its integral, at unit volatility."""
        # Quadrature is exact to rounding here, where the closed form cancels as a tends to 0.
        left = (_NODES + 1) / 2
        responses = np.array([np.exp(-self.mean_reversion * left), self.sensitivity(left)])
        return np.einsum("in,jn,n->ij", responses, responses, _WEIGHTS / 2)

    def simulate(self, shocks: Floats, bridge_shocks: Floats) -> tuple[Floats, Floats, Floats]:
        """Exact yearly steps from two sets of independent normals, each shaped (year, scenario).

        Returns x and its integral at each year end, and each year's increment of W.
        """
        (own, _), (shared, residual) = np.linalg.cholesky(self.unit_covariance())
        rate_steps, integral_steps = own * shocks, shared * shocks + residual * bridge_shocks
        rates, integrals = np.zeros((2, len(shocks) + 1, shocks.shape[1]))
        decay, carry = np.exp(-self.mean_reversion), self.sensitivity(1)
        for year in range(len(shocks)):
            rates[year + 1] = decay * rates[year] + self.volatility * rate_steps[year]
            integrals[year + 1] = (
                integrals[year] + carry * rates[year] + self.volatility * integral_steps[year]
            )
        return rates[1:], integrals[1:], rate_steps + self.mean_reversion * integral_steps

    def covariances(self, years: int) -> Floats:
        """Covariance of x and its integral at each year end, shaped (year, 2, 2)."""
        step = np.array([[np.exp(-self.mean_reversion), 0], [self.sensitivity(1), 1]])
        noise = self.volatility**2 * self.unit_covariance()
        result = [noise]
        for _ in range(years - 1):
            result.append(step @ result[-1] @ step.T + noise)
        return np.array(result)

    def log_price_factors(self, rates: Floats, terms: ArrayLike) -> Floats:
        """Log of P(t, t + term) over its forward price, shaped (year, term, scenario)."""
        sensitivity = self.sensitivity(terms)
        covariances = self.covariances(len(rates))
        convexity = sensitivity * (sensitivity * covariances[:, 0, :1] / 2 + covariances[:, 0, 1:])
        logs = -sensitivity[:, None] * rates[:, None, :]
        logs -= convexity[:, :, None]  # in place, since this is the largest array of a run
        return logs
