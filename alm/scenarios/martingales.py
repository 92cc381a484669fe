"""Martingale tests: deflated prices must average to today's."""

import numpy as np
import xarray as xr

from alm.market.curve import Curve
from alm.scenarios.batches import batch_counts, batch_sums, estimate
from alm.scenarios.economy import LONG_TERM
from alm.scenarios.risk_neutral import PATHS_PER_BLOCK

ASSETS = ("deflator", "ten_year_bond", "equity", "property")


def martingale_tests(paths: xr.Dataset, curve: Curve, batches: int) -> xr.Dataset:
    """The `ratio` of mean deflated price to today's price, and its standard `error`, by asset and year."""
    years, count = paths["year"].values, paths.sizes["scenario"]
    sums = np.zeros((len(ASSETS), len(years), batches))
    for start in range(0, count, PATHS_PER_BLOCK):  # a block at a time, however large the cube
        part = paths.isel(scenario=slice(start, start + PATHS_PER_BLOCK))
        payoffs = np.broadcast_arrays(
            1 / curve.prices(years),
            (1 + part["ten_year_rate"].values) ** -LONG_TERM / curve.prices(years + LONG_TERM),
            part["equity"].values,
            part["property"].values,
        )
        sums += batch_sums((part["deflator"].values * payoffs).transpose(0, 2, 1), batches, start)
    ratio, error = estimate(sums / batch_counts(count, batches))
    dimensions = ("asset", "year")
    return xr.Dataset(
        {"ratio": (dimensions, ratio), "error": (dimensions, error)}, {"asset": list(ASSETS), "year": years}
    )
