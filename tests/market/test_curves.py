import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from alm.inputs.files.sheets import Source
from alm.inputs.findings import Findings
from alm.inputs.market.curves import read_curve
from alm.market.curve import Curve
from alm.market.risk_free import CurveMethod, build_curve
from alm.market.smith_wilson import SmithWilson, smith_wilson
from alm.market.swaps import bootstrap

QUOTES = Curve(np.array([1.0, 2, 5, 10, 20]), np.array([-0.006, -0.005, -0.001, 0.004, 0.011]))


def test_forward_rate_is_constant_between_maturities_and_after_the_last():
    curve = Curve(np.array([1.0, 3.0]), np.array([0.01, 0.03]))
    forward = (1.03**3 / 1.01) ** 0.5
    expected = [1, 1.01**-0.5, 1 / 1.01 / forward, 1.03**-3, 1.03**-3 / forward**2]
    assert curve.prices([0, 0.5, 2, 3, 5]) == pytest.approx(expected, rel=1e-14)


def test_smith_wilson_passes_through_its_quotes_and_tends_to_the_ufr():
    curve = smith_wilson(QUOTES, SmithWilson(ufr=0.0375, alpha=0.13))
    assert curve.spot_rates(QUOTES.maturities) == pytest.approx(QUOTES.rates, abs=1e-12)
    assert curve.prices(149) / curve.prices(150) - 1 == pytest.approx(0.0375, abs=1e-7)


def test_searched_alpha_brings_the_forward_within_one_basis_point_at_sixty_years():
    curve = smith_wilson(QUOTES, SmithWilson(ufr=0.0375))
    forward = np.log(curve.prices(59) / curve.prices(61)) / 2
    assert np.log(1.0375) - forward == pytest.approx(1e-4, rel=0.01)


def test_bootstrap_follows_the_textbook_recursion():
    rates, prices = [-0.004, 0.01, 0.02, 0.025], []
    for rate in rates:
        prices.append((1 - rate * sum(prices)) / (1 + rate))
    curve = bootstrap(Curve(np.arange(1.0, 5), np.array(rates)))
    assert curve.prices([1, 2, 3, 4]) == pytest.approx(prices, rel=1e-13)


def test_flat_half_yearly_swaps_give_their_compounded_rate():
    curve = bootstrap(Curve(np.array([1.0, 5, 30]), np.full(3, 0.04)), frequency=2)
    assert curve.rates == pytest.approx(1.02**2 - 1, abs=1e-13)


def test_smith_wilson_prices_swaps_less_the_credit_adjustment_at_par():
    method = CurveMethod(quotes="swap", credit_adjustment="0.1%", smith_wilson={"ufr": 0.0375})
    prices = build_curve(QUOTES, method).yearly_prices(20)
    for maturity, rate in zip(QUOTES.maturities.astype(int), QUOTES.rates, strict=True):
        assert (rate - 0.001) * prices[1 : maturity + 1].sum() + prices[maturity] == pytest.approx(
            1, abs=1e-11
        )


@pytest.fixture(params=["20201231", "20221231", "20251231", "20260630"])
def published(request, reference_data):
    """The workbook, and the euro column of its two sheets, read without the product."""
    file = reference_data / "eiopa" / f"EIOPA_RFR_{request.param}_Term_Structures.xlsx"
    book = CalamineWorkbook.from_path(file)
    sheets = (book.get_sheet_by_name(f"RFR_spot_{name}_VA") for name in ("no", "with"))
    return file, *([row[2] for row in sheet.to_python(skip_empty_area=False)] for sheet in sheets)


def test_smith_wilson_rebuilds_the_published_curve_from_twenty_rates_and_from_qb(published):
    file, basic, _ = published
    method, rates = SmithWilson(ufr=basic[6] / 100, alpha=basic[7]), np.array(basic[10:160])
    rebuilt = smith_wilson(Curve(np.arange(1.0, 21), rates[:20]), method)
    assert rebuilt.rates[:60] == pytest.approx(rates[:60], abs=5e-5)
    vector = Source(file.with_name(file.name.replace("Term_Structures", "Qb_SW")))
    assert read_curve(vector, Findings(), CurveMethod(smith_wilson=method)).rates == pytest.approx(
        rates, abs=1e-5
    )


def test_our_volatility_adjustment_gives_the_published_adjusted_curve(published):
    file, basic, adjusted = published
    theirs = read_curve(Source(file), Findings(), CurveMethod(volatility_adjustment=True))
    assert theirs.basic.rates.tolist() == basic[10:160]
    assert theirs.volatility_adjustment == pytest.approx(adjusted[9] / 1e4)
    assert theirs.extrapolator.ufr == pytest.approx(basic[6] / 100)
    ours = read_curve(Source(file), Findings(), CurveMethod(volatility_adjustment=adjusted[9] / 1e4))
    assert ours.rates == pytest.approx(adjusted[10:160], abs=5e-5)


@pytest.mark.parametrize("country", ["Euro", "Czech Republic", "United States", "Japan"])
def test_the_csv_of_parameters_gives_the_csv_of_curves(reference_data, country):
    vector, rates = (
        read_curve(
            Source(reference_data / "eiopa/csv_20230430" / name), Findings(), CurveMethod(country=country)
        )
        for name in ("Param_no_VA.csv", "Curves_no_VA.csv")
    )
    assert vector.rates == pytest.approx(rates.rates, abs=1e-5)


def test_the_2027_method_gives_eiopas_figures(reference_data):
    method = CurveMethod(quotes="swap", credit_adjustment=0.001, extrapolation={"ufr": 0.033})
    curve = read_curve(Source(reference_data / "eiopa_2027/example_inputs.csv"), Findings(), method)
    assert curve.extrapolator.last_liquid_forward(curve.market) == pytest.approx(0.0322488713, abs=1e-10)
    assert curve.spot_rates([1, 20, 50, 150]) == pytest.approx([0.02076, 0.03209, 0.0326, 0.03287], abs=5e-6)


def test_in_2027_the_volatility_adjustment_fades_beyond_the_smoothing_point():
    quotes = Curve(np.array([10.0, 20, 30]), np.full(3, 0.03))
    method = CurveMethod(volatility_adjustment=0.0034, extrapolation={"ufr": 0.03})
    curve = build_curve(quotes, method, {20: 0.25, 30: 0.75})
    assert curve.basic.rates == pytest.approx(0.03)
    years_raised = 20 + 0.25 * (1 - np.exp(-0.11 * 30)) / 0.11
    assert curve.prices([7, 50]) == pytest.approx([(1.03 * 1.0034) ** -7, 1.03**-50 * 1.0034**-years_raised])
