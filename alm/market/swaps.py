"""Par swaps: their flows, their rates on a curve, and the curve that they imply."""

import numpy as np
from scipy.optimize import brentq

from alm.arrays import Floats
from alm.market.curve import Curve


def fixed_leg(maturity: float, frequency: int = 1) -> tuple[Floats, Floats]:
    """Payment times and the year fraction that each pays. Any short period comes first."""
    count = int(np.ceil(maturity * frequency - 1e-9))
    times = maturity - np.arange(count)[::-1] / frequency
    return times, np.diff(times, prepend=0.0)


def forward_swap(curve: Curve, start: float, tenor: float, frequency: int = 1) -> tuple[float, float]:
    """The par rate and the annuity of a swap that starts in `start` years."""
    times, fractions = fixed_leg(tenor, frequency)
    prices = curve.prices(start + times)
    annuity = float(fractions @ prices)
    return float(curve.prices(start) - prices[-1]) / annuity, annuity


def par_flows(swaps: Curve, frequency: int) -> tuple[Floats, Floats]:
    """All payment times, and the flows (swap, time) of the bonds that the swap rates price at 1."""
    legs = [fixed_leg(maturity, frequency) for maturity in swaps.maturities]
    times = np.unique(np.concatenate([dates for dates, _ in legs]).round(9))
    flows = np.zeros((len(legs), len(times)))
    for row, (dates, fractions), rate in zip(flows, legs, swaps.rates, strict=True):
        places = np.searchsorted(times, dates.round(9))
        row[places] = rate * fractions
        row[places[-1]] += 1
    return times, flows


def bootstrap(swaps: Curve, frequency: int = 1) -> Curve:
    """Zero-coupon rates from par swap rates, with a constant forward between two maturities.

    Raises ValueError where the quotes admit none.
    """
    zeros = np.zeros(len(swaps.rates))

    def mispricing(rate: float, last: int) -> float:
        zeros[last] = rate
        curve = Curve(swaps.maturities[: last + 1], zeros[: last + 1])
        return forward_swap(curve, 0, swaps.maturities[last], frequency)[0] - float(swaps.rates[last])

    for last, maturity in enumerate(swaps.maturities):
        if mispricing(-0.5, last) * mispricing(1.0, last) > 0:
            raise ValueError(f"no zero-coupon rate prices the swap of {maturity:g} years at par")
        zeros[last] = brentq(mispricing, -0.5, 1.0, args=(last,), xtol=1e-15)
    return Curve(swaps.maturities, zeros)
