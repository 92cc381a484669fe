"""The one interface of every model, and the form of its paths."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from alm.arrays import Floats
from alm.market.curve import Curve

LONG_TERM = 10
"""The maturity of the rate that savers watch. It stands in for the State bond yield (TME)."""


class Surprises(NamedTuple):
    """What a real-world first year changes for good, beyond rates and indices. By scenario."""

    spread: Floats
    """The rise of the yearly credit spread of all but government bonds, at the end of that year."""
    mortality: Floats
    """These three multiply death rates, structural surrenders and expenses, from that year on."""
    lapse: Floats
    expense: Floats


def forward_prices(curve: Curve, years: int, terms: int) -> Floats:
    """P(t + term) / P(t), shaped (year, term, 1), for years and terms from 1."""
    prices, ends = curve.yearly_prices(years + terms), np.arange(1, years + 1)[:, None]
    return (prices[ends + np.arange(1, terms + 1)] / prices[ends])[:, :, None]


def yearly_growth(levels: Floats) -> Floats:
    """Each year's level over the last one's, for levels shaped (year, ...) that were 1 in year 0."""
    return np.concatenate([levels[:1], levels[1:] / levels[:-1]])


@dataclass(frozen=True, eq=False)
class Factors:
    """Market paths with the starting curve divided out, so that they can be rebased on any curve.

    With P the prices of that curve and F = P(t) / P(t - 1), year t of a path has the values below.
    Arrays are shaped (year, scenario), and `prices` (year, term, scenario) for terms from 1.
    Only `from_levels` is public.
    """

    discount: Floats
    """D(t) / D(t - 1) = discount × F."""
    equity: Floats
    """1 + total return = equity / F."""
    property: Floats
    """1 + total return = property / F."""
    long_growth: Floats
    """1 + the ten-year rate = long_growth × (P(t) / P(t + 10)) ^ (1 / 10)."""
    prices: Floats
    """P(t, t + term) = prices × P(t + term) / P(t)."""
    inflation: Floats | None = None
    """J(t) / J(t - 1), where J is the price index over today's forward for it. None if it is always 1."""
    linked_prices: Floats | None = None
    """As `prices`, for a bond that pays J(t + term) / J(t). None if they are the same."""
    surprises: Surprises | None = None
    """Only for paths that start at the valuation date."""

    @classmethod
    def from_levels(
        cls,
        curve: Curve,
        *,
        zero_coupon: Floats,
        equity: Floats,
        property: Floats,
        deflator: Floats | None = None,
    ) -> "Factors":
        """Paths that start from `curve`, as they stand at the end of years 1, 2...

        Args:
            curve: The one that the model was given.
            zero_coupon: Prices shaped (year, term, scenario), for terms of 1, 2... years.
            equity: The total return index, 1 today, shaped (year, scenario).
            property: Likewise.
            deflator: Likewise. By default, the running product of one-year prices.
        """
        years, terms, _ = zero_coupon.shape
        prices, today = (
            zero_coupon / forward_prices(curve, years, terms),
            curve.yearly_prices(years)[1:, None],
        )
        discount = rolled(prices) if deflator is None else yearly_growth(deflator / today)
        returns = yearly_growth(equity * today), yearly_growth(property * today)
        return cls.of(discount, *returns, prices)

    @classmethod
    def of(cls, discount: Floats, equity: Floats, property: Floats, prices: Floats) -> "Factors":
        """With the ten-year rate of these prices."""
        return cls(discount, equity, property, prices[:, LONG_TERM - 1] ** (-1 / LONG_TERM), prices)

    def up_to_term(self, terms: int) -> "Factors":
        linked = None if self.linked_prices is None else self.linked_prices[:, :terms]
        return replace(self, prices=self.prices[:, :terms], linked_prices=linked)


def rolled(prices: Floats) -> Floats:
    """The `discount` of money that is rolled over at the one-year rate."""
    return np.concatenate([np.ones_like(prices[:1, 0]), prices[:-1, 0]])


@runtime_checkable
class Model(Protocol):
    """A model of rates, equity and property, risk-neutral or real-world."""

    @property
    def shocks(self) -> tuple[str, ...]:
        """A name for each standard normal that a year needs.

        `interest`, `equity` and `property` arrive with the study's correlations. Any other arrives
        independent, and counts as interest-rate risk.
        """

    def paths(self, curve: Curve, shocks: Floats, terms: int) -> Factors:
        """From shocks shaped (shock, year, scenario), with zero-coupon prices for `terms` years, at least 10.

        A scenario must depend on its own shocks alone. `curve.prices(times)` gives today's prices.
        """
