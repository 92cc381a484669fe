"""Other people's scenarios, made to serve any curve like our own."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from scipy.special import ndtr

from alm.arrays import Floats, Integers
from alm.errors import InputError
from alm.market.curve import Curve
from alm.scenarios.model import Factors, rolled, yearly_growth
from alm.settings import File, Rate, Section

Yield = Annotated[Rate, Field(ge=0, le=0.2)]


class BoughtTable(Section):
    file: File
    """Scenarios to use in place of a model: a [long or wide table](scenarios.md#bought-scenarios) in CSV,
    Excel or Parquet."""
    compounding: Literal["annual", "continuous"] = "annual"
    """Of the rates in it."""
    dividend_yield: Yield = 0.0
    """If its equity index leaves dividends out: their share of the value before they are paid."""
    rent_yield: Yield = 0.0
    """The same for property."""


@dataclass(frozen=True, eq=False)
class Bought:
    """Levels shaped (year, scenario) from year 1, where they were 1 in year 0."""

    curve: Curve
    """The one that they were made for."""
    terms: Floats
    zero_coupon: Floats
    """Shaped (year, term, scenario), for those `terms`."""
    equity: Floats
    building: Floats
    deflator: Floats | None = None
    price_index: Floats | None = None

    shocks = ("row",)

    @property
    def years(self) -> int:
        return len(self.equity)

    @property
    def count(self) -> int:
        return self.equity.shape[1]

    def require(self, paths: int, years: int, key: str, table: str = "risk_neutral.table") -> None:
        """No scenario is used twice, which would hide the error of so few."""
        if paths > self.count:
            raise InputError(
                f"{key} is {paths:,}, but {table} holds {self.count:,} scenarios. Set it to {self.count}."
            )
        if years > self.years:
            raise InputError(
                f"The run projects {years} years, but the scenarios of {table} stop at year {self.years}. "
                "Give longer ones, or shorten the horizon."
            )

    def paths(self, curve: Curve, shocks: Floats, terms: int) -> Factors:
        """Rows drawn at random, with replacement."""
        years = shocks.shape[1]
        rows = ndtr(shocks[0].sum(axis=0) / np.sqrt(years)) * self.count
        return self.rows(np.minimum(rows.astype(int), self.count - 1), years, terms)

    def rows(self, rows: Integers, years: int, terms: int) -> Factors:
        """With prices for 1 to `terms` years, at least 10."""
        prices, today = self._price_factors(rows, years, terms), self.curve.yearly_prices(years)[1:, None]
        returns = (yearly_growth(index[:years, rows] * today) for index in (self.equity, self.building))
        discount = (
            rolled(prices) if self.deflator is None else yearly_growth(self.deflator[:years, rows] / today)
        )
        paths = Factors.of(discount, next(returns), next(returns), prices)
        if self.price_index is None:
            return paths
        index, corrections = self._inflation
        linked = prices * corrections[:years, np.minimum(np.arange(terms), corrections.shape[1] - 1)]
        return replace(paths, inflation=yearly_growth(index[:years, rows]), linked_prices=linked)

    def forward_price_index(self) -> Floats:
        """Today's forward for it, by year from 1, as the scenarios price it."""
        assert self.price_index is not None
        deflators = self._deflators
        return (deflators * self.price_index).mean(axis=1) / deflators.mean(axis=1)

    @cached_property
    def _deflators(self) -> Floats:
        if self.deflator is not None:
            return self.deflator
        factors = rolled(self._price_factors(np.arange(self.count), self.years, 1)).cumprod(axis=0)
        return factors * self.curve.yearly_prices(self.years)[1:, None]

    @cached_property
    def _inflation(self) -> tuple[Floats, Floats]:
        """The index over its forward, and what makes a linked bond's mean deflated price a nominal one's."""
        assert self.price_index is not None
        index = self.price_index / self.forward_price_index()[:, None]
        prices = self._price_factors(np.arange(self.count), self.years, int(np.ceil(self.terms[-1])))
        nominal, linked = (np.einsum("yts,ys->yt", prices, self._deflators * by) for by in (1, index))
        return index, (nominal / linked)[:, :, None]

    def _price_factors(self, rows: Integers, years: int, terms: int) -> Floats:
        """Between and beyond the given terms, the gap to today's forward rates is held constant."""
        ends = np.arange(1.0, years + 1)[:, None]
        forwards = self.curve.prices(ends + self.terms) / self.curve.prices(ends)
        logs = np.log(self.zero_coupon[:years][:, :, rows] / forwards[:, :, None])
        logs, knots = np.insert(logs, 0, 0.0, axis=1), np.append(0.0, self.terms)
        wanted = np.arange(1.0, terms + 1)
        above = np.searchsorted(knots, wanted).clip(1, len(self.terms))
        share = ((wanted - knots[above - 1]) / (knots[above] - knots[above - 1]))[:, None]
        return np.exp(logs[:, above - 1] * (1 - share) + logs[:, above] * share)
