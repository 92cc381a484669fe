"""What the proxy knows of a state: its drivers, and what each shock costs on a few short risk-neutral paths.

The market SCR turns on where guarantees bite and savers leave, which no polynomial of ratios follows to
within 10%. A pilot path does. With a state in each lane, a few dozen cost a fiftieth of a revaluation.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from alm.arrays import Floats, Integers
from alm.capital.formula.rules import Rules
from alm.projection.engine import FundEngine
from alm.projection.lanes import LANES, aligned_zeros, layout
from alm.projection.markets import Moves, Tiles
from alm.scenarios.model import LONG_TERM
from alm.strategy.conditions import CENTRAL, Conditions
from alm.strategy.drivers import LEVELS, five_drivers, over
from alm.strategy.exact import by_payee, each_state, first_years
from alm.strategy.ledger import Ledger
from alm.strategy.shocks import FIRST_EQUITY, shocked
from alm.strategy.walk import Steered

PILOT_YEARS = 20
LEADING_SHOCKS = (CENTRAL, "interest_up", "interest_down", FIRST_EQUITY, "spread")
"""The others weigh less in the SCR, and get a quarter of the pilots."""
OWN_DRIVERS = ("year", "long_rate", "adjustment", "target_gap", "book_yield", "size", "credited_gap")
DRIVERS = (*OWN_DRIVERS, "capitalisation_reserve", "guarantee", "rate_exposure", *LEVELS)
PAYEES = ("shareholder", "others")

Run = Callable[[FundEngine, Ledger, str], Floats]
"""The present values of some states after a shock of that name, shaped (state, payee, path)."""


class Observed(NamedTuple):
    """Each has the axes (state, fund) first."""

    assets: Floats
    drivers: Floats
    exposures: Floats
    """By shock: the assets that it takes, or for a curve what it would take of ten-year bonds."""
    pilots: Floats
    """By shock, payee and path: the central value, then each shock's loss."""


def pilot_count(shock: str, pilots: int) -> int:
    return pilots if shock in LEADING_SHOCKS else -(-pilots // 4)


def observe(
    funds: Sequence[Steered],
    ledgers: Sequence[Ledger],
    now: Conditions,
    shocks: Sequence[str],
    rules: Rules,
    run: Run,
) -> Observed:
    rows = []
    for fund, ledger in zip(funds, ledgers, strict=True):
        engine, assets = fund.valuer(now.year), ledger.market_value()
        central = run(engine, ledger, CENTRAL)
        exposures, pilots = (
            np.zeros((len(assets), len(shocks))),
            np.zeros((len(assets), len(shocks), *central.shape[1:])),
        )
        exposures[:, 0], pilots[:, 0], lost = assets, central, {}
        for at, name in enumerate(shocks[1:], 1):
            if moved := shocked(fund, ledger, name, now, rules):
                values, lost[name] = run(engine, moved, name), assets - moved.market_value()
                pilots[:, at, :, : values.shape[-1]] = central[..., : values.shape[-1]] - values
                exposures[:, at] = lost[name]
            if name in now.curves:
                exposures[:, at] = assets * (1 - now.curves[name][LONG_TERM] / now.curves[CENTRAL][LONG_TERM])
        drivers = _drivers(
            fund, ledger, now, over(lost["interest_up"], exposures[:, shocks.index("interest_up")])
        )
        rows.append((assets, drivers, exposures, pilots))
    return Observed(*(np.stack(part, axis=1) for part in zip(*rows, strict=True)))


def _drivers(fund: Steered, ledger: Ledger, now: Conditions, rate_exposure: Floats) -> Floats:
    liabilities, rate = fund.engine.terms.liabilities, ledger["long_rate"]
    count = liabilities.products["stop"][: liabilities.with_profits].max(initial=0)
    held, contracts = (
        (ledger.part("cohorts", "reserve") * ledger.part("cohorts", "growth"))[:count],
        liabilities.contracts[:count],
    )

    def mean(values: Floats) -> Floats:
        return over((held * values[:count]).sum(axis=0), held.sum(axis=0))

    drivers = {
        "year": np.full_like(rate, now.year),
        "long_rate": rate,
        "adjustment": now.adjustment,
        "target_gap": mean(ledger.part("cohorts", "target_rate")) - rate,
        "book_yield": over(
            ledger.part("ladder", "income")[now.year + 1], ledger["bond_book"] - ledger["variable_book"]
        ).clip(-0.2, 0.2),
        "size": np.log(over(ledger.market_value(), fund.opening.market_value(), 1.0).clip(1e-3)),
        "credited_gap": mean(ledger.part("cohorts", "credited_rate")) - rate,
        "capitalisation_reserve": over(ledger["capitalisation_reserve"], ledger.market_value()).clip(0, 1),
        "guarantee": mean(
            (contracts["guaranteed_rate"] * (contracts["guarantee_years"] > now.year))[:, None]
        ),
        "rate_exposure": rate_exposure,
    }
    # Ratios to the reserves grow without end as a fund runs off.
    return np.column_stack([*drivers.values(), five_drivers([ledger], [True]).clip(-2, 2)])


def on_all_paths(tiles: Tiles, now: Conditions, years_left: int) -> Run:
    """A state at a time, with a path in each lane."""
    tiles = first_years(tiles, years_left)
    return lambda engine, ledger, shock: each_state(engine, ledger, now.year, tiles, now.curve_after(shock))


def on_pilots(tiles: Tiles, chosen: Integers, now: Conditions, years_left: int) -> Run:
    """A path at a time, with a state in each lane."""
    years = min(tiles.prices.shape[1], years_left)
    rebased = {name: _rebased(tiles, chosen, years, prices) for name, prices in now.curves.items()}
    flat = np.ones(years + tiles.prices.shape[2] + 1)

    def run(engine: FundEngine, ledger: Ledger, shock: str) -> Floats:
        paths: list[Any] = list(rebased.get(shock, rebased[CENTRAL]))
        first = Tiles._make(each[: pilot_count(shock, len(chosen))] for each in paths)
        return np.moveaxis(by_payee(engine.project(ledger.values, now.year, first, flat)), -1, 0)

    return run


def _rebased(tiles: Tiles, chosen: Integers, years: int, prices: Floats) -> Tiles:
    """A tile for each chosen path, in which every lane has its own curve built in."""
    tile, lane = np.divmod(chosen, LANES)
    ends, terms = np.arange(1, years + 1), np.arange(1, tiles.prices.shape[2] + 1)
    forwards, step = prices[ends[:, None] + terms] / prices[ends, None], prices[ends] / prices[ends - 1]
    long_growth = (prices[ends] / prices[ends + LONG_TERM]) ** (1 / LONG_TERM)
    scales: dict[str, Floats | float] = {
        "discount": step,
        "equity": 1 / step,
        "property": 1 / step,
        "long_growth": long_growth,
        "inflation": 1.0,
    }
    moves = aligned_zeros((len(chosen), years), layout(Moves))
    for name, scale in scales.items():
        moves[name] = tiles.moves[name][tile, :years, lane][..., None] * scale

    def priced(factors: Floats) -> Floats:
        return np.multiply(
            factors[tile, :years, :, lane][..., None],
            forwards,
            out=aligned_zeros((len(chosen), *forwards.shape)),
        )

    nominal = priced(tiles.prices)
    linked = nominal if tiles.linked_prices is tiles.prices else priced(tiles.linked_prices)
    return Tiles(moves, nominal, linked, tiles.surprises)
