"""Paths as people read them: rebased on a curve, from year 0, shaped (scenario, year)."""

import numpy as np

from alm.arrays import Floats
from alm.market.curve import Curve
from alm.scenarios.model import LONG_TERM, Factors
from alm.stages import Quantity

BY_YEAR = ("scenario", "year")
LEVELS = {
    "deflator": Quantity(BY_YEAR, "1", "today's value of 1 paid then, on that path"),
    "equity": Quantity(BY_YEAR, "1", "equity total return index, from 1"),
    "property": Quantity(BY_YEAR, "1", "property total return index, from 1"),
    "one_year_rate": Quantity(BY_YEAR, "1/year", "one-year spot rate, annually compounded"),
    "ten_year_rate": Quantity(BY_YEAR, "1/year", "ten-year spot rate, annually compounded"),
    "price_index": Quantity(BY_YEAR, "1", "consumer price index, from 1"),
}


def from_year_0(values: Floats, start: float = 1.0) -> Floats:
    """(year, ..., scenario) from year 1, to (scenario, year, ...) from year 0."""
    return np.insert(np.moveaxis(values, -1, 0), 0, start, axis=1)


def levels_of(factors: Factors, curve: Curve, price_index: Floats | None) -> dict[str, Floats]:
    """`price_index` holds today's forwards for it, if inflation is random."""
    years = np.arange(len(factors.discount) + 1)
    prices = curve.prices(years)
    long_growth = (prices / curve.prices(years + LONG_TERM)) ** (1 / LONG_TERM)
    levels = {
        "deflator": from_year_0(factors.discount).cumprod(axis=1) * prices,
        "equity": from_year_0(factors.equity).cumprod(axis=1) / prices,
        "property": from_year_0(factors.property).cumprod(axis=1) / prices,
        "one_year_rate": prices / curve.prices(years + 1) / from_year_0(factors.prices[:, 0]) - 1,
        "ten_year_rate": from_year_0(factors.long_growth) * long_growth - 1,
    }
    if factors.inflation is not None and price_index is not None:
        levels["price_index"] = from_year_0(factors.inflation).cumprod(axis=1) * price_index
    return levels


def zero_coupon_prices(factors: Factors, curve: Curve) -> Floats:
    """Shaped (scenario, year, term), for terms from 1."""
    years, terms = np.arange(len(factors.prices) + 1)[:, None], np.arange(1, factors.prices.shape[1] + 1)
    return from_year_0(factors.prices) * (curve.prices(years + terms) / curve.prices(years))
