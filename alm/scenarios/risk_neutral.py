"""Risk-neutral paths: Hull-White rates with lognormal equity and property, simulated exactly."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from alm.arrays import Floats
from alm.market.curve import Curve
from alm.scenarios.batches import BATCHES
from alm.scenarios.economy import LONG_TERM, RISKS, Economy, Factors
from alm.scenarios.random import Draws, Purpose, yearly_shocks
from alm.stages import Block, Quantity, Stage

PATHS_PER_BLOCK = 4096
SHOCKS = len(RISKS) + 1
"""Normals a year. The last places the rate's integral, given its two ends."""


@dataclass(frozen=True)
class Bank:
    """The recipe for a set of paths. Any range of them can be made on demand, so none need be kept."""

    economy: Economy
    seed: int
    purpose: Purpose
    paths: int
    years: int

    @property
    def batches(self) -> int:
        return min(BATCHES, self.paths)

    def factors(self, start: int, stop: int, terms: int) -> Factors:
        """Paths `start` to `stop`, with zero-coupon prices for 1 to `terms` years."""
        normals = Draws(self.seed, self.purpose, self.batches).normals(start, stop, SHOCKS * self.years)
        return simulate(self.economy, normals, terms)


def simulate(economy: Economy, normals: Floats, terms: int) -> Factors:
    """Paths from normals shaped (path, year × SHOCKS), with zero-coupon prices for 1 to `terms` years."""
    short_rate, shocks = economy.short_rate(), yearly_shocks(normals, SHOCKS)
    rates, integrals, shocks[0] = short_rate.simulate(shocks[0], shocks[-1])
    equity_shocks, property_shocks = np.einsum("rf,fyp->ryp", economy.loadings()[1:], shocks[:-1])
    log_deflators = -integrals - short_rate.covariances(len(rates))[:, 1, 1:] / 2
    log_discount = np.diff(log_deflators, axis=0, prepend=0)
    log_prices = short_rate.log_price_factors(rates, np.arange(1, terms + 1))

    def total_return(volatility: float, shocks: Floats) -> Floats:
        return np.exp(volatility * shocks - volatility**2 / 2 - log_discount)

    return Factors(
        discount=np.exp(log_discount),
        equity=total_return(economy.equity_volatility, equity_shocks),
        property=total_return(economy.property_volatility, property_shocks),
        long_growth=np.exp(-short_rate.log_price_factors(rates, [LONG_TERM])[:, 0] / LONG_TERM),
        prices=np.exp(log_prices, out=log_prices),
    )


def risk_neutral_stage(bank: Bank, curve: Curve) -> Stage:
    """The paths of the valuation at 0, rebased on today's curve, for users to inspect and test."""
    by_year = ("scenario", "year")
    return Stage(
        name="scenarios/risk_neutral",
        title="Risk-neutral scenarios",
        labels={"scenario": range(bank.paths), "year": range(bank.years + 1)},
        quantities={
            "deflator": Quantity(by_year, "1", "exp(-integral of the short rate)"),
            "equity": Quantity(by_year, "1", "equity total return index, from 1"),
            "property": Quantity(by_year, "1", "property total return index, from 1"),
            "one_year_rate": Quantity(by_year, "1/year", "one-year spot rate, annually compounded"),
            "ten_year_rate": Quantity(by_year, "1/year", "ten-year spot rate, annually compounded"),
        },
        block_sizes={"scenario": PATHS_PER_BLOCK},
        compute=partial(_rebased_paths, bank, curve),
    )


def _rebased_paths(bank: Bank, curve: Curve, block: Block) -> dict[str, Floats]:
    factors = bank.factors(block["scenario"].start, block["scenario"].stop, terms=1)
    years = np.arange(bank.years + 1)
    prices = curve.prices(years)

    def from_year_0(values: Floats) -> Floats:
        return np.insert(values.T, 0, 1.0, axis=1)

    return {
        "deflator": from_year_0(factors.discount).cumprod(axis=1) * prices,
        "equity": from_year_0(factors.equity).cumprod(axis=1) / prices,
        "property": from_year_0(factors.property).cumprod(axis=1) / prices,
        "one_year_rate": prices / curve.prices(years + 1) / from_year_0(factors.prices[:, 0]) - 1,
        "ten_year_rate": from_year_0(factors.long_growth)
        * (prices / curve.prices(years + LONG_TERM)) ** (1 / LONG_TERM)
        - 1,
    }
