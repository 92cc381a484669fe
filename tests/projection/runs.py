"""Ways to drive the kernel and read what it did."""

from dataclasses import fields
from typing import NamedTuple

import numpy as np

from alm.projection.engine import Engine, terms_priced
from alm.projection.markets import cut_into_tiles
from alm.scenarios.economy import Factors
from alm.scenarios.random import Purpose
from alm.scenarios.risk_neutral import Bank
from tests.projection.funds import flat_curve

PRESENT_VALUES = ("benefits", "expenses", "shareholder")


class YearEnd(NamedTuple):
    """Copies of the kernel's records. The last axis of every field is the lane."""

    accounts: np.void
    flows: np.void
    cohorts: np.ndarray
    points: np.ndarray


def draw_paths(case, count):
    bank = Bank(case.economy, case.seed, Purpose.VALUATION, count, case.fund.horizon())
    return bank.factors(0, count, terms_priced(case.fund))


def select(factors, years=slice(None), paths=slice(None)):
    return Factors(*(getattr(factors, field.name)[years][..., paths] for field in fields(Factors)))


def starting_prices(fund, curve):
    return curve.yearly_prices(fund.horizon() + terms_priced(fund))


def present_values(case, factors):
    """Project to the horizon in one call. Returns each value by path."""
    engine = Engine(case.fund, case.allocation, case.curve)
    values = engine.project(
        engine.opening, 0, cut_into_tiles(factors), starting_prices(case.fund, case.curve)
    )
    return {name: values[name].ravel()[: factors.discount.shape[1]] for name in values.dtype.names}


def year_by_year(engine, factors, prices):
    """Project one tile a year at a time. Returns each `YearEnd`."""
    start, years = engine.opening, []
    for time in range(len(factors.discount)):
        engine.project(start, time, cut_into_tiles(select(factors, slice(time, time + 1))), prices[time:])
        state, start = engine.state, engine.state.values.copy()
        records = state.accounts.copy()[0], engine.year.copy()[0], state.cohorts.copy(), state.points.copy()
        years.append(YearEnd(*records))
    return years


def run_on_flat_curves(fund, rates):
    """The accounts and flows of each year, when the curve is flat at `rates[t]` on date t.

    The fund keeps its allocation. Equities and property return nothing.
    """
    engine = Engine(fund, fund.current_allocation(), flat_curve(rates[0]))
    growth = 1 + np.array(rates)[:, None]
    still = np.ones_like(growth[1:])
    prices = growth[1:, None] ** -np.arange(1, engine.depth + 1)[:, None]
    factors = Factors(1 / growth[:-1], still, still, growth[1:], prices)
    return [
        {name: record[name][..., 0] for record in (year.accounts, year.flows) for name in record.dtype.names}
        | {"target_rate": year.cohorts["target_rate"][0, 0]}
        | {"rates": year.cohorts["credited_rate"][:, 0], "policies": year.points["policies"][:, 0].sum()}
        for year in year_by_year(engine, factors, starting_prices(fund, flat_curve(0.0)))
    ]
