"""European swaptions on annual swaps: market formulas, and prices under Gaussian rates."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from alm.arrays import Floats
from alm.market.curve import Curve
from alm.market.gaussian import GaussianRates, decayed_time
from alm.market.swaps import fixed_leg

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(16)
ROOT_TWO_PI = np.sqrt(2 * np.pi)
FAR = 12.0
"""Standard deviations beyond which nothing is left."""


def black(forward: Floats, strike: Floats, deviation: Floats) -> Floats:
    """A payer's price over its annuity. `deviation` is the volatility times the root of the expiry."""
    moneyness = np.log(forward / strike) / deviation
    return forward * ndtr(moneyness + deviation / 2) - strike * ndtr(moneyness - deviation / 2)


@dataclass(frozen=True, eq=False)
class Swaptions:
    """Payers on one curve. Payments are shaped (swaption, payment), and padded in front with zeros."""

    curve: Curve
    expiries: Floats
    tenors: Floats
    times: Floats
    """Of the payments, from the expiry."""
    fractions: Floats
    prices: Floats
    """Today's, of 1 at each payment."""
    expiry_prices: Floats

    @classmethod
    def on(cls, curve: Curve, expiries: ArrayLike, tenors: ArrayLike) -> "Swaptions":
        expiries, tenors = np.atleast_1d(expiries).astype(float), np.atleast_1d(tenors).astype(float)
        legs = [np.array(fixed_leg(tenor)) for tenor in tenors]
        width = max(leg.shape[1] for leg in legs)
        times, fractions = np.stack(
            [np.pad(leg, ((0, 0), (width - leg.shape[1], 0))) for leg in legs], axis=1
        )
        return cls(
            curve,
            expiries,
            tenors,
            times,
            fractions,
            curve.prices(expiries[:, None] + times),
            curve.prices(expiries),
        )

    @property
    def annuities(self) -> Floats:
        return (self.fractions * self.prices).sum(axis=1)

    @property
    def forwards(self) -> Floats:
        return (self.expiry_prices - self.prices[:, -1]) / self.annuities

    @property
    def vegas(self) -> Floats:
        """At the money, the price is this times the normal volatility."""
        return self.annuities * np.sqrt(self.expiries) / ROOT_TWO_PI

    def flows(self, strikes: Floats) -> Floats:
        """Of the bond that a payer may sell for 1."""
        flows = strikes[:, None] * self.fractions
        flows[:, -1] += 1
        return flows

    def approximate_volatilities(self, rates: GaussianRates) -> Floats:
        """Normal ones at the money, by Schrager and Pelsser, who freeze the swap rate's weights."""
        sensitivities = decayed_time(rates.speeds[:, None, None], self.times)
        exposures = np.einsum("fsp,sp->sf", sensitivities, self.flows(self.forwards) * self.prices)
        variances = np.einsum("si,sij,sj->s", exposures, rates.state_covariance(self.expiries), exposures)
        return np.sqrt(variances.clip(0) / self.expiries) / self.annuities

    def exact_volatilities(self, rates: GaussianRates) -> Floats:
        return self.exact_prices(rates, self.forwards) / self.vegas

    def exact_prices(self, rates: GaussianRates, strikes: Floats) -> Floats:
        """With one factor this is Jamshidian's price, and with two the G2++ integral.

        The factors are turned so that the first moves the swap the most. It is integrated in closed form
        from the point of exercise, and what is left is smooth enough in the second for 16 nodes.
        """
        values = self.flows(strikes) * self.prices
        variances, axes = np.linalg.eigh(rates.state_covariance(self.expiries))
        sensitivities = decayed_time(rates.speeds[:, None, None], self.times)
        loadings = np.einsum("fsp,sfk,sk->ksp", sensitivities, axes, np.sqrt(variances.clip(0)))
        first, second = loadings if len(loadings) == 2 else (loadings[0], np.zeros_like(values))
        angle = np.arctan2((values * second).sum(axis=1), (values * first).sum(axis=1))[:, None]
        main, other = (
            first * np.cos(angle) + second * np.sin(angle),
            second * np.cos(angle) - first * np.sin(angle),
        )
        nodes, weights = (_NODES, _WEIGHTS / ROOT_TWO_PI) if len(loadings) == 2 else (np.zeros(1), np.ones(1))
        values = values * np.exp(-other * nodes[:, None, None] - other**2 / 2)  # (node, swaption, payment)

        exercise = np.zeros(values.shape[:2])
        for _ in range(50):
            bonds = values * np.exp(-main * (exercise[..., None] + main / 2))
            slope = np.maximum((bonds * main).sum(axis=-1), 1e-100)
            moved = (exercise + ((bonds.sum(axis=-1) - self.expiry_prices) / slope).clip(-2, 2)).clip(
                -FAR, FAR
            )
            exercise, step = moved, np.abs(moved - exercise).max()
            if step < 1e-7:  # the price is flat in this point, so its error is the square of that
                break
        given = self.expiry_prices * ndtr(-exercise) - (values * ndtr(-exercise[..., None] - main)).sum(
            axis=-1
        )
        return weights @ given


class Quotes(NamedTuple):
    swaptions: Swaptions
    volatilities: Floats
    """Normal ones at the money, whichever way they were quoted."""
