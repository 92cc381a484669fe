"""The risk-free curve after the interest-rate shocks."""

from dataclasses import replace
from typing import Literal

import numpy as np

from alm.arrays import Floats
from alm.capital.formula.rules import InterestRules
from alm.market.curve import MATURITIES, Curve
from alm.market.extrapolation import EURO_LAST_STEP, EURO_WEIGHTS, Extrapolation, Extrapolator
from alm.market.risk_free import RiskFree

Direction = Literal["up", "down"]

EURO_EXTRAPOLATOR = Extrapolator.of(Extrapolation(ufr=0.033), np.array([EURO_LAST_STEP, *EURO_WEIGHTS]))
"""For a curve that names no UFR. Only the shift of the UFR counts then, and hardly its level."""


def shocked_curve(curve: RiskFree, direction: Direction, rules: InterestRules) -> Curve:
    """The volatility adjustment is not shocked. A shock that moves no rate gives the same object back."""
    if rules.extrapolates_again:
        times, change = MATURITIES, _extrapolated_change(curve, direction, rules)
    else:
        times = np.union1d(MATURITIES, curve.maturities)
        change = rate_changes(times, curve.basic.spot_rates(times), direction, rules)
    if direction == "down" and rules.floor:
        floor = np.interp(times, rules.floor_maturities, rules.floor)
        floored = curve if rules.extrapolates_again else curve.basic
        change = np.maximum(change, np.minimum(floor - floored.spot_rates(times), 0))
    return Curve(times, curve.spot_rates(times) + change) if change.any() else curve


def rate_changes(times: Floats, rates: Floats, direction: Direction, rules: InterestRules) -> Floats:
    """What the shock adds to annually compounded spot rates, before any floor."""
    tables = (rules.up, rules.up_shift) if direction == "up" else (rules.down, rules.down_shift)
    share, shift = (
        np.interp(times, rules.maturities, np.broadcast_to(table, len(rules.maturities))) for table in tables
    )
    least = rules.minimum_rise if direction == "up" else rules.minimum_fall
    if not rules.scales_negative_rates:
        rates = np.abs(rates) if direction == "up" else np.maximum(rates, 0)
    move = np.maximum(share * rates + shift, least or -np.inf)
    return move if direction == "up" else -move


def _extrapolated_change(curve: RiskFree, direction: Direction, rules: InterestRules) -> Floats:
    """Shock the market's rates, and extrapolate them again toward a shifted UFR.

    The curve moves as that extrapolation does. If it was itself made so, it becomes that extrapolation.
    """
    method = curve.extrapolator or EURO_EXTRAPOLATOR
    times = np.union1d(MATURITIES, [*curve.market.maturities, *method.weights])
    rates = curve.market.spot_rates(times)
    shifted = replace(method, ufr=method.ufr + (rules.ufr_shift if direction == "up" else -rules.ufr_shift))
    before = method.extrapolate(Curve(times, rates))
    after = shifted.extrapolate(Curve(times, rates + rate_changes(times, rates, direction, rules)))
    return (1 + curve.spot_rates(MATURITIES)) * ((1 + after.rates) / (1 + before.rates) - 1)


def without_premium(curve: RiskFree, share: float) -> Curve:
    """With this share of its volatility adjustment gone: the illiquidity shock of the early rule sets."""
    if not share or not curve.volatility_adjustment:
        return curve
    return Curve(
        curve.maturities, curve.rates - share * (curve.rates - curve.basic.spot_rates(curve.maturities))
    )
