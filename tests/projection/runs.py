"""Ways to drive the kernel and read what it did."""

from dataclasses import fields, replace

import numpy as np

from alm.projection.engine import Engine, FundEngine, terms_priced
from alm.projection.flexing import LAPSE_LEVELS, MORTALITY_LEVELS
from alm.projection.markets import cut_into_tiles
from alm.scenarios.economy import Factors, Surprises
from alm.scenarios.random import Purpose
from alm.scenarios.risk_neutral import Bank
from tests.projection.funds import flat_curve

PRESENT_VALUES = ("benefits", "expenses", "shareholder")


def draw_paths(case, count):
    bank = Bank(case.economy, case.seed, Purpose.VALUATION, count, case.entity.horizon)
    return bank.factors(0, count, terms_priced(case.entity))


def draw_wild_paths(case, count):
    """For half of all seeds, they begin with surprises."""
    factors, random = draw_paths(case, count), np.random.default_rng(case.seed)
    if random.random() < 0.5:
        # Schedules are exact at these levels only, and another model's cannot move at all.
        is_fixed = any(fund.cash_flows for fund in case.entity.funds.values())
        levels = [
            random.choice([1.0] if is_fixed else each, count) for each in (MORTALITY_LEVELS, LAPSE_LEVELS)
        ]
        if random.random() < 0.3:  # model points are then pooled, though lapses move
            levels[0] = np.ones(count)
        spread, expense = random.uniform(-0.005, 0.03, count), random.uniform(0.8, 1.3, count)
        factors = replace(factors, surprises=Surprises(spread, *levels, expense))
    return factors


def select(factors, years=slice(None), paths=slice(None)):
    """These years of these paths. Surprises go with the first year."""
    parts = {field.name: getattr(factors, field.name) for field in fields(Factors)}
    surprises = parts.pop("surprises")
    return Factors(
        **{name: part[years][..., paths] for name, part in parts.items() if part is not None},
        surprises=Surprises(*(part[paths] for part in surprises)) if surprises and not years.start else None,
    )


def starting_prices(case):
    return case.curve.yearly_prices(case.entity.horizon + terms_priced(case.entity))


def engine_for(case, factors, **options):
    moves = bool(factors.surprises and (factors.surprises.mortality != 1).any())
    return Engine(case.entity, case.mix, case.curve, mortality_moves=moves, **options)


def present_values(case, factors=None, *, splits_benefits=True):
    """Project to the horizon in one call, by default along one path. Returns each value by path."""
    factors = factors or draw_paths(case, 1)
    engine = engine_for(case, factors, splits_benefits=splits_benefits)
    values = engine.project(engine.opening, 0, cut_into_tiles(factors), starting_prices(case))
    return {name: values[name].ravel()[: factors.discount.shape[1]] for name in values.dtype.names}


def histories(case, factors):
    """For each fund, its engine and its `History`."""
    engine = engine_for(case, factors, splits_benefits=True)
    tiles, prices = cut_into_tiles(factors), starting_prices(case)
    return {name: (each, each.record(each.opening, 0, tiles, prices)) for name, each in engine.funds.items()}


def run_on_flat_curves(fund, rates, *, allocation=None, equity=0.0, method="internal"):
    """The figures of each year, when the curve is flat at `rates[t]` on date t.

    Equities return `equity` a year, and property nothing. Flows are added up over the products. The fund
    first trades at the end of the first year.
    """
    allocation = allocation or fund.current_allocation()
    engine = FundEngine(fund, allocation, flat_curve(rates[0]), method, trades=False)
    growth = 1.0 + np.array(rates)[:, None]
    still = np.ones_like(growth[1:])
    prices = growth[1:, None] ** -np.arange(1, engine.depth + 1)[:, None]
    factors = Factors(1 / growth[:-1], still * (1 + equity), still, growth[1:], prices)
    history = engine.record(engine.opening, 0, cut_into_tiles(factors), np.ones(len(rates) + engine.depth))

    def figures(year):
        records = history.flows[0, year], history.accounts[0, year], history.year[0, year]
        totals = {name: record[name][:, 0].sum() for record in records for name in record.dtype.names}
        cohorts = history.cohorts[0, year]
        return totals | {"rates": cohorts["credited_rate"][:, 0], "targets": cohorts["target_rate"][:, 0]}

    return [figures(year) for year in range(len(rates) - 1)]
