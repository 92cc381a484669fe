"""What the risk-neutral and real-world models share: their risks, and the form of their paths."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from alm.arrays import Floats
from alm.scenarios.hull_white import HullWhite
from alm.settings import Rate, Section, Share

RISKS = ("interest", "equity", "property")
LONG_TERM = 10
"""The maturity of the rate that savers watch. It stands in for the State bond yield (TME)."""

Correlation = Annotated[Rate, Field(ge=-1, le=1)]


class Economy(Section):
    mean_reversion: Annotated[Rate, Field(ge=0, le=2)] = 0.05
    """Hull-White speed of mean reversion, a year."""
    rate_volatility: Annotated[Rate, Field(ge=0, le=0.05)] = 0.007
    """Normal volatility of the short rate."""
    equity_volatility: Share = 0.18
    """Lognormal volatility of equities."""
    property_volatility: Share = 0.10
    """Lognormal volatility of property."""
    rate_equity_correlation: Correlation = 0.2
    """Positive if equities tend to rise with interest rates."""
    rate_property_correlation: Correlation = 0.1
    """Positive if property tends to rise with interest rates."""
    equity_property_correlation: Correlation = 0.5
    """Between equities and property."""

    @model_validator(mode="after")
    def _correlations_are_possible(self) -> Self:
        if np.linalg.eigvalsh(self.correlations())[0] < -1e-12:
            raise ValueError(
                "no three risks can have these correlations (the matrix is not positive "
                "semi-definite). Move one of them toward 0"
            )
        return self

    def short_rate(self) -> HullWhite:
        return HullWhite(self.mean_reversion, self.rate_volatility)

    def long_bond_variances(self, years: int) -> Floats:
        """Of the log price of the ten-year zero-coupon bond, seen 1 to `years` years ahead."""
        short_rate = self.short_rate()
        return short_rate.sensitivity(LONG_TERM) ** 2 * short_rate.covariances(years)[:, 0, 0]

    def correlations(self) -> Floats:
        equity, building = self.rate_equity_correlation, self.rate_property_correlation
        both = self.equity_property_correlation
        return np.array([[1, equity, building], [equity, 1, both], [building, both, 1]], dtype=float)

    def loadings(self, risks: Sequence[str] = RISKS) -> Floats:
        """Turns independent shocks into correlated ones, shaped (risk, shock). Other risks stay at 0."""
        is_random = np.isin(RISKS, risks)
        rest, root = self.correlations() * np.outer(is_random, is_random), np.zeros((len(RISKS), len(RISKS)))
        for column in range(len(RISKS)):  # Cholesky by hand, since NumPy's refuses a correlation of exactly 1
            if rest[column, column] > 1e-12:
                root[:, column] = rest[:, column] / np.sqrt(rest[column, column])
                rest -= np.outer(root[:, column], root[:, column])
        return root[:, is_random]


class Surprises(NamedTuple):
    """What a real-world first year changes for good, beyond rates and indices. By scenario."""

    spread: Floats
    """The rise of the yearly credit spread of all but government bonds, at the end of that year."""
    mortality: Floats
    """These three multiply death rates, structural surrenders and expenses, from that year on."""
    lapse: Floats
    expense: Floats


@dataclass(frozen=True, eq=False)
class Factors:
    """Market paths with the starting curve divided out, so that they can be rebased on any curve.

    With P the prices of that curve and F = P(t) / P(t - 1), year t of a path has the values below.
    Arrays are shaped (year, scenario), and `prices` (year, term, scenario) for terms from 1.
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
