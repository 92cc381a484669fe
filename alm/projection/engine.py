"""Funds made ready for the kernel: the one way in for valuations, shocks, traces and nested runs."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.market.curve import Curve
from alm.projection import portfolio
from alm.projection.book import Book, book_of
from alm.projection.closing import Values
from alm.projection.fund import Entity, Fund, Method, Mix
from alm.projection.lanes import LANES, aligned_zeros, layout
from alm.projection.markets import Tiles, cut_into_tiles
from alm.projection.rules import Allocation
from alm.projection.scratch import new_scratch
from alm.projection.state import RECORDED, Accounts, as_records, new_state, rows_of
from alm.projection.step import project
from alm.projection.terms import Terms, as_values
from alm.projection.trading import traded_to
from alm.scenarios.economy import Factors

_VALUES = layout(Values)
_LEVEL_ROWS = [list(Accounts.__annotations__).index(name) for name in ("mortality_level", "lapse_level")]


class History(NamedTuple):
    """A fund's records after each year. Each field of one is shaped (tile, year, record, lane)."""

    values: Any
    """As `project` returns them."""
    accounts: Any
    year: Any
    products: Any = None
    flows: Any = None
    cohorts: Any = None


class _Prepared(NamedTuple):
    terms: Terms
    counts: dict[str, int]
    opening: Floats


class FundEngine:
    """Projects one fund under one allocation. It owns its working memory: use one a thread.

    A state is an array shaped (row, lane), or (row, 1) where all lanes start alike. The fund trades to
    the allocation at the valuation date if `trades`; else it waits for the first year end, as after a
    shock. `Values.discretionary` is right only if `splits_benefits`. Paths may change death rates only if
    `mortality_moves`, which keeps model points from being pooled.
    """

    def __init__(
        self,
        fund: Fund,
        allocation: Allocation,
        curve: Curve,
        method: Method = "internal",
        *,
        trades: bool = True,
        splits_benefits: bool = False,
        mortality_moves: bool = False,
    ) -> None:
        self.book = book_of(fund, method, mortality_moves)
        terms, self._counts, self.opening = _prepare(self.book, allocation, curve, trades)
        self.horizon, self.depth = fund.horizon, portfolio.terms_priced(fund)
        self.terms = terms._replace(splits_benefits=splits_benefits)
        self.state, self._scratch = new_state(self._counts), new_scratch()

    def project(self, start: Floats, time: int, tiles: Tiles, curve: Floats) -> Any:
        """Run from the state `start`, at year `time`, through every year of `tiles`.

        `curve` holds the prices that the tiles are rebased on, from maturity 0. Returns a `Values`
        record for each tile, and leaves `state` as the last tile ended.
        """
        return self._run(start, time, tiles, curve, np.empty((*tiles.prices.shape[:2], 0, LANES)))

    def record(
        self, start: Floats, time: int, tiles: Tiles, curve: Floats, *, by_product: bool = True
    ) -> History:
        """The same, keeping each year. That takes about 5 MB a tile, and 2 MB more for each product."""
        counts = {name: self._counts[name] for name in RECORDED[: None if by_product else 2]}
        history = aligned_zeros((*tiles.prices.shape[:2], rows_of(counts), LANES))
        return History(self._run(start, time, tiles, curve, history), **as_records(history, counts))

    def record_forward_path(self, curve: Curve) -> History:
        """From the valuation date to the horizon, where every asset earns the curve's forward rates."""
        prices = curve.yearly_prices(self.horizon + self.depth)
        return self.record(self.opening, 0, forward_path(self.horizon, self.depth), prices)

    def _run(self, start: Floats, time: int, tiles: Tiles, curve: Floats, history: Floats) -> Any:
        count, years, priced, _ = tiles.prices.shape
        # The kernel checks no bounds.
        if time + years > self.horizon or priced < self.depth or len(curve) <= years + self.depth:
            raise ValueError("the paths pass the horizon, or they or the curve are too short for the bonds")
        if start.shape not in (self.opening.shape, self.state.values.shape):
            raise ValueError("this is not a state of this fund")
        levels, terms = list(start[_LEVEL_ROWS]), self.terms
        if len(tiles.surprises):
            if time:
                raise ValueError("surprises belong to paths that start at the valuation date")
            levels += [tiles.surprises["mortality"], tiles.surprises["lapse"]]
        if any((level != 1).any() for level in levels):
            if self.book.is_pooled and any((level != 1).any() for level in levels[::2]):
                raise ValueError("these paths move death rates, and the model points are pooled")
            terms = terms._replace(liabilities=self.book.moving_liabilities)
        start = np.array(start, dtype=float, order="C")  # a copy, since it may be `state` itself
        values = aligned_zeros((count,), _VALUES)
        project(start, time, tiles, curve, terms, self.state, self._scratch, values, history)
        return values


