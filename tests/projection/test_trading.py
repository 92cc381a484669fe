"""What a change of allocation, or of curve, at the valuation date must leave as it was."""

import numpy as np
import pytest
from hypothesis import given

from alm.market.curve import Curve
from alm.projection.engine import FundEngine
from alm.projection.pricing import revalued
from alm.projection.trading import traded_to
from tests.projection.cases import cases, some_funds
from tests.projection.funds import size


def book_values(fund):
    return {name: holding.book_value for name, holding in fund.assets().items()}


def moved(curve):
    maturities = np.arange(1.0, 61)
    return Curve(maturities, curve.spot_rates(maturities) + 0.01 * np.cos(maturities / 10))


@some_funds
@given(cases())
def test_trades_reach_the_allocation_and_keep_value_reserves_and_capital(case):
    fund, allocation = case.entity.funds["A"], case.mix["A"]
    traded, rounding = traded_to(fund, allocation, case.curve), 1e-12 * size(fund)
    assert dict(traded.current_allocation()) == pytest.approx(dict(allocation), abs=1e-12)
    assert traded.market_value() == pytest.approx(fund.market_value(), abs=rounding)
    assert traded.capital() == pytest.approx(fund.capital(), abs=rounding)
    assert traded.reserves() == fund.reserves()
    assert traded_to(traded, allocation, case.curve) is traded


@some_funds
@given(cases())
def test_a_move_of_the_curve_leaves_the_books_and_the_future_flows_as_they_were(case):
    fund, allocation, curve = case.entity.funds["A"], case.mix["A"], moved(case.curve)
    shocked, rounding = revalued(fund, case.curve, curve), 1e-11 * size(fund)
    assert book_values(shocked) == book_values(fund)
    assert shocked.reserves() == fund.reserves()

    def ladders(each, on):
        engine = FundEngine(each, allocation, on, trades=False)
        engine.state.values[:] = engine.opening
        return [ladder.view(float) for ladder in (engine.state.ladder, engine.state.variable_ladder)]

    for found, expected in zip(ladders(shocked, curve), ladders(fund, case.curve), strict=True):
        np.testing.assert_allclose(found, expected, rtol=0, atol=rounding)


@some_funds
@given(cases())
def test_a_move_of_the_curve_and_back_restores_every_price(case):
    fund, curve = case.entity.funds["A"], moved(case.curve)
    back = revalued(revalued(fund, case.curve, curve), curve, case.curve)
    for name in ("bonds", "caps"):
        expected = getattr(fund, name).market_value
        assert getattr(back, name).market_value == pytest.approx(expected, abs=1e-11 * size(fund))
