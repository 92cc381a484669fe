"""A history of market data, and several on the same dates."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from alm.arrays import Floats, Integers

DAYS_A_YEAR = 365.25


@dataclass(frozen=True, eq=False)
class Series:
    dates: NDArray[np.datetime64]
    """Increasing."""
    values: Floats
    """Shaped (date, column)."""
    months: int
    """From one date to the next, or 0 if they are closer than a month."""
    maturities: Floats
    """Of each column, in years, where they are rates of known maturities. Otherwise empty."""

    @classmethod
    def of(cls, dates: NDArray[np.datetime64], values: Floats, maturities: Floats) -> "Series":
        typical = float(np.median(np.diff(dates).astype(float)))
        return cls(dates, values, round(12 * typical / DAYS_A_YEAR) if typical > 25 else 0, maturities)

    def take(self, rows: Integers) -> "Series":
        return replace(self, dates=self.dates[rows], values=self.values[rows])

    def month_numbers(self) -> Integers:
        """Of the turn of the month that each date stands for: 31 January and 1 February are the same."""
        months = self.dates.astype("datetime64[M]")
        return months.astype(int) + bool(2 * np.sum((self.dates - months).astype(int) > 14) > len(months))

    def follows(self) -> NDArray[np.bool_]:
        """For each date but the first, whether it is one step after the last. Otherwise there is a gap."""
        if self.months:
            return np.diff(self.month_numbers()) == self.months
        days = np.diff(self.dates).astype(float)
        return days <= max(5, 1.5 * float(np.median(days)))  # markets close for four days at Easter

    def step(self) -> float:
        """In years. For trading days, a year over their number."""
        return (
            self.months / 12 or float(np.diff(self.dates)[self.follows()].astype(float).mean()) / DAYS_A_YEAR
        )

    def monthly(self) -> "Series":
        """The last value of each whole month, if there are more."""
        if self.months:
            return self
        months = self.dates.astype("datetime64[M]")
        is_last = np.append(months[1:] != months[:-1], True) & ((months + 1 - self.dates).astype(int) <= 8)
        return replace(self.take(np.flatnonzero(is_last)), months=1)

    def yearly_changes(self) -> "Series":
        """Of an index, over whole years back from its last date, so that seasons do not show."""
        monthly = self.monthly()
        numbers = monthly.month_numbers()
        yearly = replace(monthly.take(np.flatnonzero((numbers[-1:] - numbers) % 12 == 0)), months=12)
        ends = 1 + np.flatnonzero(yearly.follows())
        return replace(yearly.take(ends), values=yearly.values[ends] / yearly.values[ends - 1] - 1)


def on_common_dates(*series: Series) -> list[Series]:
    """At the step of the coarsest, and at most monthly."""
    monthly = [each.monthly() for each in series]
    numbers = [each.month_numbers() for each in monthly]
    common, months = reduce(np.intersect1d, numbers), max(each.months for each in monthly)
    return [
        replace(each.take(np.searchsorted(own, common)), months=months)
        for each, own in zip(monthly, numbers, strict=True)
    ]
