"""The valuation at 0: best estimate, own funds and leakage of each allocation."""

from collections.abc import Mapping
from functools import partial
from typing import Annotated

import numpy as np
import xarray as xr
from pydantic import Field

from alm.arrays import Floats
from alm.market.curve import Curve
from alm.projection.engine import Engine
from alm.projection.fund import Entity, Method, Mix
from alm.projection.own_funds import batch_values, moment_sums, share_of_luck
from alm.projection.slabs import SLAB, slabs
from alm.scenarios.batches import batch_counts, estimate
from alm.scenarios.risk_neutral import Bank
from alm.settings import Section, Whole
from alm.stages import Block, Quantity, Stage

PATHS_PER_BLOCK = 8 * SLAB
MOST_PATHS = 10**7
HEADLINES = ("assets", "best_estimate", "own_funds", "own_funds_error", "leakage", "leakage_error")
"""Of the opening balance sheet."""

_BY_PATH = ("allocation", "fund", "scenario")
QUANTITIES = {
    "benefits": Quantity(_BY_PATH, "money", "present value of payments to policyholders, less premiums"),
    "expenses": Quantity(_BY_PATH, "money", "present value of expenses, commissions and investment fees"),
    "shareholder": Quantity(_BY_PATH, "money", "present value of profits and of what is left at the horizon"),
    "discretionary": Quantity(
        _BY_PATH, "money", "the part of benefits that comes from future profit sharing"
    ),
    "tax": Quantity(_BY_PATH, "money", "the part of the shareholder's value that goes in corporate tax"),
    "imbalance": Quantity(_BY_PATH, "money", "largest gap between book assets and liabilities at a year end"),
}


class Valuation(Section):
    paths: Annotated[Whole, Field(ge=2, le=MOST_PATHS)] = 8192
    """Risk-neutral paths of the valuation at 0. Powers of two are the most accurate."""
    method: Method = "internal"
    """`internal` projects every savings model point along every path. `flexing` runs them once and
    rescales their flows on each path, by last year's ratios; `exact-flexing` by this year's."""
    comparison_paths: Annotated[Whole, Field(ge=0, le=MOST_PATHS)] = 1024
    """Under Flexing, the flow `valuation` compares the methods on so many paths. 0 skips that."""


def valuation_stage(entity: Entity, allocations: Mapping[str, Mix], curve: Curve, bank: Bank) -> Stage:
    """Present values along each path. All allocations share the same paths."""
    return Stage(
        name="valuation",
        title="Valuation today",
        labels={"allocation": list(allocations), "fund": list(entity.funds), "scenario": range(bank.paths)},
        quantities=QUANTITIES,
        block_sizes={"allocation": 1, "scenario": PATHS_PER_BLOCK},
        compute=partial(_value_paths, entity, list(allocations.values()), curve, bank),
    )


def _value_paths(
    entity: Entity, allocations: list[Mix], curve: Curve, bank: Bank, block: Block
) -> dict[str, Floats]:
    engine, paths = (
        Engine(entity, allocations[block["allocation"].start], curve, splits_benefits=True),
        block["scenario"],
    )
    prices = curve.yearly_prices(bank.years + engine.depth)
    values = np.hstack(
        [
            np.stack([fund.project(fund.opening, 0, tiles, prices) for fund in engine.funds.values()])
            for _, _, tiles in slabs(bank, engine.depth, paths.start, paths.stop)
        ]
    )
    return {
        name: values[name].reshape(1, len(values), -1)[..., : paths.stop - paths.start] for name in QUANTITIES
    }


def opening_balance(paths: xr.Dataset, assets: float, batches: int) -> xr.Dataset:
    """Reduce the valuation cube to the economic balance sheet of each allocation, with standard errors."""
    counts, rows = batch_counts(paths.sizes["scenario"], batches), []
    for index in range(paths.sizes["allocation"]):
        benefits, expenses, shareholder = (
            paths[name][index].values.sum(axis=0) for name in ("benefits", "expenses", "shareholder")
        )
        sums = moment_sums(assets, benefits + expenses, shareholder, batches)
        own_funds, leakage = map(estimate, batch_values(sums, counts))
        rows.append(
            {
                "assets": assets,
                "best_estimate": assets - own_funds.value,
                "own_funds": own_funds.value,
                "own_funds_error": own_funds.error,
                "leakage": leakage.value,
                "leakage_error": leakage.error,
                "imbalance": paths["imbalance"][index].values.max(),
                "control": share_of_luck(sums.sum(axis=-1, keepdims=True) / counts.sum())[0],
            }
        )
    figures = {name: ("allocation", [row[name] for row in rows]) for name in rows[0]}
    return xr.Dataset(figures, {"allocation": paths["allocation"].values.tolist()}, {"batches": batches})
