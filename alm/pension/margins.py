"""The available and required margins of an FRPS, and what a shortfall costs."""

import numpy as np

from alm.arrays import Floats
from alm.pension.settings import Margin

LEAST_RETENTION = 0.85
ROUNDING = 1e-12
"""A margin that lacks less than this share of the requirement covers it."""


def margins(own_funds: Floats, reserves: Floats, rules: Margin) -> tuple[Floats, Floats]:
    """Available, then required. Death pays no more than the reserve, so no capital is at risk."""
    return own_funds + rules.other_items, rules.rate * max(rules.retention, LEAST_RETENTION) * reserves


def shortfalls(available: Floats, required: Floats) -> Floats:
    return np.where(available < required * (1 - ROUNDING), required - available, 0.0)


def first_breach(available: Floats, required: Floats) -> Floats:
    """The first year that is not covered, or 0. Years run from 1 along the last axis."""
    is_short = shortfalls(available, required) > 0
    return (is_short.argmax(axis=-1) + 1.0) * is_short.any(axis=-1)


def yearly_cost(available: Floats, required: Floats, *, all_years: bool = False) -> Floats:
    """The shortfall of the first breach spread over the years until then, or the most of any year."""
    years = np.arange(1, available.shape[-1] + 1)
    costs = shortfalls(available, required) / years
    return (costs if all_years else costs * (years == first_breach(available, required)[..., None])).max(
        axis=-1
    )
