import numpy as np
import pytest

HEADER = "seniority,opening_policies,closing_policies,surrenders"
CRUDE = np.array([4.1, 13.9, 13.2, 14.6, 13.8, 12.5, 11.6, 10.1, 9.0, 10.0, 9.5]) / 100
SEEN = " ".join(f"{at},1100,900,{1000 * rate:g}" for at, rate in enumerate(CRUDE, 1))


@pytest.fixture
def fitted(load):
    def fitted(experience, **keys):
        study = load(
            {"horizon": 14, "liabilities.lapse_fit": {"experience": "seen.csv", **keys}}, seen=experience
        )
        return study.entity.funds["fund"].savings.surrender_rates[:, 0], study.notes

    return fitted


def test_early_rates_are_smoothed_and_late_ones_take_their_mean(fitted):
    rates, notes = fitted(f"{HEADER} {SEEN}")
    powers = np.vander(np.arange(1.0, 9), 7)
    smooth = powers @ np.linalg.lstsq(powers, CRUDE[:8])[0]
    assert rates[1:9] == pytest.approx(smooth, abs=1e-9)
    assert rates[9:] == pytest.approx(0.095)
    assert f"R² = {np.corrcoef(smooth, CRUDE[:8])[0, 1] ** 2:.4f}" in notes[0]


def test_the_polynomial_is_never_extrapolated_nor_negative(fitted):
    rates, _ = fitted(f"{HEADER} 2,100,100,0 3,100,100,0 4,100,100,30", degree=1)
    assert rates == pytest.approx([0, 0, 0, 0.1] + [0.25] * 10)


def test_years_of_observation_are_pooled_by_exposure(fitted):
    rates, _ = fitted(f"year,{HEADER} 2024,0,110,90,20 2025,0,320,280,20", degree=0)
    assert rates == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,100,90,5 2,100,90,5", "degree 6 needs policies at 7 seniorities up to 8, and there are 2"),
        ("1,100,90,5 1,100,90,5", "seen.csv, row 3, column seniority: this repeats row 2"),
        ("1,100,90,50000", "seen.csv, row 2, column surrenders: this is more than all the policies"),
    ],
)
def test_experience_that_cannot_be_fitted_is_refused(faults, rows, message):
    (fault,) = faults({"liabilities.lapse_fit.experience": "seen.csv"}, seen=f"{HEADER} {rows}")
    assert message in fault


def test_a_law_cannot_be_both_given_and_fitted(faults):
    keys = {"liabilities.lapse_fit.experience": "seen.csv"}
    (fault,) = faults(keys, seen=f"{HEADER} {SEEN}", lapses="surrender_rate 0.1")
    assert "is also fitted from seen.csv" in fault
