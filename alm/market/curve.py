"""A zero-coupon curve."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from alm.arrays import Floats

MATURITIES = np.arange(1.0, 151)
"""Those of a regulatory curve."""


@dataclass(frozen=True, eq=False)
class Curve:
    """Annually compounded spot rates at increasing maturities, in years.

    The forward rate is constant between two maturities, and the last one runs on for ever.
    """

    maturities: Floats
    rates: Floats

    def prices(self, times: ArrayLike) -> Floats:
        """Today's price of 1 paid at each of `times`."""
        times = np.asarray(times, dtype=float)
        knots = np.append(0.0, self.maturities)
        logs = np.append(0.0, -self.maturities * np.log1p(self.rates))
        last_forward = (logs[-2] - logs[-1]) / (knots[-1] - knots[-2])
        return np.exp(np.interp(times, knots, logs) - last_forward * np.maximum(times - knots[-1], 0))

    def yearly_prices(self, years: int) -> Floats:
        """Prices for maturities 0 to `years`, both included."""
        return self.prices(np.arange(years + 1))

    def spot_rates(self, times: ArrayLike) -> Floats:
        return self.prices(times) ** (-1 / np.asarray(times, dtype=float)) - 1
