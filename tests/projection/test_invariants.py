"""What must hold for any entity, whatever its figures."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from alm.projection.engine import Engine
from alm.projection.markets import cut_into_tiles
from tests.projection.cases import cases, examples, some_funds
from tests.projection.changes import (
    VALUES,
    assert_same_values,
    changed,
)
from tests.projection.funds import MIXED, RISING_CURVE, case_of, size, typical_fund
from tests.projection.runs import (
    PRESENT_VALUES,
    draw_paths,
    draw_wild_paths,
    engine_for,
    histories,
    present_values,
    select,
    starting_prices,
)

ASSETS = ("cash", "bond_book", "equity_book", "property_book", "cap_book")
RESERVES = (
    "with_profits",
    "protection",
    "profit_reserve",
    "capitalisation_reserve",
    "liquidity_reserve",
    "impairment",
)
AMOUNTS = {
    "savings": ("reserve", "policies"),
    "unit_linked": ("reserve", "policies"),
    "annuities": ("amount", "reserve", "policies"),
    "protection": ("reserve", "policies"),
    "holdings": ("book_value", "market_value"),
    "bonds": ("nominal", "book_value", "market_value"),
    "caps": ("nominal", "book_value", "market_value"),
}
"""The columns of each table that add up over its lines."""


@some_funds
@given(cases())
def test_books_balance_every_year_and_no_reserve_is_negative(case):
    for name, (_, history) in histories(case, draw_wild_paths(case, 64)).items():
        fund, accounts, products = case.entity.funds[name], history.accounts, history.products
        rounding = 1e-10 * size(fund)
        equity = sum(accounts[name] for name in ASSETS) - sum(accounts[name] for name in RESERVES)
        assert np.abs(equity - fund.capital()).max() < rounding
        assert np.abs(products["vintages"].sum(axis=-2) - products["profit_reserve"]).max() < rounding
        assert min(products["vintages"].min(), *(accounts[name].min() for name in RESERVES)) > -rounding
        assert history.values["imbalance"].max() < rounding


def test_books_that_do_not_balance_are_reported():
    case = case_of(typical_fund(), RISING_CURVE, MIXED)
    engine = Engine(case.entity, case.mix, case.curve)
    tiles, prices = cut_into_tiles(draw_paths(case, 1)), starting_prices(case)
    start = engine.opening.copy()
    start[0] -= 7  # cash
    assert engine.project(start, 0, tiles, prices)["imbalance"] == pytest.approx(7)


@some_funds
@given(cases())
def test_stopping_at_any_year_and_restarting_changes_nothing(case):
    factors, prices = draw_wild_paths(case, 4), starting_prices(case)
    time = 1 + case.seed % (case.entity.horizon - 1)
    early, late = (cut_into_tiles(select(factors, years)) for years in (slice(time), slice(time, None)))
    for name, (engine, whole) in histories(case, factors).items():
        fund = case.entity.funds[name]
        year = engine.record(engine.opening, 0, early, prices).year[0, :, 0]
        reached = engine.state.values.copy()
        paid = {name: year[name] for name in ("benefits", "discretionary", "tax")}
        paid |= {"expenses": year["costs"] + year["investment_fees"], "shareholder": year["profit"]}

        # Another engine, so that nothing but the state carries over.
        later = engine_for(case, factors, splits_benefits=True).funds[name]
        lane_by_lane = later.project(reached, time, late, prices[time:] / prices[time])
        broadcast = later.project(reached[:, [2]], time, late, prices[time:] / prices[time])
        for item in VALUES:
            joined = (year["deflator"] * paid[item]).sum(axis=0) + year["deflator"][-1] * lane_by_lane[item][
                0
            ]
            assert joined == pytest.approx(whole.values[item][0], abs=1e-10 * size(fund)), item
            assert broadcast[item][0, 2] == pytest.approx(lane_by_lane[item][0, 2], abs=1e-12 * size(fund))


@some_funds
@given(cases())
def test_order_of_lines_changes_nothing(case):
    random = np.random.default_rng(case.seed)

    def shuffled(fund):
        tables = {name: getattr(fund, name) for name in AMOUNTS}
        return replace(
            fund, **{name: each.take(random.permutation(len(each))) for name, each in tables.items()}
        )

    assert_same_values(case, changed(case, shuffled))


@some_funds
@given(cases())
def test_splitting_lines_changes_nothing(case):
    def split(lines, amounts):
        parts = [
            replace(lines, **{name: share * getattr(lines, name) for name in amounts}) for share in (0.3, 0.7)
        ]
        return parts[0].join(parts[1])

    def split_all(fund):
        return replace(
            fund, **{name: split(getattr(fund, name), amounts) for name, amounts in AMOUNTS.items()}
        )

    assert_same_values(case, changed(case, split_all))


@some_funds
@given(cases().filter(lambda case: all(len(fund.savings) for fund in case.entity.funds.values())))
def test_an_empty_model_point_changes_nothing_whatever_it_guarantees(case):
    def with_empty_point(fund):
        empty = replace(fund.savings.take([0]), reserve=0, policies=np.zeros(1), guaranteed_rate=-0.05)
        return replace(fund, savings=empty.join(fund.savings))

    assert_same_values(case, changed(case, with_empty_point))


@examples(80)
@given(cases())
def test_values_are_the_same_whether_or_not_years_are_recorded_and_benefits_split(case):
    factors = draw_wild_paths(case, 8)
    values, recorded = present_values(case, factors, splits_benefits=False), histories(case, factors).values()
    for name in (*PRESENT_VALUES, "tax"):
        expected = sum(history.values[name][0, :8] for _, history in recorded)
        assert values[name] == pytest.approx(expected, abs=1e-10 * size(case.entity)), name


@pytest.mark.parametrize(
    ("time", "terms", "maturities"),
    [(1, 12, 28), (0, 11, 28), (0, 12, 27)],
    ids=["past the horizon", "too few prices", "short curve"],
)
def test_market_that_does_not_fit_the_fund_is_refused(time, terms, maturities):
    case = case_of(typical_fund(horizon=15), RISING_CURVE, MIXED)
    engine, factors = Engine(case.entity, case.mix, case.curve), draw_paths(case, 1)
    tiles = cut_into_tiles(replace(factors, prices=factors.prices[:, :terms]))
    with pytest.raises(ValueError, match="horizon"):
        engine.project(engine.opening, time, tiles, case.curve.prices(np.arange(maturities)))
