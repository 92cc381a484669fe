"""The fund and its markets over ten real-world years."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from bokeh.models import NumeralTickFormatter

from alm.arrays import Floats
from alm.reports.figures import BLUE, INK, new_figure
from alm.reports.units import Unit
from alm.scenarios.batches import BATCHES, batch_counts, batch_sums, errors_for, estimate

FUND_TAILS = (0.05, 0.1, 0.25)
MARKET_TAILS = (0.005, 0.01, *FUND_TAILS)


class Shown(NamedTuple):
    title: str
    tails: tuple[float, ...] = FUND_TAILS
    first_year: int = 0


FANS = {
    "own_funds": Shown("Own funds"),
    "reserves": Shown("Reserves (PM)"),
    "book_yield": Shown("Book yield", first_year=1),
    "liquidity_reserve": Shown("Liquidity reserve (PRE)"),
    "five_year_rate": Shown("Five-year rate", MARKET_TAILS),
    "ten_year_rate": Shown("Ten-year rate", MARKET_TAILS),
    "equity_return": Shown("Equity return", MARKET_TAILS, 1),
    "property_return": Shown("Property return", MARKET_TAILS, 1),
}


def spread_of(values: Floats, levels: Sequence[float]) -> Floats:
    """Rows of the mean, its standard error and these quantiles, from values shaped (scenario, year)."""
    means = batch_sums(values.T, BATCHES) / batch_counts(len(values), BATCHES)
    return np.vstack([*estimate(means), np.quantile(values, levels, axis=0)])


def fan_charts(paths: xr.Dataset, unit: Unit) -> dict[str, Any]:
    return {f"fan_{name}": _chart(paths[name], fan, unit) for name, fan in FANS.items()}


def _chart(values: xr.DataArray, fan: Shown, unit: Unit) -> Any:
    is_money, years = values.attrs["units"] == "money", values["year"].values[fan.first_year :]
    levels = [*fan.tails, *(1 - tail for tail in fan.tails)]
    mean, error, *ends = spread_of(
        values.values[:, fan.first_year :] / (unit.size if is_money else 1), levels
    )
    chart = new_figure(fan.title, "Year", f"Amount ({unit.name})" if is_money else "", 280)
    for low, high in zip(ends, ends[len(fan.tails) :], strict=False):
        chart.varea(years, low, high, color=BLUE, alpha=0.16)
    margin = errors_for(0.95, BATCHES) * error
    chart.varea(years, mean - margin, mean + margin, color=INK, alpha=0.4)
    chart.line(years, mean, color=INK, line_width=1.5)
    chart.legend.visible = False
    chart.yaxis.formatter = NumeralTickFormatter(format="0,0.[00]" if is_money else "0.[00]%")
    return chart
