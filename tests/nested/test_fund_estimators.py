"""The estimators on a fund."""

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813

import alm
from alm.market.curve import Curve
from alm.nested.fund_losses import FundLosses
from alm.nested.instruments import Instrument, MarketInstruments
from alm.nested.methods import METHODS
from alm.nested.settings import Method, Risk
from alm.projection.engine import Engine
from alm.projection.markets import cut_into_tiles
from alm.scenarios.economy import Economy
from alm.scenarios.outlook import Outlook
from alm.scenarios.real_world import RealWorld
from tests.studies import OWED_TODAY, rate_scr, write_fixed_liability_study

SMALL = {"horizon": 12, "allocations": {}, "valuation.paths": 2048, "nested.budget": 30_000}


def run(overrides, study=None):
    return alm.run_scr(alm.load_study(study, overrides))


@pytest.fixture(scope="module")
def fixed(tmp_path_factory):
    return write_fixed_liability_study(tmp_path_factory.mktemp("fixed") / "study", "cash")


@pytest.fixture(scope="module")
def example_run():
    return run(SMALL)


def test_a_study_can_name_every_method():
    assert set(Method.__args__) == set(METHODS)


@pytest.mark.parametrize("method", [method for method in METHODS if method != "plain"])
def test_every_method_holds_the_closed_form_scr_in_its_interval(fixed, method):
    figures = run({"nested.method": method, "nested.budget": 60_000}, fixed).table().loc["current"]
    assert figures["scr_low"] < rate_scr() < figures["scr_high"]
    assert figures["scr"] == pytest.approx(rate_scr(), rel=0.005 if method == "auto" else 0.15)


@pytest.mark.parametrize(
    "keys", [{}, {"risk_neutral.model": "g2++", "risk_neutral.inflation.volatility": 0.01}]
)
def test_one_path_through_both_worlds_is_the_same_as_stopping_and_restarting(tmp_path, keys):
    study = alm.load_study(alm.write_example(tmp_path, "entity"), keys | {"horizon": 12})
    mix, factors = study.allocations["current"], np.array([[-2.0, -2.5, 1.0, 2.0, -1.5, 2.5, 1.0]])
    inner = np.random.default_rng(0).standard_normal((1, 5, study.risk_neutral.shocks_a_year() * 11))
    engine, outlook = (
        Engine(study.entity, mix, study.curve, mortality_moves=True),
        Outlook(study.real_world, study.curve, Risk.__args__),
    )
    opening = {"control": [0.0], "own_funds": [0.0]}
    joined = FundLosses(study.entity, [mix], outlook, study.risk_neutral, opening, 0).sample(
        engine, 0, factors, inner
    )

    markets = outlook.markets(factors, 11 + engine.depth)
    first = engine.project(engine.opening, 0, cut_into_tiles(markets.as_paths()), np.ones(engine.depth + 2))
    tiles = cut_into_tiles(study.risk_neutral.simulate(inner[0], engine.depth))
    later = engine.project(engine.reached(), 1, tiles, markets.curves()[0])["shareholder"][0, :5]
    assert joined[0] == pytest.approx(-(first["closing_profit"][0, 0] + later) / 1.02076, abs=1e-3)


def test_auto_agrees_with_plain_nesting(example_run):
    plain = run(SMALL | {"nested.method": "plain", "nested.outer": 8192, "nested.inner": 256})
    for measure, figure in zip(
        example_run.estimates["current"].capitals, plain.estimates["current"].capitals, strict=True
    ):
        assert figure.interval[0] < measure.value < figure.interval[1]
    assert example_run.capital["share"].values == pytest.approx(plain.capital["share"].values, abs=0.06)


def test_a_marginal_run_reconciles_with_the_shock(example_run):
    marginal = run(SMALL | {"nested.risks": ["equity"]})
    estimate = marginal.estimates["current"]
    from_centre = estimate.value - estimate.proxy(np.zeros((1, 3)))[0]
    assert from_centre == pytest.approx(
        example_run.estimates["current"].validation.marginals.shock[1], rel=0.06
    )
    assert not marginal.real_world["risk_factor"].sel(risk=["interest", "property"]).any()
    assert marginal.capital["share"].values[0] == pytest.approx([0, 1, 0, 0])


def test_a_target_precision_adds_the_paths_that_it_needs():
    results = run({"horizon": 12, "allocations": {}, "valuation.paths": 256, "nested.precision": 0.005})
    figures = results.table().loc["current"]
    assert figures["scr_high"] - figures["scr"] <= 0.005 * figures["scr"]
    assert results.valuation.sizes["scenario"] > 256


def test_a_precision_beyond_the_budget_fails_its_check(tmp_path):
    results = run(SMALL | {"nested.budget": 10_000, "nested.precision": 0.004})
    assert alm.write_reports(results, tmp_path)["checks"]["precision"] is False
    assert results.valuation.sizes["scenario"] == 2048  # more would have been in vain


@pytest.mark.parametrize("method", ["auto", "replicating"])
def test_a_saved_proxy_gives_own_funds_at_new_market_levels(fixed, tmp_path, method):
    alm.write_reports(run({"nested.method": method}, fixed), tmp_path)
    proxy, rates = alm.load_proxy(tmp_path), np.array([0.02, 0.03, 0.04])
    # The nine-year price moves by B(9) / B(10) of the ten-year's logarithm, less a small convexity.
    b9, b10, variance = (1 - np.exp(-0.9)) / 0.1, (1 - np.exp(-1)) / 0.1, 1e-4 * (1 - np.exp(-0.2)) / 0.2
    move = 10 * np.log((1 + rates) / 1.03) / b10 - b10 * variance / 2
    expected = 1.03 * (1300 - OWED_TODAY * np.exp(-b9 * move - b9**2 * variance / 2))
    assert proxy.own_funds(ten_year_rate=rates) == pytest.approx(expected, abs=1)
    with pytest.warns(UserWarning, match="beyond"):
        proxy.own_funds(equity=0.2)
    with pytest.raises(alm.InputError, match="impossible"):
        proxy.own_funds(equity=-0.3)
    with pytest.raises(alm.InputError, match="not a proxy"):
        alm.load_proxy(tmp_path / "summary.json")


def test_options_of_the_replicating_portfolio_have_quantlibs_prices():
    flat, calm = Curve(np.array([1.0]), np.array([np.expm1(0.03)])), RealWorld(rate_volatility=0)
    held = (Instrument("equity_put", 10, 0.8), Instrument("bond_call", 10, 1.15))
    put, call = MarketInstruments(Outlook(calm, flat), Economy(), held)(np.zeros((1, 3)))[0]
    forward = np.exp(0.04 - 0.18**2 / 2 + 0.33)
    assert put == pytest.approx(
        ql.blackFormula(ql.Option.Put, 0.8 * np.exp(0.33), forward, 0.18 * 10**0.5, np.exp(-0.3))
    )
    curve = ql.YieldTermStructureHandle(ql.FlatForward(0, ql.NullCalendar(), 0.03, ql.Actual365Fixed()))
    expected = ql.HullWhite(curve, 0.05, 0.007).discountBondOption(
        ql.Option.Call, 1.15 * np.exp(-0.45), 10, 25
    )
    assert call == pytest.approx(expected)
