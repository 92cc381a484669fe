import re

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813

import alm
from alm.market.curve import Curve
from alm.market.gaussian import GaussianRates
from alm.market.swaptions import Swaptions
from alm.scenarios.correlations import nearest_correlation
from alm.scenarios.economy import Economy
from alm.scenarios.martingales import martingale_tests
from alm.scenarios.outlook import Outlook, real_world_stage
from alm.scenarios.random import Draws, Purpose
from alm.scenarios.real_world import RealWorld
from alm.scenarios.risk_neutral import Bank, risk_neutral_stage
from alm.scenarios.validation import Pricing, realised_correlations
from alm.stages import fill_in_memory

RISING = Curve(np.array([1.0, 10, 30]), np.array([0.02, 0.028, 0.033]))
NEGATIVE = Curve(np.array([1.0, 10, 30]), np.array([-0.007, -0.004, 0.001]))


def quantlib_model(rate, mean_reversion, volatility):
    today = ql.Settings.instance().evaluationDate
    curve = ql.YieldTermStructureHandle(ql.FlatForward(today, rate, ql.Actual365Fixed()))
    return ql.HullWhite(curve, mean_reversion, volatility)


def paths(economy, curve, count=8192, years=30):
    return fill_in_memory(risk_neutral_stage(Bank(economy, 3, Purpose.VALUATION, count, years), curve))


@pytest.mark.parametrize(("rate", "a", "sigma"), [(0.03, 0.05, 0.007), (-0.005, 0.4, 0.02)])
def test_future_bond_prices_are_those_of_quantlib(rate, a, sigma):
    model, terms, states = (
        quantlib_model(rate, a, sigma),
        np.array([1, 10, 30]),
        np.tile([-0.02, 0.01], (20, 1)),
    )
    prices = np.exp(
        GaussianRates.hull_white(a, sigma).log_price_factors(states[None], terms) - rate * terms[:, None]
    )
    for year in (1, 7, 20):
        drift = rate + (sigma * (1 - np.exp(-a * year)) / a) ** 2 / 2
        expected = [
            [model.discountBond(year, year + int(term), x + drift) for x in states[0]] for term in terms
        ]
        assert prices[year - 1] == pytest.approx(np.array(expected), rel=1e-9)


def test_simulated_bond_option_has_quantlibs_price():
    flat = Curve(np.array([1.0]), np.array([np.expm1(0.03)]))
    cube = paths(Economy(mean_reversion=0.1, rate_volatility=0.012), flat, years=5).sel(year=5)
    payoff = np.maximum((1 + cube["ten_year_rate"]) ** -10 - 0.75, 0) * cube["deflator"]
    expected = quantlib_model(0.03, 0.1, 0.012).discountBondOption(ql.Option.Call, 0.75, 5, 15)
    assert float(payoff.mean()) == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("a", [0.0, 1e-9])
def test_without_mean_reversion_the_rate_is_a_brownian_motion(a):
    expected = 0.01**2 * np.array([[30, 30**2 / 2], [30**2 / 2, 30**3 / 3]])
    assert GaussianRates.hull_white(a, 0.01).covariances(30)[-1] == pytest.approx(expected, rel=1e-7)


def test_equity_variance_includes_that_of_rates_and_their_correlation():
    a, sigma, equity, rho, years = 0.05, 0.015, 0.15, -0.6, 20
    economy = Economy(rate_volatility=sigma, equity_volatility=equity, rate_equity_correlation=rho)
    b = (1 - np.exp(-a * years)) / a
    rates = (sigma / a) ** 2 * (years - b - a * b**2 / 2)
    expected = rates + equity**2 * years + 2 * rho * equity * sigma * (years - b) / a
    cube = paths(economy, RISING, years=years).sel(year=years)
    assert float(np.log(cube["deflator"]).var()) == pytest.approx(rates, rel=0.01)
    assert float(np.log(cube["equity"]).var()) == pytest.approx(expected, rel=0.01)


def two_factors(b=0.4, eta=0.012, rho=-0.8, **keys):
    second = {"mean_reversion": b, "volatility": eta, "correlation": rho}
    return Economy(model="g2++", second_factor=second, **keys)


INFLATING = {"inflation": {"volatility": 0.01}, "other_correlations": {"rate_inflation": 0.6}}
ECONOMIES = {
    "hull-white": Economy(),
    "no reversion": Economy(mean_reversion=0, rate_volatility=0.004, rate_equity_correlation=-0.5),
    "vasicek": Economy(model="vasicek", long_term_rate=0.08),
    "g2": two_factors(**INFLATING),
    "g2 all but without reversion": two_factors(b=1e-9, eta=0.004, mean_reversion=1e-12),
    "g2 opposed": two_factors(rho=-1),
    "g2 with a fast factor": two_factors(b=50, eta=0.3),
    "g2 with one still factor": two_factors(rate_volatility=0, **INFLATING),
}


@pytest.mark.parametrize("curve", [RISING, NEGATIVE])
@pytest.mark.parametrize("name", ECONOMIES)
def test_deflated_prices_are_martingales_and_swaptions_have_their_exact_prices(name, curve):
    economy, swaptions = ECONOMIES[name], Swaptions.on(curve, [1, 5, 15], [2, 20, 10])
    pricing = Pricing(Bank(economy, 3, Purpose.VALUATION, 4096, 20), curve, swaptions)
    cube = fill_in_memory(pricing.stage())
    for tests in (martingale_tests(paths(economy, curve, 4096, 20), curve, 16), pricing.martingales(cube)):
        assert (abs(tests["ratio"] - 1) <= 5 * tests["error"] + 1e-12).all()
        assert tests["error"].max() < 0.01
    simulated, error = pricing.volatilities(cube)
    assert (abs(simulated - swaptions.exact_volatilities(economy.rates())) < 4 * error).all()
    assert (error < 0.02 * simulated).all()
    realised = realised_correlations(cube["moment"].values[0]).value
    assert realised == pytest.approx(economy.correlations(pricing.risks), abs=0.015)