class Engine:
    """All the funds of an entity, as one. Its state is theirs, stacked, and its options are theirs."""

    def __init__(self, entity: Entity, mix: Mix, curve: Curve, **options: bool) -> None:
        self.funds = {
            name: FundEngine(fund, mix[name], curve, entity.method, **options)
            for name, fund in entity.funds.items()
        }
        self.horizon, self.depth = entity.horizon, terms_priced(entity)
        self.opening = np.vstack([engine.opening for engine in self.funds.values()])

    def project(self, start: Floats, time: int, tiles: Tiles, curve: Floats) -> Any:
        """As `FundEngine.project`, with the values of all funds added up."""
        total, first = None, 0
        for engine in self.funds.values():
            values = engine.project(start[first : first + len(engine.opening)], time, tiles, curve)
            first += len(engine.opening)
            if total is None:
                total = values
            else:
                total.view(float)[:] += values.view(float)
                total["deflator"] = values["deflator"]
        return total

    def reached(self) -> Floats:
        """The state in which the last tile ended."""
        return np.vstack([engine.state.values for engine in self.funds.values()])


def terms_priced(entity: Entity) -> int:
    """The longest zero-coupon price that any year of a projection reads."""
    return max(map(portfolio.terms_priced, entity.funds.values()))


def forward_path(years: int, depth: int, paths: int = 1) -> Tiles:
    """The certainty-equivalent scenario: every asset earns the forward rates of the curve."""
    ones = np.ones((years, paths))
    return cut_into_tiles(Factors(ones, ones, ones, ones, np.ones((years, depth, paths))))


def compile_kernel() -> None:
    """Have the kernel compiled and cached, by projecting no path at all."""
    curve = Curve(np.ones(1), np.zeros(1))
    engine = FundEngine(Fund(horizon=1), Allocation(cash=1), curve)
    engine.project(engine.opening, 0, forward_path(1, engine.depth, 0), curve.yearly_prices(engine.depth + 1))


@lru_cache(maxsize=16)
def _prepare(book: Book, allocation: Allocation, curve: Curve, trades: bool) -> _Prepared:
    """Kept, so that a worker prices the lines once for all its blocks."""
    fund = book.fund
    traded = traded_to(fund, allocation, curve) if trades else fund
    holds, years = (
        fund.investment.rebalancing == "buy-and-hold",
        fund.horizon + portfolio.terms_priced(fund) + 1,
    )
    rungs = {
        "ladder": years,
        "variable_ladder": portfolio.variable_rungs(traded),
        "maturities": holds * years,
    }
    counts = {"accounts": 1, "year": 1, **book.counts, **rungs}
    state = new_state(counts)
    book.open(state)
    rules = (
        traded.book_allocation() if holds else allocation,
        fund.investment.corridor,
        fund.investment,
        fund.behaviour,
        fund.dynamic_lapses,
        fund.profit_sharing,
        fund.tax,
    )
    terms = Terms._make(
        (book.liabilities, portfolio.open_portfolio(state, traded, curve), *map(as_values, rules), False)
    )
    return _Prepared(terms, counts, state.values[:, :1].copy())
