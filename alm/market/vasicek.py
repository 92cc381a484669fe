"""Vasicek's short rate, dr = a (b - r) dt + sigma dW."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from alm.arrays import Floats
from alm.market.curve import Curve
from alm.market.gaussian import GaussianRates, decayed_time


@dataclass(frozen=True)
class Vasicek:
    mean_reversion: float
    long_term_rate: float
    volatility: float

    @classmethod
    def from_regression(cls, constant: float, slope: float, deviation: float, step: float) -> "Vasicek":
        """From r(t) = constant + slope × r(t − step) + noise, with the step in years and 0 < slope < 1."""
        speed = float(-np.log(slope) / step)
        return cls(speed, constant / (1 - slope), deviation / float(np.sqrt(decayed_time(2 * speed, step))))

    def price(self, rate: ArrayLike, years: int) -> Floats:
        """Of the zero-coupon bond, where the short rate is `rate` and risk has no price."""
        sensitivity = decayed_time(self.mean_reversion, years)
        variance = GaussianRates.hull_white(self.mean_reversion, self.volatility).covariances(years)[-1, 1, 1]
        return np.exp(
            variance / 2 - self.long_term_rate * (years - sensitivity) - sensitivity * np.asarray(rate)
        )

    def rate_today(self, curve: Curve) -> float:
        """The short rate at which it gives the curve's one-year price."""
        return float(np.log(self.price(0, 1) / curve.prices(1)) / decayed_time(self.mean_reversion, 1))

    def expected_rates(self, rate: float, times: Floats) -> Floats:
        return self.long_term_rate + (rate - self.long_term_rate) * np.exp(-self.mean_reversion * times)
