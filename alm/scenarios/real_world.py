"""The real-world first year: one curve and two returns for each outer scenario."""

from collections.abc import Sequence
from functools import partial
from typing import Annotated, NamedTuple

import numpy as np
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

    def markets(self, curve: Curve, factors: Floats, maturities: int) -> "Markets":
        """A year on, for standard normal factors shaped (scenario, risk). Positive: rates or prices rise."""
        prices, short_rate = curve.yearly_prices(maturities + 1), self.short_rate()
        variance = short_rate.covariances(1)[0, 0, 0]
        sensitivity = short_rate.sensitivity(np.arange(1, maturities + 1))
        move = self.rate_shift + np.sqrt(variance) * factors[:, :1]

        def index(premium: float, volatility: float, shocks: Floats) -> Floats:
            return np.exp(premium - volatility**2 / 2 + volatility * shocks) / prices[1]

        # Without premiums every asset is expected to earn the one-year rate.
        return Markets(
            equity=index(self.equity_premium, self.equity_volatility, factors[:, 1]),
            property=index(self.property_premium, self.property_volatility, factors[:, 2]),
            zero_coupon=prices[2:] / prices[1] * np.exp(-sensitivity * (move + sensitivity * variance / 2)),
        )


class Markets(NamedTuple):
    """Outer scenarios at one year: total return indices from 1, and prices shaped (scenario, maturity)."""

    equity: Floats
    property: Floats
    zero_coupon: Floats

    def curves(self) -> Floats:
        """The prices from maturity 0."""
        return np.ascontiguousarray(np.insert(self.zero_coupon, 0, 1.0, axis=1))

    def as_paths(self) -> Factors:
        """One-year paths, to be rebased on a curve whose prices are all 1. They do not discount."""
        prices = self.zero_coupon.T[None]
        long_growth = prices[:, LONG_TERM - 1] ** (-1 / LONG_TERM)
        return Factors(np.ones_like(long_growth), self.equity[None], self.property[None], long_growth, prices)


def real_world_stage(
    model: RealWorld,
    curve: Curve,
    draws: Draws,
    scenarios: int,
    maturities: int,
    risks: Sequence[str] = RISKS,
) -> Stage:
    """Outer scenarios in which `risks` are random, each with its curve for 1 to `maturities` years."""
    return Stage(
        name="scenarios/real_world",
        title="Real-world scenarios",
        labels={"scenario": range(scenarios), "risk": RISKS, "maturity": range(1, maturities + 1)},
        quantities={
            "risk_factor": Quantity(("scenario", "risk"), "1", "standard normal shock over the year"),
            "equity": Quantity(("scenario",), "1", "equity total return index at one year, from 1"),
            "property": Quantity(("scenario",), "1", "property total return index at one year, from 1"),
            "zero_coupon": Quantity(("scenario", "maturity"), "1", "zero-coupon price at one year"),
        },
        block_sizes={"scenario": SCENARIOS_PER_BLOCK},
        compute=partial(_first_year, model, curve, draws, maturities, risks),
    )


def _first_year(
    model: RealWorld, curve: Curve, draws: Draws, maturities: int, risks: Sequence[str], block: Block
) -> dict[str, Floats]:
    loadings = model.loadings(risks)
    normals = draws.normals(block["scenario"].start, block["scenario"].stop, loadings.shape[1])
    factors = np.einsum("sd,rd->sr", normals, loadings)
    return {"risk_factor": factors, **model.markets(curve, factors, maturities)._asdict()}
