from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from alm.capital.formula.interest import shocked_curve, without_premium
from alm.capital.formula.rule_sets import NAMES, rule_set
from alm.errors import InputError
from alm.inputs.files.sheets import Source
from alm.inputs.findings import Findings
from alm.inputs.market.curves import read_curve
from alm.market.curve import Curve
from alm.market.risk_free import CurveMethod, adjusted


def read(path, **method):
    return read_curve(Source.named(str(path), Path()), Findings(), CurveMethod(**method))


def flat(rate, adjustment=0.0):
    return adjusted(Curve(np.ones(1), np.array([rate])), adjustment, None)


def shocked(curve, direction, name, **overrides):
    return shocked_curve(curve, direction, rule_set(name, {"interest": overrides}).rules.interest)


@pytest.mark.parametrize("day", ["20201231", "20221231"])
@pytest.mark.parametrize("with_adjustment", [False, True])
def test_shocked_curves_are_eiopas_own(reference_data, day, with_adjustment):
    file = reference_data / "eiopa" / f"EIOPA_RFR_{day}_Term_Structures.xlsx"
    curve, workbook = read(file, volatility_adjustment=with_adjustment), CalamineWorkbook.from_path(str(file))
    for direction in ("up", "down"):
        sheet = f"Spot_{'WITH' if with_adjustment else 'NO'}_VA_shock_{direction.upper()}"
        published = [row[2] for row in workbook.get_sheet_by_name(sheet).to_python(False)[10:160]]
        assert shocked(curve, direction, "2015").rates == pytest.approx(published, abs=0.51e-5)


@pytest.mark.parametrize(("adjustment", "column"), [(0, "RFR"), (0.0034, "with VA")])
@pytest.mark.parametrize("direction", ["up", "down"])
def test_shocked_curves_of_2027_are_eiopas_example(reference_data, adjustment, column, direction):
    folder = reference_data / "eiopa_2027"
    method = {
        "credit_adjustment": 0.001,
        "volatility_adjustment": adjustment,
        "extrapolation": {"ufr": 0.033},
    }
    published = pd.read_csv(folder / "example_shocked_curves.csv")
    curve = shocked(read(folder / "example_inputs.csv", **method), direction, "2027")
    expected = published[f"IRR {direction.title()} {column}"].to_numpy()
    assert curve.spot_rates(published["Maturity"].to_numpy()) == pytest.approx(expected, abs=0.51e-5)


def test_stale_shocked_sheets_are_never_used(reference_data):
    file = reference_data / "eiopa" / "EIOPA_RFR_20251231_Term_Structures.xlsx"
    assert shocked(read(file), "up", "2015").rates[0] == pytest.approx(0.02076 * 1.7)
    with pytest.raises(InputError, match="stale"):
        read(f"{file}#Spot_NO_VA_shock_UP")


@pytest.mark.parametrize(
    ("name", "rate", "years", "up", "down"),
    [
        ("2015", 0.04, 5, 0.062, 0.0216),
        ("2015", 0.04, 55, 0.05, 0.04 * (1 - 0.245)),  # halfway from 20 to 90; 23% is under one point
        ("2015", -0.005, 1, 0.005, -0.005),
        ("2015", -0.02, 1, -0.006, -0.02),
        ("2027", 0.03, 10, 0.0495, 0.0119),
        ("2027", -0.005, 1, 0.01335, -0.0125),  # floored: -0.21% - 1.16%
        ("2027", -0.008, 10, 0.0001, -0.0109),
        ("2027", -0.0085, 20, -0.001825, -0.00893),
        ("2027", -0.02, 1, -0.0108, -0.02),  # the floor raises no rate above where it stood
        ("qis5", 0.0584, 28, 0.0584 * 1.254, 0.0584 * 0.7),
        ("qis5", 0.02, 10, 0.0284, 0.01),
        ("qis5", 0.004, 10, 0.00568, 0),
        ("draft-2011", 0.01, 10, 0.0142, 0.0069),
    ],
)
def test_rates_move_as_each_rule_set_says(name, rate, years, up, down):
    rates = [shocked(flat(rate), direction, name).spot_rates(years) for direction in ("up", "down")]
    assert rates == pytest.approx([up, down], abs=1e-12)


def test_the_ultimate_rate_moves_by_15_basis_points_in_2027():
    for direction, ultimate in (("up", 0.0345), ("down", 0.0315)):
        prices = shocked(flat(0.033), direction, "2027").prices([149, 150])
        assert prices[0] / prices[1] - 1 == pytest.approx(ultimate, abs=1e-7)


def test_the_volatility_adjustment_is_not_shocked():
    assert shocked(flat(0.04, 0.002), "down", "2015").spot_rates(1) == pytest.approx(0.01 + 0.002)


def test_illiquidity_shock_takes_its_share_of_the_premium():
    assert without_premium(flat(0.03, 0.01), 0.65).spot_rates(7) == pytest.approx(0.0335)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("direction", ["up", "down"])
def test_a_zero_shock_leaves_the_very_same_curve(name, direction):
    sizes = ("up", "down", "up_shift", "down_shift", "minimum_rise", "minimum_fall", "ufr_shift")
    for curve in (flat(0.03, 0.001), flat(-0.02)):
        assert shocked(curve, direction, name, **dict.fromkeys(sizes, 0)) is curve
