"""The Smith-Wilson curve through a few zero-coupon rates, as EIOPA builds it."""

from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.optimize import brentq

from alm.arrays import Floats
from alm.market.curve import Curve
from alm.settings import Rate, Section

LAST_MATURITY = 150
LOWEST_ALPHA, HIGHEST_ALPHA = 0.05, 1.0
CONVERGENCE_GAP = 1e-4


class SmithWilson(Section):
    ufr: Annotated[Rate, Field(ge=-0.05, le=0.2)]
    """Ultimate forward rate, annually compounded."""
    alpha: Annotated[float, Field(ge=0.01, le=HIGHEST_ALPHA)] | None = None
    """Speed of convergence. If absent, the lowest from 0.05 that comes within 1 bp of the UFR
    at 60 years, or 40 years after the last quote if that is later."""


def smith_wilson(quotes: Curve, method: SmithWilson) -> Curve:
    """The curve at 1 to 150 years. Raises ValueError where the quotes admit none."""
    alpha = method.alpha or _converging_alpha(quotes, method.ufr)
    maturities = np.arange(1.0, LAST_MATURITY + 1)
    prices = _prices(quotes, method.ufr, alpha, maturities)
    if (prices <= 0).any():
        raise ValueError(f"Smith-Wilson gives a negative price at {maturities[prices <= 0][0]:.0f} years")
    return Curve(maturities, prices ** (-1 / maturities) - 1)


def _prices(quotes: Curve, ufr: float, alpha: float, times: Floats) -> Floats:
    knots = quotes.maturities

    def wilson(rows: Floats) -> Floats:
        low, high = np.minimum.outer(rows, knots), np.maximum.outer(rows, knots)
        return alpha * low - (np.exp(alpha * (low - high)) - np.exp(-alpha * (low + high))) / 2

    weights = np.linalg.solve(wilson(knots), quotes.prices(knots) * (1 + ufr) ** knots - 1)
    return (1 + ufr) ** -times * (1 + wilson(times) @ weights)


def _converging_alpha(quotes: Curve, ufr: float) -> float:
    step = 1e-3
    times = max(quotes.maturities[-1] + 40, 60) + np.array([-step, step])

    def excess_gap(alpha: float) -> float:
        before, after = _prices(quotes, ufr, alpha, times)
        forward = (before - after) / (step * (before + after))
        return abs(forward - np.log1p(ufr)) - CONVERGENCE_GAP

    if excess_gap(LOWEST_ALPHA) <= 0:
        return LOWEST_ALPHA
    if excess_gap(HIGHEST_ALPHA) > 0:
        raise ValueError("no alpha up to 1 brings the forward rate to the UFR")
    return brentq(excess_gap, LOWEST_ALPHA, HIGHEST_ALPHA, xtol=1e-8)
