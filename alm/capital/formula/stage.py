"""Shock and revalue: both sides of each fund's balance sheet, on the paths of the valuation."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from alm.arrays import Floats
from alm.capital.formula.position import Position, Shock, positions, shocked
from alm.market.curve import Curve
from alm.projection.engine import terms_priced
from alm.projection.fund import Entity, Mix
from alm.projection.own_funds import batch_values, moment_sums, without_luck
from alm.projection.slabs import slabs
from alm.scenarios.batches import batch_counts
from alm.scenarios.risk_neutral import Bank
from alm.stages import Block, Quantity, Stage

SHOCKS_PER_BLOCK = 8
"""Each block values the central case again, and makes the paths once for all its shocks."""
VALUES_PER_BLOCK = 2 * 10**6
"""Paths times funds times shocks, beyond which a block takes fewer shocks."""

_ONCE = ("allocation", "fund", "shock")
_BY_BATCH = (*_ONCE, "batch")
QUANTITIES = {
    "assets": Quantity(_ONCE, "money", "market value just after the shock"),
    "revalued": Quantity(_ONCE, "1", "0 where the shock changes nothing, and the central figures stand"),
    "own_funds": Quantity(_BY_BATCH, "money", "assets less best estimate"),
    "discretionary": Quantity(_BY_BATCH, "money", "future discretionary benefits"),
    "leakage": Quantity(_BY_BATCH, "money", "assets that the paths leave unexplained"),
    "net": Quantity(_BY_BATCH, "money", "fall in own funds; a gain is negative"),
    "gross": Quantity(_BY_BATCH, "money", "the same, had discretionary benefits kept their value"),
}
_PRESENT_VALUES = ("benefits", "expenses", "shareholder", "discretionary")


def shock_stage(
    entity: Entity,
    allocations: Mapping[str, Mix],
    shocks: Mapping[str, Mapping[str, Shock]],
    curve: Curve,
    bank: Bank,
) -> Stage:
    """`shocks` is by allocation, then by name. The mean over `batch` estimates each figure."""
    names = list(next(iter(shocks.values())))
    size = int(np.clip(VALUES_PER_BLOCK // (bank.paths * len(entity.funds)), 3, SHOCKS_PER_BLOCK))
    work = [(mix, [shocks[allocation][name] for name in names]) for allocation, mix in allocations.items()]
    return Stage(
        name="shocks",
        title="Shocks",
        labels=dict(
            zip(_BY_BATCH, (list(allocations), list(entity.funds), names, range(bank.batches)), strict=True)
        ),
        quantities=QUANTITIES,
        block_sizes={"allocation": 1, "shock": size},
        compute=partial(_revalue, entity, work, curve, bank),
    )


def _revalue(
    entity: Entity, work: list[tuple[Mix, list[Shock]]], curve: Curve, bank: Bank, block: Block
) -> dict[str, Any]:
    mix, shocks = work[block["allocation"].start]
    moved = {
        start: [shocked(start, shock) for shock in shocks[block["shock"]]]
        for start in positions(entity, mix, curve)
    }
    distinct = list(dict.fromkeys(each for start, row in moved.items() for each in (start, *row)))
    figures = dict(zip(distinct, _value(distinct, bank, terms_priced(entity)), strict=True))
    cells = [[_against(figures[start], figures[each]) for each in row] for start, row in moved.items()]
    return {name: np.array([[[cell[name] for cell in row] for row in cells]]) for name in QUANTITIES}


def _against(central: dict[str, Any], figures: dict[str, Any]) -> dict[str, Any]:
    net = central["own_funds"] - figures["own_funds"]
    absorbed = central["discretionary"] - figures["discretionary"]
    return figures | {"net": net, "gross": net + absorbed, "revalued": float(figures is not central)}


def _value(cases: Sequence[Position], bank: Bank, depth: int) -> list[dict[str, Any]]:
    engines = [(case.engine(), case.curve.yearly_prices(bank.years + depth)) for case in cases]
    paths = np.empty((len(cases), len(_PRESENT_VALUES), bank.paths))
    for first, count, tiles in slabs(bank, depth, 0, bank.paths):
        for own, (engine, prices) in zip(paths, engines, strict=True):
            values = engine.project(engine.opening, 0, tiles, prices)
            own[:, first : first + count] = [values[name].ravel()[:count] for name in _PRESENT_VALUES]
    return [_by_batch(case, own, bank.batches) for case, own in zip(cases, paths, strict=True)]


def _by_batch(case: Position, paths: Floats, batches: int) -> dict[str, Any]:
    benefits, expenses, shareholder, discretionary = paths
    assets, counts = case.fund.market_value(), batch_counts(len(benefits), batches)
    own_funds, leakage = batch_values(moment_sums(assets, benefits + expenses, shareholder, batches), counts)
    return {
        "assets": assets + case.paid,
        "own_funds": own_funds,
        "discretionary": without_luck(discretionary, assets - benefits - expenses - shareholder, counts),
        "leakage": leakage,
    }
