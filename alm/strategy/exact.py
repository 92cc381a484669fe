"""Exact nesting: a state is shocked, and valued again on risk-neutral paths to the study's horizon."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from alm.arrays import Floats
from alm.capital.formula.shocks import Basis
from alm.projection.engine import FundEngine, terms_priced
from alm.projection.lanes import LANES
from alm.projection.markets import Tiles
from alm.projection.own_funds import batch_values, moment_sums
from alm.projection.slabs import slabs
from alm.scenarios.batches import batch_counts
from alm.scenarios.risk_neutral import Bank
from alm.strategy.conditions import CENTRAL, Conditions
from alm.strategy.ledger import Ledger
from alm.strategy.shocks import cap_value, charges, market_scr, shock_names, shocked
from alm.strategy.walk import Steered


@dataclass(frozen=True, eq=False)
class Revaluer:
    """Values states on the paths of `bank` from `first_path` on, which starts a round of its batches."""

    basis: Basis
    bank: Bank
    first_path: int = 0

    @cached_property
    def shocks(self) -> list[str]:
        return shock_names(self.basis)

    def own_funds(
        self, funds: Sequence[Steered], ledgers: Sequence[Ledger], now: Conditions, shocks: Sequence[str] = ()
    ) -> Floats:
        """Each batch's estimate, shaped (state, fund, shock, batch). The first shock is `central`."""
        shocks = shocks or self.shocks
        result = np.empty((len(now.adjustment), len(funds), len(shocks), self.bank.batches))
        for at, (fund, ledger) in enumerate(zip(funds, ledgers, strict=True)):
            engine = fund.valuer(now.year)
            for index, name in enumerate(shocks):
                moved = shocked(fund, ledger, name, now, self.basis.rules)
                curves = now.curves.get(name, now.curves[CENTRAL]).T.copy()
                if moved is None:
                    result[:, at, index] = result[:, at, 0]
                    continue
                moved["cap_value"] = np.array([cap_value(fund, now.year, prices) for prices in curves])
                for state, assets in enumerate(moved.market_value()):
                    start = moved.values[:, state : state + 1]
                    result[state, at, index] = self._value(engine, start, assets, now.year, curves[state])
        return result

    def _value(self, engine: FundEngine, start: Floats, assets: float, year: int, prices: Floats) -> Floats:
        sums, batches = np.zeros(()), self.bank.batches
        for first, count, tiles in slabs(self.bank, terms_priced(self.basis.entity), self.first_path, self.bank.paths):
            values = project_from(engine, start, year, tiles, prices)
            benefits, expenses, shareholder = (values[name].ravel()[:count] for name in ("benefits", "expenses", "shareholder"))
            sums = sums + moment_sums(assets, benefits + expenses, shareholder, batches, first)
        return batch_values(sums, batch_counts(self.bank.paths - self.first_path, batches))[0]


def project_from(engine: FundEngine, start: Floats, year: int, tiles: Tiles, prices: Floats) -> Any:
    """As `project`, on paths that may run past the horizon."""
    count, years = tiles.prices.shape[:2]
    if year + years <= engine.horizon:
        return engine.project(start, year, tiles, prices)
    parts = (tiles.part(tile, slice(engine.horizon - year)) for tile in range(count))
    return np.concatenate([engine.project(start, year, part, prices) for part in parts])


def losses_of(own_funds: Floats, shocks: Sequence[str]) -> dict[str, Floats]:
    """By shock, shaped (fund, ...), from own funds shaped (..., fund, shock)."""
    values = np.moveaxis(own_funds, (-1, -2), (0, 1))
    return {name: values[0] - each for name, each in zip(shocks[1:], values[1:], strict=True)}


def scr_of(own_funds: Floats, shocks: Sequence[str], basis: Basis) -> Floats:
    return market_scr(charges(losses_of(own_funds, shocks), basis.settings.funds_offset), basis.rules)


def scr_with_error(batches: Floats, shocks: Sequence[str], basis: Basis) -> tuple[Floats, Floats]:
    """From own funds shaped (..., fund, shock, batch). The standard error leaves out a batch at a time."""
    count = batches.shape[-1]
    others = np.moveaxis((batches.sum(axis=-1, keepdims=True) - batches) / (count - 1), -1, 0)
    error = scr_of(others, shocks, basis).std(axis=0) * np.sqrt(count - 1)
    return scr_of(batches.mean(axis=-1), shocks, basis), error
