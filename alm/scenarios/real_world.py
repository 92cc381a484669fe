"""The real-world first year: one curve and two returns for each outer scenario."""

from functools import partial
from typing import Annotated

import numpy as np
import xarray as xr
from pydantic import Field

from alm.arrays import Floats
from alm.market.curve import Curve
from alm.scenarios.economy import LONG_TERM, RISKS, Economy, Factors
from alm.scenarios.random import Draws
from alm.settings import Rate
from alm.stages import Block, Quantity, Stage

SCENARIOS_PER_BLOCK = 4096

Premium = Annotated[Rate, Field(ge=-0.3, le=0.3)]


class RealWorld(Economy):
    rate_shift: Annotated[Rate, Field(ge=-0.05, le=0.05)] = 0.0
    """Expected gap between the short rate in a year and today's forward for it."""
    equity_premium: Premium = 0.04
    """Expected return of equities over the one-year rate, continuously compounded."""
    property_premium: Premium = 0.025
    """The same for property."""

    def risk_factors(self, draws: Draws, start: int, stop: int) -> Floats:
        """Correlated standard normals shaped (scenario, risk). Positive: rates or prices rise."""
        return self.correlate(draws.normals(start, stop, len(RISKS)).T).T


def real_world_stage(model: RealWorld, curve: Curve, draws: Draws, scenarios: int, maturities: int) -> Stage:
    """The outer scenarios, each with its curve at one year for 1 to `maturities` years."""
    return Stage(
        name="real_world",
        labels={"scenario": range(scenarios), "risk": RISKS, "maturity": range(1, maturities + 1)},
        quantities={
            "risk_factor": Quantity(("scenario", "risk"), "1", "standard normal shock over the year"),
            "equity": Quantity(("scenario",), "1", "equity total return index at one year, from 1"),
            "property": Quantity(("scenario",), "1", "property total return index at one year, from 1"),
            "zero_coupon": Quantity(("scenario", "maturity"), "1", "zero-coupon price at one year"),
        },
        block_sizes={"scenario": SCENARIOS_PER_BLOCK},
        compute=partial(_first_year, model, curve, draws, maturities),
    )


def _first_year(
    model: RealWorld, curve: Curve, draws: Draws, maturities: int, block: Block
) -> dict[str, Floats]:
    factors = model.risk_factors(draws, block["scenario"].start, block["scenario"].stop)
    prices = curve.yearly_prices(maturities + 1)
    short_rate = model.short_rate()
    variance = short_rate.covariances(1)[0, 0, 0]
    sensitivity = short_rate.sensitivity(np.arange(1, maturities + 1))
    move = model.rate_shift + np.sqrt(variance) * factors[:, :1]

    def index(premium: float, volatility: float, shocks: Floats) -> Floats:
        return np.exp(premium - volatility**2 / 2 + volatility * shocks) / prices[1]

    # Without premiums every asset is expected to earn the one-year rate.
    return {
        "risk_factor": factors,
        "equity": index(model.equity_premium, model.equity_volatility, factors[:, 1]),
        "property": index(model.property_premium, model.property_volatility, factors[:, 2]),
        "zero_coupon": prices[2:] / prices[1] * np.exp(-sensitivity * (move + sensitivity * variance / 2)),
    }


def first_year_factors(scenarios: xr.Dataset) -> Factors:
    """Stored outer scenarios as one-year paths, to be rebased on a curve whose prices are all 1."""
    prices = scenarios["zero_coupon"].values.T[None]
    return Factors(
        discount=np.ones_like(prices[:, 0]),
        equity=scenarios["equity"].values[None],
        property=scenarios["property"].values[None],
        long_growth=prices[:, LONG_TERM - 1] ** (-1 / LONG_TERM),
        prices=prices,
    )
