"""Exact nesting: a state is shocked, and valued again on risk-neutral paths to the study's horizon."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from alm.arrays import Floats
from alm.capital.formula.shocks import Basis
from alm.projection.engine import FundEngine, terms_priced
from alm.projection.lanes import aligned_zeros
from alm.projection.markets import Tiles
from alm.projection.own_funds import batch_values, moment_sums
from alm.projection.slabs import slabs
from alm.scenarios.batches import batch_counts
from alm.scenarios.risk_neutral import Bank
from alm.strategy.conditions import Conditions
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
        shocks, batches = shocks or self.shocks, self.bank.batches
        cases = {
            (at, index): case
            for at, (fund, ledger) in enumerate(zip(funds, ledgers, strict=True))
            for index, name in enumerate(shocks)
            if (case := self._case(fund, ledger, name, now))
        }
        sums: dict[tuple[int, int], Floats] = dict.fromkeys(cases, np.zeros(()))
        depth, years = terms_priced(self.basis.entity), self.basis.entity.horizon - now.year
        for first, count, whole in slabs(self.bank, depth, self.first_path, self.bank.paths):
            tiles = first_years(whole, years)
            for key, (engine, moved, curves) in cases.items():
                shareholder, others = np.moveaxis(each_state(engine, moved, now.year, tiles, curves), 1, 0)
                assets = moved.market_value()[:, None]
                sums[key] = sums[key] + moment_sums(
                    assets, others[:, :count], shareholder[:, :count], batches, first
                )
        counts = batch_counts(self.bank.paths - self.first_path, batches)
        values = {key: batch_values(each, counts)[0] for key, each in sums.items()}
        rows = [
            [values.get((at, index), values[at, 0]) for index in range(len(shocks))]
            for at in range(len(funds))
        ]
        return np.moveaxis(np.array(rows), 2, 0)

    def _case(
        self, fund: Steered, ledger: Ledger, shock: str, now: Conditions
    ) -> tuple[FundEngine, Ledger, Floats] | None:
        if (moved := shocked(fund, ledger, shock, now, self.basis.rules)) is None:
            return None
        curves = now.curve_after(shock)
        moved["cap_value"] = np.array([cap_value(fund, now.year, prices) for prices in curves.T])
        return fund.valuer(now.year), moved, curves


def first_years(tiles: Tiles, years: int) -> Tiles:
    """The same paths, stopped early, and laid out again so that the kernel takes them in one call."""
    if years >= tiles.prices.shape[1]:
        return tiles

    def cut(values: Any) -> Any:
        part = aligned_zeros(values[:, :years].shape, values.dtype)
        part[:] = values[:, :years]
        return part

    prices = cut(tiles.prices)
    linked = prices if tiles.linked_prices is tiles.prices else cut(tiles.linked_prices)
    return Tiles(cut(tiles.moves), prices, linked, tiles.surprises)


def by_payee(values: Any) -> Floats:
    """What the shareholder gets, and what all others do."""
    return np.array([values["shareholder"], values["benefits"] + values["expenses"]])


def each_state(engine: FundEngine, ledger: Ledger, year: int, tiles: Tiles, curves: Floats) -> Floats:
    """Present values shaped (state, payee, path), each state on its own curve."""
    starts = enumerate(curves.T.copy())
    each = (engine.project(ledger.values[:, [at]], year, tiles, prices) for at, prices in starts)
    return np.array([by_payee(values).reshape(2, -1) for values in each])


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
