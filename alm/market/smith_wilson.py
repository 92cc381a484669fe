"""The Smith-Wilson curve through a few zero-coupon or swap rates, as EIOPA builds it."""

from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.optimize import brentq

from alm.arrays import Floats
from alm.market.curve import MATURITIES, Curve
from alm.market.swaps import par_flows
from alm.settings import Rate, Section

LOWEST_ALPHA, HIGHEST_ALPHA = 0.05, 1.0
CONVERGENCE_GAP = 1e-4

UltimateRate = Annotated[Rate, Field(ge=-0.05, le=0.2)]


class SmithWilson(Section):
    ufr: UltimateRate
    """Ultimate forward rate, annually compounded."""
    alpha: Annotated[float, Field(ge=0.01, le=HIGHEST_ALPHA)] | None = None
    """Speed of convergence. If absent, the lowest from 0.05 that comes within 1 bp of the UFR
    at 60 years, or 40 years after the last quote if that is later."""
    last_liquid_point: Annotated[float, Field(gt=0, le=150)] | None = None
    """Quotes of longer maturities are left out. By default all are used."""


def smith_wilson(quotes: Curve, method: SmithWilson, swap_frequency: int | None = None) -> Curve:
    """The curve at 1 to 150 years. With `swap_frequency` the quotes are par swap rates.

    Raises ValueError where the quotes admit none.
    """
    liquid = quotes.maturities <= (method.last_liquid_point or np.inf)
    if not liquid.any():
        raise ValueError("every quote lies beyond the last liquid point")
    quotes = Curve(quotes.maturities[liquid], quotes.rates[liquid])
    if swap_frequency:
        knots, flows = par_flows(quotes, swap_frequency)
    else:
        knots, flows = quotes.maturities, np.diag(1 / quotes.prices(quotes.maturities))
    # Each row is worth 1 on the market. These are its flows discounted at the UFR.
    flows = flows * (1 + method.ufr) ** -knots

    def calibration_vector(alpha: float) -> Floats:
        return flows.T @ np.linalg.solve(flows @ _heart(knots, knots, alpha) @ flows.T, 1 - flows.sum(axis=1))

    def excess_gap(alpha: float) -> float:
        step = 1e-3
        times = max(knots[-1] + 40, 60) + np.array([-step, step])
        before, after = _prices(times, knots, calibration_vector(alpha), method.ufr, alpha)
        forward = (before - after) / (step * (before + after))
        return float(abs(forward - np.log1p(method.ufr)) - CONVERGENCE_GAP)

    alpha = method.alpha or LOWEST_ALPHA
    if method.alpha is None and excess_gap(LOWEST_ALPHA) > 0:
        if excess_gap(HIGHEST_ALPHA) > 0:
            raise ValueError("no alpha up to 1 brings the forward rate to the UFR")
        alpha = brentq(excess_gap, LOWEST_ALPHA, HIGHEST_ALPHA, xtol=1e-8)
    return from_calibration_vector(knots, calibration_vector(alpha), method.ufr, alpha)


def from_calibration_vector(knots: Floats, qb: Floats, ufr: float, alpha: float) -> Curve:
    """The curve at 1 to 150 years from the vector Qb that EIOPA publishes."""
    prices = _prices(MATURITIES, knots, qb, ufr, alpha)
    if (prices <= 0).any():
        raise ValueError(f"Smith-Wilson gives a negative price at {MATURITIES[prices <= 0][0]:.0f} years")
    return Curve(MATURITIES, prices ** (-1 / MATURITIES) - 1)


def _heart(times: Floats, knots: Floats, alpha: float) -> Floats:
    low, high = np.minimum.outer(times, knots), np.maximum.outer(times, knots)
    return alpha * low - (np.exp(alpha * (low - high)) - np.exp(-alpha * (low + high))) / 2


def _prices(times: Floats, knots: Floats, qb: Floats, ufr: float, alpha: float) -> Floats:
    return (1 + ufr) ** -times * (1 + _heart(times, knots, alpha) @ qb)
