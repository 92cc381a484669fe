"""The states on which the proxy is fitted: other mixes, on other paths, at every date."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import xarray as xr

from alm.arrays import Floats
from alm.projection.lanes import LANES
from alm.projection.markets import Tiles, cut_into_tiles
from alm.scenarios.random import Draws, Purpose
from alm.scenarios.risk_neutral import Bank
from alm.stages import Block, Quantity, Stage
from alm.strategy.exact import Revaluer
from alm.strategy.mixes import Candidate, neighbours
from alm.strategy.pilots import DRIVERS, PAYEES, PILOT_YEARS, Observed, observe, on_all_paths
from alm.strategy.proxy import Proxy
from alm.strategy.walk import Plan, walk

MIXES = 32
INNER_PATHS = 4 * LANES
"""Few, since each mix has its own and the regression averages their errors out."""
TRIED_PATHS = 2 * LANES

_EACH = ("mix", "year", "pick", "fund")
QUANTITIES = {
    "assets": Quantity(_EACH, "money", "market value"),
    "drivers": Quantity((*_EACH, "driver"), "1", "the proxy's drivers"),
    "exposures": Quantity((*_EACH, "shock"), "money", "what the shock takes of the assets"),
    "pilots": Quantity(
        (*_EACH, "shock", "payee", "path"), "money", "central value, then loss, on each path tried"
    ),
    "own_funds": Quantity((*_EACH, "shock"), "money", "assets less best estimate, after the shock"),
}


@lru_cache(maxsize=2)
def tried_paths(inner: Bank, depth: int) -> Tiles:
    """Those among which the pilots are chosen."""
    bank = replace(inner, purpose=Purpose.DESIGN, paths=TRIED_PATHS, years=min(inner.years, PILOT_YEARS))
    return cut_into_tiles(bank.factors(0, bank.paths, depth))


@dataclass(frozen=True, eq=False)
class Fitting:
    plan: Plan
    mixes: Sequence[Candidate]
    inner: Bank
    picks: int
    """States for each mix and year."""

    @classmethod
    def around(cls, plan: Plan, candidates: Sequence[Candidate], inner: Bank, states: int) -> "Fitting":
        """A table of bought paths must hold a tile more than the study reads."""
        bank = plan.bank
        other = (
            replace(bank, paths=bank.paths + LANES)
            if bank.outlook.model.bought()
            else replace(bank, seed=bank.seed + 1)
        )
        mixes = neighbours(candidates, MIXES, Draws(bank.seed, Purpose.DESIGN, stream=(8,)).generator())
        picks = min(-(-states // (MIXES * (bank.years - 1))), LANES)
        return cls(
            replace(plan, bank=other), mixes, replace(inner, purpose=Purpose.PROXY, paths=INNER_PATHS), picks
        )

    def stage(self, shocks: Sequence[str]) -> Stage:
        labels = (
            range(MIXES),
            range(1, self.plan.bank.years),
            range(self.picks),
            list(self.plan.basis.entity.funds),
        )
        others = {"driver": DRIVERS, "shock": shocks, "payee": PAYEES, "path": range(TRIED_PATHS)}
        return Stage(
            "strategy/fitting",
            "States to fit",
            dict(zip(_EACH, labels, strict=True)) | others,
            QUANTITIES,
            {"mix": 1},
            self._observe,
        )

    def _observe(self, block: Block) -> dict[str, Floats]:
        index, plan, bank = block["mix"].start, self.plan, self.plan.bank
        first = bank.paths - LANES if bank.outlook.model.bought() else index * LANES
        skipped = 0 if self.inner.economy.bought() else index * INNER_PATHS
        revaluer = Revaluer(plan.basis, replace(self.inner, paths=skipped + INNER_PATHS), skipped)
        funds, world, rows = plan.funds(self.mixes[index]), plan.world(first, first + LANES), []
        for end in walk(funds, world):
            if 0 < end.year < world.years:
                paths = (end.year * self.picks + np.arange(self.picks)) % LANES
                ledgers, now = (
                    [ledger.take(paths) for ledger in end.ledgers],
                    world.conditions(end.year, paths),
                )
                run = on_all_paths(tried_paths(self.inner, plan.depth), now, self.inner.years - end.year)
                seen = observe(funds, ledgers, now, revaluer.shocks, plan.basis.rules, run)
                rows.append((*seen, revaluer.own_funds(funds, ledgers, now).mean(axis=-1)))
        return {
            name: np.array([part]) for name, part in zip(QUANTITIES, zip(*rows, strict=True), strict=True)
        }

    def proxy(self, cube: xr.Dataset, pilots: int) -> Proxy:
        *seen, own_funds = (cube[name].values.reshape(-1, *cube[name].shape[3:]) for name in QUANTITIES)
        return Proxy.fit(Observed(*seen), own_funds, cube["shock"].values.tolist(), self.plan.basis, pilots)
