"""The fund along real-world paths: its books for ten years, and its market-consistent value after them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from alm.arrays import Floats
from alm.pension.accounts import project_books
from alm.pension.settings import YEARS
from alm.projection.engine import FundEngine
from alm.projection.fund import Fund
from alm.projection.lanes import LANES
from alm.projection.markets import Tiles, cut_into_tiles
from alm.projection.own_funds import batch_values, moment_sums
from alm.projection.slabs import slabs
from alm.scenarios.batches import batch_counts
from alm.scenarios.economy import Economy
from alm.scenarios.model import LONG_TERM, Factors, forward_prices
from alm.scenarios.random import Purpose
from alm.scenarios.real_world_paths import RealWorldBank
from alm.scenarios.risk_neutral import Bank


@dataclass(frozen=True, eq=False)
class World:
    """Paths that every mix of a fund meets alike. `depth` is the longest term that any of them prices."""

    bank: RealWorldBank
    risk_neutral: Economy
    depth: int
    premium_cut: float = 0.0
    """Taken off the risk premiums of equities and property, whatever the model."""

    def factors(self, start: int, stop: int, terms: int) -> Factors:
        paths, cut = self.bank.factors(start, stop, terms), np.exp(-self.premium_cut)
        return replace(paths, equity=cut * paths.equity, property=cut * paths.property)

    def books(self, fund: Fund, paths: slice | None = None) -> dict[str, Floats]:
        """Shaped (year, path) from year 0."""
        tiles = cut_into_tiles(self.factors(paths.start, paths.stop, self.depth)) if paths else self._tiles
        count = paths.stop - paths.start if paths else self.bank.paths
        return project_books(self._engine(replace(fund, horizon=YEARS)), tiles, self._prices, count)

    def later_bank(self, fund: Fund) -> Bank:
        """The risk-neutral paths from year ten to the horizon."""
        return Bank(
            self.risk_neutral, self.bank.seed, Purpose.INNER, self.bank.paths, max(fund.horizon - YEARS, 1)
        )

    def market_value(self, fund: Fund) -> Floats:
        """Each batch's mean of the own funds at year ten, before the risk margin and future tax.

        Only their mean is wanted, so one risk-neutral path from the end of each real-world one is unbiased.
        """
        sequels = _Sequels(self.bank, self.later_bank(fund))
        years, bank, sums = sequels.years, self.bank, np.zeros(())
        engine, flat = self._engine(replace(fund, horizon=YEARS + years)), np.ones(years + self.depth + 1)
        for first, count, tiles in slabs(sequels, self.depth, 0, bank.paths):  # type: ignore[arg-type]
            parts = []
            for tile in range(len(tiles.moves)):
                reached = engine.project(
                    engine.opening, 0, self._tiles.part(first // LANES + tile), self._prices
                )[0]
                tax_due = engine.state.accounts["tax_due"][0].copy()
                later = engine.project(engine.state.values, YEARS, tiles.part(tile), flat)[0]
                paid = later["benefits"] + later["expenses"] + tax_due
                parts.append([reached["closing_assets"], paid, later["shareholder"] - tax_due])
            assets, paid, shareholder = np.hstack(parts)[:, :count]
            sums = sums + moment_sums(assets, paid, shareholder, bank.batches, first)
        return batch_values(sums, batch_counts(bank.paths, bank.batches))[0]

    @cached_property
    def _tiles(self) -> Tiles:
        return cut_into_tiles(self.factors(0, self.bank.paths, self.depth))

    @cached_property
    def _prices(self) -> Floats:
        return self.bank.outlook.curve.yearly_prices(YEARS + self.depth)

    def _engine(self, fund: Fund) -> FundEngine:
        return FundEngine(fund, fund.current_allocation(), self.bank.outlook.curve, trades=False)


@dataclass(frozen=True)
class _Sequels:
    """Risk-neutral paths, each already rebased on the last curve of its own real-world path."""

    first: RealWorldBank
    later: Bank

    @property
    def years(self) -> int:
        return self.later.years

    def factors(self, start: int, stop: int, terms: int) -> Factors:
        later, years, longest = self.later.factors(start, stop, terms), self.years, self.years + terms
        reached = self.first.factors(start, stop, longest).prices[-1]
        curves = np.insert(
            reached * forward_prices(self.first.outlook.curve, YEARS, longest)[-1], 0, 1.0, axis=0
        )
        now, ends = curves[1 : years + 1], np.arange(1, years + 1)[:, None] + np.arange(1, terms + 1)
        forward, forwards = now / curves[:years], curves[ends] / now[:, None]
        return replace(
            later,
            discount=later.discount * forward,
            equity=later.equity / forward,
            property=later.property / forward,
            long_growth=later.long_growth * forwards[:, LONG_TERM - 1] ** (-1 / LONG_TERM),
            prices=later.prices * forwards,
            linked_prices=None if later.linked_prices is None else later.linked_prices * forwards,
        )