def test_inflation_has_the_variance_of_an_integrated_reverting_rate():
    economy, b = Economy(**INFLATING), (1 - np.exp(-0.3 * 20)) / 0.3
    cube = paths(economy, RISING, years=20).sel(year=20)
    expected = (0.01 / 0.3) ** 2 * (20 - b - 0.3 * b**2 / 2)
    assert float(np.log(cube["price_index"]).var()) == pytest.approx(expected, rel=0.01)
    forward = float((cube["deflator"] * cube["price_index"]).mean()) / RISING.prices(20)
    assert forward == pytest.approx(1.02**20, rel=1e-3)
    assert Bank(Economy(), 1, Purpose.VALUATION, 2, 3).factors(0, 2, 5).inflation is None


def test_martingale_test_sees_paths_made_for_another_curve():
    shifted = Curve(RISING.maturities, RISING.rates + 2e-4)
    test = martingale_tests(paths(Economy(), shifted), RISING, 16).sel(asset="deflator", year=10)
    assert abs(test["ratio"] - 1) > 10 * test["error"]


@pytest.mark.parametrize("model", Economy.BUILT_IN)
def test_without_volatility_every_path_is_the_forward_curve(model):
    calm = Economy(
        model=model,
        second_factor={"volatility": 0},
        rate_volatility=0,
        equity_volatility=0,
        property_volatility=0,
    )
    cube = paths(calm, NEGATIVE, count=20).sel(year=10)
    assert cube["deflator"].values == pytest.approx(0.996**-10, rel=1e-13)
    assert cube["equity"].values == pytest.approx(0.996**10, rel=1e-13)


def test_real_world_year_has_the_stated_premiums_volatilities_and_correlations():
    model = RealWorld(
        rate_shift=0.002, equity_premium=0.05, equity_volatility=0.2, rate_equity_correlation=-0.3
    )
    cube = fill_in_memory(real_world_stage(Outlook(model, RISING), Draws(1, Purpose.OUTER), 16384, 10))
    b = (1 - np.exp(-0.05 * 9)) / 0.05
    bond, equity = cube["zero_coupon"].sel(maturity=9).values, cube["equity"].values
    assert equity.mean() == pytest.approx(1.02 * np.exp(0.05), rel=1e-4)
    assert bond.mean() == pytest.approx(1.02 * 1.028**-10 * np.exp(-b * 0.002), rel=1e-5)
    assert np.log(equity).std() == pytest.approx(0.2, rel=2e-3)
    assert np.log(bond).std() == pytest.approx(b * 0.007 * np.sqrt((1 - np.exp(-0.1)) / 0.1), rel=2e-3)
    realised = np.corrcoef([-np.log(bond), np.log(equity), np.log(cube["property"])])
    assert realised[np.triu_indices(3, 1)] == pytest.approx([-0.3, 0.1, 0.5], abs=3e-3)


def test_perfectly_correlated_risks_move_as_one():
    model = RealWorld(
        rate_equity_correlation=1, rate_property_correlation=0.3, equity_property_correlation=0.3
    )
    factors = Draws(1, Purpose.OUTER).normals(0, 1024, 3) @ model.loadings().T
    assert factors[:, 1] == pytest.approx(factors[:, 0])
    assert factors[:, 2].std() == pytest.approx(1, rel=0.01)


def test_the_nearest_correlation_matrix_is_that_of_highams_paper():
    nearest = nearest_correlation(np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]]))
    assert nearest[np.triu_indices(3, 1)] == pytest.approx([0.7607, 0.1573, 0.7607], abs=5e-5)


@pytest.mark.parametrize("world", ["risk_neutral", "real_world"])
def test_impossible_correlations_are_refused_with_valid_ones_that_can_be_typed(world):
    keys = [f"{world}.{pair}_correlation" for pair in ("rate_equity", "rate_property", "equity_property")]
    with pytest.raises(alm.InputError, match="not positive semi-definite") as refusal:
        alm.load_study(overrides=dict(zip(keys, (1, 0, 1), strict=True)))
    shown = [float(each) for each in re.findall(r"and \w+ (0\.\d+)", str(refusal.value))]
    assert shown == pytest.approx([0.7607, 0.1573, 0.7607], abs=0.002)
    alm.load_study(overrides=dict(zip(keys, shown, strict=True)))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"risk_neutral.model": "hjm"}, "Choose from: hull-white, g2"),
        ({"risk_neutral.rate_volatility": 0.7}, "write 0.007"),
        ({"real_world.model": "bootstrap"}, "history"),
        ({"real_world.other_correlations.equity_spraed": 0.1}, "not two of rate"),
        (
            {"real_world.other_correlations": {"equity_spread": -0.95, "rate_spread": 0.9}},
            "equity and spread -0",
        ),
    ],
)
def test_a_model_that_makes_no_sense_is_refused(keys, message):
    with pytest.raises(alm.InputError, match=message):
        alm.load_study(overrides=keys)
