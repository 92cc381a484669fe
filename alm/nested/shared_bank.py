"""Full nested simulation (SdS) of a fund: a risk-neutral valuation at one year in every outer scenario.

They all share one bank of inner paths, which makes a path several times cheaper than in `fund_losses`.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from alm.arrays import Floats
from alm.market.curve import Curve
from alm.projection.cost import nanoseconds
from alm.projection.engine import Engine
from alm.projection.fund import Entity, Mix
from alm.projection.lanes import LANES
from alm.projection.markets import cut_into_tiles
from alm.projection.own_funds import batch_values, moment_sums
from alm.projection.slabs import slabs
from alm.scenarios.batches import batch_counts
from alm.scenarios.outlook import Markets
from alm.scenarios.risk_neutral import Bank
from alm.stages import Block, Quantity, Stage

BLOCK_NANOSECONDS = 1e9
"""Long enough that scheduling and storing a block cost little."""
FEWEST_SCENARIOS, MOST_SCENARIOS = 64, 8192

_BY_SCENARIO = ("allocation", "scenario")
QUANTITIES = {
    "assets": Quantity(_BY_SCENARIO, "money", "market value at one year, before the profit is paid out"),
    "own_funds": Quantity(_BY_SCENARIO, "money", "own funds at one year, with that year's profit"),
    "loss": Quantity(_BY_SCENARIO, "money", "own funds at 0 less discounted own funds at one year"),
    "leakage": Quantity(_BY_SCENARIO, "money", "mean leakage of the inner paths"),
    "batch_loss": Quantity((*_BY_SCENARIO, "batch"), "money", "the loss by each batch of inner paths"),
}


@dataclass(frozen=True, eq=False)
class PlainNesting:
    entity: Entity
    allocations: Mapping[str, Mix]
    curve: Curve
    outer: xr.Dataset
    """The real-world cube."""
    bank: Bank
    """Inner paths, shared by all outer scenarios and rebased on the curve of each."""
    opening_own_funds: Floats
    """By allocation."""

    @property
    def _mortality_moves(self) -> bool:
        return "mortality" in self.outer["risk"].values

    def stage(self) -> Stage:
        padded_paths = -(-self.bank.paths // LANES) * LANES
        work = padded_paths * self.bank.years * nanoseconds(self.entity, self._mortality_moves)
        scenarios = self.outer.sizes["scenario"]
        blocks = -(-scenarios // int(np.clip(BLOCK_NANOSECONDS / work, FEWEST_SCENARIOS, MOST_SCENARIOS)))
        return Stage(
            name="nested",
            title="Losses in a year",
            labels={
                "allocation": list(self.allocations),
                "scenario": range(scenarios),
                "batch": range(self.bank.batches),
            },
            quantities=QUANTITIES,
            block_sizes={"allocation": 1, "scenario": -(-scenarios // blocks)},
            compute=self._value_block,
        )

    def _value_block(self, block: Block) -> dict[str, Floats]:
        index = block["allocation"].start
        mix = list(self.allocations.values())[index]
        engine = Engine(self.entity, mix, self.curve, mortality_moves=self._mortality_moves)
        outer = self.outer.isel(scenario=block["scenario"]).load()
        parts = [
            self._value_tile(engine, outer.isel(scenario=slice(first, first + LANES)))
            for first in range(0, outer.sizes["scenario"], LANES)
        ]
        assets, own_funds, leakage = (np.concatenate(part)[None] for part in zip(*parts, strict=True))
        losses = self.opening_own_funds[index] - self.curve.prices(1) * own_funds
        return {
            "assets": assets,
            "own_funds": own_funds.mean(axis=-1),
            "loss": losses.mean(axis=-1),
            "leakage": leakage.mean(axis=-1),
            "batch_loss": losses,
        }

    def _value_tile(self, engine: Engine, outer: xr.Dataset) -> tuple[Floats, Floats, Floats]:
        """Assets by scenario, then own funds and leakage by scenario and batch."""
        count, bank = outer.sizes["scenario"], self.bank
        # The first year runs with one outer scenario in each lane.
        markets = Markets.of(outer)
        first_year = engine.project(
            engine.opening, 0, cut_into_tiles(markets.as_paths()), np.ones(engine.depth + 2)
        )
        reached = engine.reached()[:, :count].T.copy()[:, :, None]
        assets, profit = (first_year[name][0, :count] for name in ("closing_assets", "closing_profit"))
        curves = markets.curves()

        # Each then restarts from the state that it reached, with one inner path in each lane.
        sums = np.zeros((4, count, bank.batches))
        for first, paths, tiles in slabs(bank, engine.depth, 0, bank.paths):
            values = np.stack(
                [engine.project(reached[lane], 1, tiles, curves[lane]) for lane in range(count)]
            )
            benefits, expenses, shareholder = (
                values[name].reshape(count, -1)[:, :paths] for name in ("benefits", "expenses", "shareholder")
            )
            sums += moment_sums(assets[:, None], benefits + expenses, shareholder, bank.batches, first)
        own_funds, leakage = batch_values(sums, batch_counts(bank.paths, bank.batches))
        return assets + profit, own_funds + profit[:, None], leakage
