"""The kernel's pension rules against the slow oracle, on random funds."""

from dataclasses import replace

import numpy as np
import pytest

from alm.pension.settings import Margin, StressTests
from alm.pension.stress_tests import Prescribed
from alm.projection.by_point import point_values
from alm.projection.engine import forward_path
from alm.projection.markets import cut_into_tiles
from alm.projection.trace import trace_fund
from alm.scenarios.economy import Economy
from alm.scenarios.levels import levels_of, zero_coupon_prices
from alm.scenarios.random import Purpose
from alm.scenarios.risk_neutral import Bank
from tests.pension.funds import CURVE, books_on, engine_of, random_fund
from tests.pension.oracle import Oracle

FUNDS = range(45)
WILD = Economy(rate_volatility=0.015, equity_volatility=0.3, property_volatility=0.2)


def assert_same(books, expected, scale):
    for name in ("own_funds", "reserves", "liquidity_reserve", "financial_result"):
        np.testing.assert_allclose(
            books[name][1:], [year[name] for year in expected], atol=1e-9 * scale, err_msg=name
        )
    assert max(abs(year["gap"]) for year in expected) < 1e-9 * scale
    assert np.abs(books["imbalance"]).max() < 1e-9 * scale


@pytest.mark.parametrize("seed", FUNDS)
def test_the_stochastic_projection_follows_the_method(seed):
    fund, factors = (
        random_fund(seed),
        Bank(WILD, 1, Purpose.VALUATION, 256, 10).factors(4 * seed, 4 * seed + 3, 20),
    )
    books, levels, prices = (
        books_on(fund, factors),
        levels_of(factors, CURVE, None),
        zero_coupon_prices(factors, CURVE),
    )
    for path in range(3):
        oracle = Oracle(fund, float(CURVE.spot_rates(1)))
        expected = [
            oracle.year(
                prices[path, t],
                {
                    name: levels[name][path, t] / levels[name][path, t - 1] - 1
                    for name in ("equity", "property")
                },
            )
            for t in range(1, 11)
        ]
        assert_same({name: values[:, path] for name, values in books.items()}, expected, fund.market_value())


@pytest.mark.parametrize("seed", FUNDS)
def test_the_prescribed_projection_and_its_stresses_follow_the_method(seed):
    fund = random_fund(seed)
    books = Prescribed(fund, StressTests(bond_yield=0.02, state_yield=0.01), Margin(), CURVE).project(fund)
    on_its_table = replace(fund, pensions=replace(fund.pensions, death_rates=fund.pensions.reserving_rates))
    scenarios = [(0.02, 0.035, 1), (0.012, 0.035, 1), (0.02, 0.0245, 1), (0.02, 0.035, 0.9)]
    for at, (coupon, risky_yield, mortality) in enumerate(scenarios):
        oracle = Oracle(on_its_table, 0.02, risky_yield, mortality)
        expected = [oracle.year((1 + coupon) ** -np.arange(1.0, 21), {}) for _ in range(10)]
        assert_same({name: values[at] for name, values in books.items()}, expected, fund.market_value())


def forward_values(fund):
    engine = engine_of(fund)
    tiles, prices = forward_path(fund.horizon, engine.depth), CURVE.yearly_prices(fund.horizon + engine.depth)
    return engine, tiles, prices, engine.project(engine.opening, 0, tiles, prices)[0]


@pytest.mark.parametrize("seed", FUNDS[:20])
def test_no_value_leaks_when_assets_earn_the_forward_rates(seed):
    fund = random_fund(seed, horizon=30)
    values = forward_values(fund)[-1]
    paid = values["benefits"] + values["expenses"] + values["shareholder"]
    assert paid[0] == pytest.approx(fund.market_value(), rel=1e-10)


@pytest.mark.parametrize("seed", FUNDS[:10])
def test_model_points_add_up_to_the_best_estimate(seed):
    fund = random_fund(seed)
    fund = replace(
        fund,
        investment=fund.investment.model_copy(update={"fee_rate": 0.0}),
        profit_sharing=fund.profit_sharing.model_copy(update={"at_horizon": "keep-gains"}),
    )
    engine, _, _, values = forward_values(fund)
    assert point_values(engine, CURVE)["pensions"].sum() == pytest.approx(
        values["benefits"][0] + values["expenses"][0]
    )


@pytest.mark.parametrize("seed", FUNDS[:10])
def test_guaranteed_benefits_are_those_of_a_fund_that_shares_nothing(seed):
    fund = random_fund(seed)
    nothing = {"profit_share": 0.0, "legal_minimum": False}
    mean = replace(fund, products={}, profit_sharing=fund.profit_sharing.model_copy(update=nothing))
    shared, bare = forward_values(fund)[-1], forward_values(mean)[-1]
    assert bare["discretionary"][0] == pytest.approx(0, abs=1e-9)
    assert shared["benefits"][0] - shared["discretionary"][0] == pytest.approx(bare["benefits"][0])


@pytest.mark.parametrize("seed", FUNDS[:5])
def test_a_traced_path_adds_up_and_restarts_each_year(seed):
    fund = random_fund(seed)
    engine, factors = engine_of(fund), Bank(WILD, 1, Purpose.VALUATION, 256, 10).factors(0, 1, 20)
    statements = trace_fund(engine, cut_into_tiles(factors), CURVE.yearly_prices(40))
    sheet, income, waterfall = (statements[at].rows for at in (1, 3, 4))
    np.testing.assert_allclose(sheet["Assets"], sheet["Liabilities"], atol=1e-8)
    np.testing.assert_allclose(sheet["With-profits reserves"], books_on(fund, factors)["reserves"][:, 0])
    for rows, total in ((income, "Profit before tax"), (waterfall, "Credited")):
        parts = list(rows.values())[: list(rows).index(total)]
        np.testing.assert_allclose(np.sum(parts, axis=0)[1:], rows[total][1:], atol=1e-8)
