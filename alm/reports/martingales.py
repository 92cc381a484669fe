"""Martingale tests as a check, a table and charts, for any report that has them."""

from typing import Any

import numpy as np
import xarray as xr
from bokeh.models import NumeralTickFormatter

from alm.reports.checks import Check, worst_score
from alm.reports.figures import BLUE, SKY, new_figure
from alm.reports.table import Kind, Table
from alm.reports.units import LABELS
from alm.scenarios.batches import errors_for

ASSET_LABELS = {
    "bond_1": "One-year bond",
    "bond_5": "Five-year bond",
    "bond_20": "Twenty-year bond",
    "bond_30": "Thirty-year bond",
    "price_index": "Price index",
    "linked_bond": "Ten-year inflation-linked bond",
}


def asset_label(asset: str) -> str:
    return ASSET_LABELS.get(asset) or LABELS[asset]


def martingale_check(martingales: xr.Dataset, batches: int) -> Check:
    tests = martingales.isel(year=slice(1, None))
    gaps = tests["ratio"].values - 1
    score, limit = worst_score(gaps, tests["error"].values, batches)
    finding = (
        f"Of {gaps.size} deflated prices, none is further from today's than {np.abs(gaps).max():.2%}, "
        f"or {score:,.1f} standard errors; the limit is {limit:.1f}."
    )
    return Check("martingales", "Scenarios are martingales", score <= limit, finding)


def martingale_table(martingales: xr.Dataset) -> Table:
    tests = martingales.to_dataframe().reset_index()
    rows = [
        [asset_label(test.asset), test.year, test.ratio, test.error]
        for test in tests.itertuples()
        if test.year
    ]
    columns: dict[str, Kind] = {"Asset": "text", "Year": "count", "Mean over price": "fine percent"}
    return Table("Martingales", columns | {"Standard error": "fine percent"}, rows)


def martingale_charts(martingales: xr.Dataset, batches: int) -> dict[str, Any]:
    """Each is named `martingale_` and its asset."""
    charts = {}
    for asset in martingales["asset"].values:
        test = martingales.sel(asset=asset)
        years, band = test["year"].values, errors_for(0.95, batches) * test["error"].values
        gaps = test["ratio"].values - 1
        chart = charts[f"martingale_{asset}"] = new_figure(
            asset_label(asset), "Year", "Gap to today's price", 250
        )
        chart.varea(years, -band, band, color=SKY, alpha=0.3, legend_label="95% band")
        chart.line(years, gaps, color=BLUE, line_width=2, legend_label="Mean deflated price")
        chart.yaxis.formatter = NumeralTickFormatter(format="0.0[00]%")
        if max(band.max(), np.abs(gaps).max()) < 1e-6:  # rounding noise must not look like a gap
            chart.y_range.update(start=-1e-4, end=1e-4)
    return charts
