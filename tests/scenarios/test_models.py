import numpy as np
import pytest
import QuantLib as ql  # noqa: N813

from alm.market.curve import Curve
from alm.market.gaussian import GaussianRates
from alm.scenarios.economy import Economy
from alm.scenarios.martingales import martingale_tests
from alm.scenarios.outlook import Outlook, real_world_stage
from alm.scenarios.random import Draws, Purpose
from alm.scenarios.real_world import RealWorld
from alm.scenarios.risk_neutral import Bank, risk_neutral_stage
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


@pytest.mark.parametrize("curve", [RISING, NEGATIVE])
@pytest.mark.parametrize("economy", [Economy(), Economy(mean_reversion=0, rate_equity_correlation=-0.5)])
def test_deflated_prices_are_martingales(economy, curve):
    tests = martingale_tests(paths(economy, curve), curve, 16)
    assert (abs(tests["ratio"] - 1) <= 5 * tests["error"] + 1e-12).all()
    assert tests["error"].max() < 0.01


def test_martingale_test_sees_paths_made_for_another_curve():
    shifted = Curve(RISING.maturities, RISING.rates + 2e-4)
    test = martingale_tests(paths(Economy(), shifted), RISING, 16).sel(asset="deflator", year=10)
    assert abs(test["ratio"] - 1) > 10 * test["error"]


def test_without_volatility_every_path_is_the_forward_curve():
    calm = Economy(rate_volatility=0, equity_volatility=0, property_volatility=0)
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
