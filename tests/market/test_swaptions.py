import numpy as np
import pytest
import QuantLib as ql  # noqa: N813

from alm.inputs.files.sheets import Source
from alm.inputs.findings import Findings
from alm.inputs.market.swaptions import read_swaptions
from alm.market.curve import Curve
from alm.market.fitting import fit_swaptions
from alm.market.gaussian import GaussianRates
from alm.market.swaptions import Swaptions, black
from alm.market.vasicek import Vasicek
from tests.market.quantlib_models import STARTS, calibrate, helper, model_and_engine, term_structure

FLAT = Curve(np.ones(1), np.array([0.01]))
RISING = Curve(np.array([1.0, 10, 30]), np.array([0.02, 0.028, 0.033]))
NEGATIVE = Curve(np.array([1.0, 10, 30]), np.array([-0.007, -0.004, 0.001]))
THESIS = GaussianRates.g2(0.225, 0.003, 0.364, 0.0000127, -0.398)
MODELS = [(0.05, 0.007), (0.4, 0.02), (0.03, 0.012, 0.35, 0.014, -0.9), (0.5, 0.01, 0.08, 0.006, 0.4)]


def rates_of(parameters):
    return (GaussianRates.hull_white if len(parameters) == 2 else GaussianRates.g2)(*parameters)


def test_g2_gives_the_pension_thesis_figures():
    assert THESIS.covariances(10)[-1, -1, -1] == pytest.approx(7.52901e-4, rel=1e-5)
    factor = np.exp(THESIS.log_price_factors(np.tile([[[0.004]], [[0.0]]], (5, 1)), 10))[-1, 0, 0]
    assert factor * 1.01**-10 == pytest.approx(0.890734, rel=1e-5)
    assert np.sqrt(THESIS.price_variances(10, 10)) / 10 == pytest.approx(0.00176668, rel=1e-5)
    swaption = Swaptions.on(FLAT, 10, 10)
    volatility = swaption.approximate_volatilities(THESIS)
    assert swaption.annuities == pytest.approx(8.574248, rel=1e-5)
    assert volatility * np.sqrt(10) == pytest.approx(0.00181488, rel=1e-5)
    assert volatility * swaption.vegas == pytest.approx(0.00620804, rel=2e-6)
    assert swaption.exact_prices(THESIS, swaption.forwards) == pytest.approx(0.00620796, rel=2e-6)


def test_vasicek_gives_the_savings_studys_figures():
    fitted = Vasicek.from_regression(0.0044421, 0.8632143, 0.0010164, step=1)
    assert fitted.mean_reversion == pytest.approx(0.1470923, abs=1e-7)
    assert fitted.long_term_rate == pytest.approx(0.03247489, abs=1e-8)
    assert fitted.volatility == pytest.approx(0.001092, abs=1e-6)
    model = Vasicek(fitted.mean_reversion, fitted.long_term_rate, 0.0010164)
    assert model.price([0, 0.0493, 0.0391], 21) == pytest.approx(
        [0.62439152, 0.45344805, 0.48447521], abs=1e-7
    )
    assert model.price([0, 0.046643778], 20) == pytest.approx([0.64396046, 0.47688002], abs=1e-7)
    for years, sensitivity in ((21, 6.48878097), (20, 6.43971015)):
        assert np.log(model.price(0, years) / model.price(1, years)) == pytest.approx(sensitivity, abs=1e-7)
    assert 0.97 * 634_748_241 / (1000 * model.price(0.046643778, 20)) == pytest.approx(1_291_113, abs=1)
    theirs = ql.Vasicek(0.03, model.mean_reversion, model.long_term_rate, model.volatility)
    assert model.price(-0.01, 30) == pytest.approx(theirs.discountBond(0, 30, -0.01), rel=1e-12)


@pytest.mark.parametrize("parameters", [*MODELS[2:], (0.02, 0.008, 50, 0.3, -0.7)])
def test_g2_bond_prices_are_those_of_quantlib(parameters):
    model, terms = model_and_engine(term_structure(RISING), parameters)[0], np.array([1, 10, 30])
    states = [0.01, -0.02] if parameters[0] > parameters[2] else [-0.02, 0.01]
    logs = rates_of(parameters).log_price_factors(np.tile([[[0.01]], [[-0.02]]], (20, 1)), terms)
    for year in (1, 7, 20):
        ours = np.exp(logs[year - 1, :, 0]) * RISING.prices(year + terms) / RISING.prices(year)
        assert ours == pytest.approx(
            [model.discountBond(year, year + int(term), states) for term in terms], rel=1e-9
        )


@pytest.mark.parametrize("curve", [RISING, NEGATIVE])
@pytest.mark.parametrize("parameters", MODELS)
def test_swaption_prices_are_those_of_quantlib(curve, parameters):
    handle = term_structure(curve)
    engine = model_and_engine(handle, parameters)[1]
    swaptions = Swaptions.on(curve, [0.5, 1, 5, 10, 20], [1, 30, 5, 10, 20])
    for strikes in (swaptions.forwards + 1e-9, swaptions.forwards + 0.004):
        theirs = []
        for expiry, tenor, strike in zip(swaptions.expiries, swaptions.tenors, strikes, strict=True):
            payer = helper(handle, expiry, tenor, 0.01, strike)
            payer.setPricingEngine(engine)
            theirs.append(payer.modelValue())
        assert swaptions.exact_prices(rates_of(parameters), strikes) == pytest.approx(theirs, rel=1e-6)


def test_blacks_formula_is_that_of_quantlib():
    assert black(0.03, 0.025, 0.4) == pytest.approx(ql.blackFormula(ql.Option.Call, 0.025, 0.03, 0.4))


def test_without_volatility_a_swaption_is_worth_its_exercise():
    swaptions = Swaptions.on(RISING, [5, 5], [10, 10])
    prices = swaptions.exact_prices(
        GaussianRates.g2(0, 0, 1, 0, -1), swaptions.forwards + np.array([-0.01, 0.01])
    )
    assert prices == pytest.approx([0.01 * swaptions.annuities[0], 0], abs=1e-15)


@pytest.mark.parametrize("parameters", [MODELS[0], MODELS[2]])
def test_calibration_recovers_the_parameters_behind_quantlibs_prices(parameters):
    handle, prices = term_structure(RISING), []
    engine = model_and_engine(handle, parameters)[1]
    swaptions = Swaptions.on(RISING, np.repeat([1, 3, 10, 20], 4), np.tile([1, 3, 10, 20], 4))
    for expiry, tenor in zip(swaptions.expiries, swaptions.tenors, strict=True):
        quoted = helper(handle, expiry, tenor, 0.01)
        quoted.setPricingEngine(engine)
        prices.append(quoted.modelValue())
    fit = fit_swaptions(swaptions, prices / swaptions.vegas, 1 + (len(parameters) > 2))
    assert fit.parameters == pytest.approx(parameters, rel=1e-4)


@pytest.mark.parametrize("factors", [1, 2])
def test_the_2025_surface_is_fitted_as_well_as_by_quantlib(reference_data, factors):
    quotes = read_swaptions(Source(reference_data / "swaptions/eur_20250210.csv"), None, None, 0, Findings())
    errors = quotes.swaptions.exact_volatilities(fit_swaptions(*quotes, factors).rates) - quotes.volatilities
    assert len(errors) == 280
    assert np.sqrt(np.mean(errors**2)) <= calibrate(quotes, STARTS[factors])[0] * (1 + 1e-6)
