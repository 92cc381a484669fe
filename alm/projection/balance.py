"""The valuation cube reduced to each fund's economic balance sheet, and its convergence."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from alm.arrays import Floats
from alm.market.curve import Curve
from alm.projection.engine import Engine, forward_path
from alm.projection.fund import Entity, Mix
from alm.projection.own_funds import batch_values, moment_sums, without_luck
from alm.scenarios.batches import batch_counts, estimate

FIGURES = ("best_estimate", "guaranteed", "discretionary", "time_value", "own_funds", "tax", "vif", "leakage")
STEPS = 40


def fund_balances(paths: xr.Dataset, entity: Entity, central: Floats, batches: int) -> xr.Dataset:
    """Each of `FIGURES` by allocation, fund and batch. They add up over funds."""
    figures = np.stack(
        [_by_batch(paths.isel(allocation=at), entity, central[at], batches) for at in range(len(central))],
        axis=1,
    )
    dimensions = ("allocation", "fund", "batch")
    coordinates = {name: paths[name].values.tolist() for name in dimensions[:2]}
    return xr.Dataset(
        {name: (dimensions, values) for name, values in zip(FIGURES, figures, strict=True)}, coordinates
    )


def central_best_estimates(entity: Entity, allocations: Mapping[str, Mix], curve: Curve) -> Floats:
    """By allocation and fund, where all assets earn forward rates and options have no time value."""
    rows = []
    for mix in allocations.values():
        engine = Engine(entity, mix, curve)
        tiles, prices = (
            forward_path(engine.horizon, engine.depth),
            curve.yearly_prices(engine.horizon + engine.depth),
        )
        values = [fund.project(fund.opening, 0, tiles, prices)[0] for fund in engine.funds.values()]
        rows.append([each["benefits"][0] + each["expenses"][0] for each in values])
    return np.array(rows)


def convergence(paths: xr.Dataset, entity: Entity, batches: int) -> xr.Dataset:
    """The entity's best estimate and VIF, from the first so many paths of one allocation."""
    total, paths = paths.sizes["scenario"], paths.load()
    rounds = np.geomspace(min(4 * batches, total), total, STEPS)[:-1] // batches
    counts = np.unique(np.append(rounds.astype(int) * batches, total))
    central = np.zeros(len(entity.funds))
    figures = np.stack(
        [
            _by_batch(paths.isel(scenario=slice(count)), entity, central, batches).sum(axis=1)
            for count in counts
        ],
        axis=1,
    )
    value, error = estimate(figures)
    dimensions = ("figure", "paths")
    return xr.Dataset(
        {"value": (dimensions, value), "error": (dimensions, error)},
        {"figure": list(FIGURES), "paths": counts},
    )


def _by_batch(paths: xr.Dataset, entity: Entity, central: Floats, batches: int) -> Floats:
    """Shaped (figure, fund, batch)."""
    assets, capital = np.array([[fund.market_value(), fund.capital()] for fund in entity.funds.values()]).T[
        :, :, None
    ]
    paid, shareholder = paths["benefits"].values + paths["expenses"].values, paths["shareholder"].values
    counts = batch_counts(paths.sizes["scenario"], batches)
    # All funds take the entity's coefficient, so that their own funds add up to its own.
    whole = moment_sums(assets.sum(), paid.sum(axis=0), shareholder.sum(axis=0), batches)
    own_funds, leakage = batch_values(moment_sums(assets, paid, shareholder, batches), counts, whole)
    discretionary, tax = (
        without_luck(paths[name].values, assets - paid - shareholder, counts)
        for name in ("discretionary", "tax")
    )
    best_estimate = assets - own_funds
    time_value = best_estimate - central[:, None]
    return np.array(
        [
            best_estimate,
            best_estimate - discretionary,
            discretionary,
            time_value,
            own_funds,
            tax,
            own_funds - tax - capital,
            leakage,
        ]
    )
