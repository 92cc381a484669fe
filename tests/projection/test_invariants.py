"""What must hold for any fund, whatever its figures."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from alm.projection.engine import Engine
from alm.projection.markets import cut_into_tiles
from tests.projection.funds import CALM, MIXED, RISING_CURVE, Case, cases, size, take, typical_fund
from tests.projection.runs import (
    PRESENT_VALUES,
    draw_paths,
    present_values,
    select,
    starting_prices,
    year_by_year,
)

ASSETS = ("cash", "bond_book", "equity_book", "property_book")
RESERVES = ("savings", "profit_reserve", "capitalisation_reserve", "liquidity_reserve")

some_funds = settings(max_examples=40)


def assert_same_values(case, other_fund):
    factors = draw_paths(case, 8)
    expected, found = present_values(case, factors), present_values(case._replace(fund=other_fund), factors)
    for name in PRESENT_VALUES:
        assert found[name] == pytest.approx(expected[name], abs=1e-9 * size(case.fund))


def split_first(table, amounts):
    """Cut the first row into two unequal ones."""
    count = len(getattr(table, amounts[0]))
    table, weights = take(table, [*range(count), 0]), np.array([0.3, *[1] * (count - 1), 0.7])
    return replace(table, **{name: getattr(table, name) * weights for name in amounts})


@some_funds
@given(cases())
def test_books_balance_every_year_and_no_reserve_is_negative(case):
    fund, factors, rounding = case.fund, draw_paths(case, 64), 1e-11 * size(case.fund)
    engine = Engine(fund, case.allocation, case.curve)
    for accounts, *_ in year_by_year(engine, factors, starting_prices(fund, case.curve)):
        equity = sum(accounts[name] for name in ASSETS) - sum(accounts[name] for name in RESERVES)
        assert np.abs(equity - fund.capital()).max() < rounding
        assert np.abs(accounts["vintages"].sum(axis=0) - accounts["profit_reserve"]).max() < rounding
        assert min(accounts[name].min() for name in (*RESERVES, "vintages")) > -rounding
    assert present_values(case, factors)["imbalance"].max() < rounding


def test_books_that_do_not_balance_are_reported():
    case = Case(typical_fund(), MIXED, RISING_CURVE, CALM, seed=0)
    engine = Engine(case.fund, case.allocation, case.curve)
    engine.state.accounts["cash"][:] -= 7
    tiles, prices = cut_into_tiles(draw_paths(case, 1)), starting_prices(case.fund, case.curve)
    assert engine.project(engine.state.values.copy(), 0, tiles, prices)["imbalance"] == pytest.approx(7)


@some_funds
@given(cases())
def test_every_contract_gets_at_least_its_guarantee(case):
    engine = Engine(case.fund, case.allocation, case.curve)
    contracts = engine.terms.contracts
    years = year_by_year(engine, draw_paths(case, 64), starting_prices(case.fund, case.curve))
    for time, year in enumerate(years, start=1):
        guarantees = np.where(time <= contracts["guarantee_years"], contracts["guaranteed_rate"], 0)
        assert (year.cohorts["credited_rate"] >= guarantees[:, None]).all()


@given(cases())
def test_nothing_leaks_without_volatility(case):
    values = present_values(case, draw_paths(case._replace(economy=CALM), 1))
    paid_out = sum(values[name][0] for name in PRESENT_VALUES)
    assert paid_out == pytest.approx(case.fund.market_value(), abs=1e-11 * size(case.fund))


@some_funds
@given(cases())
def test_stopping_after_a_year_and_restarting_changes_nothing(case):
    factors, prices = draw_paths(case, 4), starting_prices(case.fund, case.curve)
    whole = present_values(case, factors)
    engine = Engine(case.fund, case.allocation, case.curve)
    (first,) = year_by_year(engine, select(factors, slice(1)), prices)
    reached, flows = engine.state.values.copy(), first.flows
    paid = ("partial_surrenders", "deaths", "surrenders", "maturities", "cash_bonus")
    first_year = {
        "benefits": sum(flows[name] for name in paid),
        "expenses": flows["expenses"] + flows["commissions"] + flows["investment_fees"],
        "shareholder": flows["profit"],
    }

    # Another engine, so that nothing but the state carries over.
    later = Engine(case.fund, case.allocation, case.curve)
    tiles, curve = cut_into_tiles(select(factors, slice(1, None))), prices[1:] / prices[1]
    lane_by_lane = later.project(reached, 1, tiles, curve)
    for path in range(4):
        broadcast = later.project(reached[:, [path]], 1, tiles, curve)
        deflator = prices[1] * factors.discount[0, path]
        for name in PRESENT_VALUES:
            assert broadcast[name][0, path] == lane_by_lane[name][0, path]
            joined = deflator * (first_year[name][path] + broadcast[name][0, path])
            assert joined == pytest.approx(whole[name][path], abs=1e-10 * size(case.fund))


@some_funds
@given(cases())
def test_order_of_model_points_and_bond_lines_changes_nothing(case):
    fund, random = case.fund, np.random.default_rng(case.seed)
    savings = take(fund.savings, random.permutation(len(fund.savings.reserve)))
    bonds = take(fund.bonds, random.permutation(len(fund.bonds.term)))
    assert_same_values(case, replace(fund, savings=savings, bonds=bonds))


@some_funds
@given(cases())
def test_splitting_a_model_point_changes_nothing(case):
    savings = split_first(case.fund.savings, ("reserve", "policies"))
    assert_same_values(case, replace(case.fund, savings=savings))


@some_funds
@given(cases().filter(lambda case: len(case.fund.bonds.term)))
def test_splitting_a_bond_line_changes_nothing(case):
    bonds = split_first(case.fund.bonds, ("nominal", "book_value", "market_value"))
    assert_same_values(case, replace(case.fund, bonds=bonds))


@pytest.mark.parametrize(
    ("time", "terms", "maturities"),
    [(1, 12, 28), (0, 11, 28), (0, 12, 27)],
    ids=["past the horizon", "too few prices", "short curve"],
)
def test_market_that_does_not_fit_the_fund_is_refused(time, terms, maturities):
    case = Case(typical_fund(horizon=15), MIXED, RISING_CURVE, CALM, seed=0)
    engine, factors = Engine(case.fund, case.allocation, case.curve), draw_paths(case, 1)
    tiles = cut_into_tiles(replace(factors, prices=factors.prices[:, :terms]))
    with pytest.raises(ValueError, match="horizon"):
        engine.project(engine.opening, time, tiles, case.curve.prices(np.arange(maturities)))


@some_funds
@given(cases())
def test_an_empty_model_point_changes_nothing_whatever_it_guarantees(case):
    points = take(case.fund.savings, [0, *range(len(case.fund.savings.reserve))])
    points.reserve[0], points.policies[0], points.guaranteed_rate[0] = 0, 0, -0.05
    assert_same_values(case, replace(case.fund, savings=points))
