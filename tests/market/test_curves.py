import numpy as np
import pytest

from alm.inputs.curves import read_curve
from alm.inputs.findings import Findings
from alm.inputs.sheets import Source
from alm.market.curve import Curve
from alm.market.smith_wilson import SmithWilson, smith_wilson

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


@pytest.mark.parametrize(
    ("date", "ufr", "alpha"), [("20201231", 0.0375, 0.136588), ("20251231", 0.033, 0.073632)]
)
def test_smith_wilson_rebuilds_the_published_curve_from_twenty_rates(reference_data, date, ufr, alpha):
    file = reference_data / "eiopa" / f"EIOPA_RFR_{date}_Term_Structures.xlsx"
    published = read_curve(Source(file), Findings())
    quotes = Curve(published.maturities[:20], published.rates[:20])
    assert smith_wilson(quotes, SmithWilson(ufr=ufr, alpha=alpha)).rates == pytest.approx(
        published.rates, abs=5e-5
    )
