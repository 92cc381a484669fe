"""The risk-neutral market: Gaussian rates and inflation, lognormal equity and property, simulated exactly."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from alm.arrays import Floats
from alm.market.curve import Curve
from alm.market.gaussian import TIME_WEIGHTS, GaussianRates
from alm.scenarios.correlations import root
from alm.scenarios.model import LONG_TERM, Factors
from alm.scenarios.processes import Inflation


def level_and_slope(covariance: Floats, exposures: Floats) -> Floats:
    """The factors as loadings, shaped (factor, shock), on independent standard normals.

    The first alone moves the sum of `exposures` × factor, and upward. Any second one twists the curve.
    """
    loadings = root(covariance / (scale := covariance.max() or 1.0)) * np.sqrt(scale)
    if len(loadings) == 1:
        return loadings
    angle = np.arctan2(*(exposures @ loadings)[::-1])
    turned = loadings @ np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    # A positive second shock steepens the curve: the short rate falls.
    return turned * [1, -1 if turned[:, 1].sum() > 0 else 1]


@dataclass(frozen=True, eq=False)
class GaussianMarket:
    rates: GaussianRates
    index_volatilities: tuple[float, float]
    inflation: Inflation
    correlations: Floats
    """Between the shocks to the ten-year rate, equity, property and inflation."""

    @property
    def shocks(self) -> tuple[str, ...]:
        """Independent, the most important first. Each `path` places a factor's integral, given its ends."""
        names = ["rate", "equity alone", "property alone", "rate path"]
        names += ["slope", "slope path"] * (len(self.rates.speeds) - 1)
        return (*names, *(("inflation alone", "inflation path") if self.inflation.volatility else ()))

    @cached_property
    def _motions(self) -> Floats:
        """Correlations of the Brownian motions of the rate's factors, equity, property and inflation."""
        rates = self.rates
        exposures = rates.volatilities * rates.sensitivities(LONG_TERM)[:, 0]
        level = level_and_slope(rates.correlations, exposures)[:, 0]
        motions = block_diag(rates.correlations, self.correlations[1:, 1:])
        motions[: len(level), len(level) :] = np.outer(level, self.correlations[0, 1:])
        return np.triu(motions) + np.triu(motions, 1).T

    @cached_property
    def _real_rates(self) -> GaussianRates:
        """The nominal rate less inflation, which discounts whatever follows the price index."""
        kept = [*range(len(self.rates.speeds)), -1]
        return GaussianRates(
            np.append(self.rates.speeds, self.inflation.mean_reversion),
            np.append(self.rates.volatilities, -self.inflation.volatility),
            self._motions[np.ix_(kept, kept)],
        )

    @cached_property
    def _loadings(self) -> Floats:
        """From the shocks to each factor's two responses, then the year's equity and property motions."""
        count, is_inflating = len(self.rates.speeds), self.inflation.volatility > 0
        responses = (self._real_rates if is_inflating else self.rates).responses()
        responses = np.vstack([*responses, np.ones((2, len(TIME_WEIGHTS)))])
        motions = [*np.repeat([*range(count), *([-1] if is_inflating else [])], 2), count, count + 1]
        covariance = self._motions[np.ix_(motions, motions)] * ((responses * TIME_WEIGHTS) @ responses.T)
        return root(covariance)[:, [0, -2, -1, *range(1, len(motions) - 2)]]

    def paths(self, curve: Curve, shocks: Floats, terms: int) -> Factors:
        moves, maturities = np.einsum("mf,fys->mys", self._loadings, shocks), np.arange(1, terms + 1)
        by_factor = moves[:-2].reshape(-1, 2, *shocks.shape[1:])
        states, log_discount = self.rates.simulate(by_factor[: len(self.rates.speeds)])
        log_prices = self.rates.log_price_factors(states, maturities)
        long_growth = np.exp(log_prices[:, LONG_TERM - 1] / -LONG_TERM)
        equity, building = (
            np.exp(volatility * move - volatility**2 / 2 - log_discount)
            for volatility, move in zip(self.index_volatilities, moves[-2:], strict=True)
        )
        inflation = linked_prices = None
        if self.inflation.volatility:
            states, log_real_discount = self._real_rates.simulate(by_factor)
            inflation = np.exp(log_real_discount - log_discount)
            linked_prices = np.exp(self._real_rates.log_price_factors(states, maturities))
        prices = np.exp(log_prices, out=log_prices)
        return Factors(np.exp(log_discount), equity, building, long_growth, prices, inflation, linked_prices)
