from datetime import date

import openpyxl
import pytest

import alm
from alm.inputs.files.sheets import Source
from alm.inputs.findings import Findings
from alm.inputs.market.curves import read_curve


@pytest.fixture
def workbook(tmp_path):
    """EIOPA's layout, with rates of our own."""
    book = openpyxl.Workbook()
    for name, spread in (("RFR_spot_no_VA", 0), ("RFR_spot_with_VA", 0.001), ("Spot_NO_VA_shock_UP", 1)):
        sheet = book.create_sheet(name)
        rows = [
            [],
            ["Main menu", "Euro", "United Kingdom"],
            [None, "EUR_31_12_2025_SWP", "UK_31_12_2025_OIS"],
        ]
        rows += [
            ["LLP", 20, 50],
            ["VA", None, None],
            *([year, 0.02 + spread, 0.04] for year in range(1, 151)),
        ]
        for row in rows:
            sheet.append([None, *row])
    book.save(tmp_path / "rates.xlsx")
    return tmp_path / "rates.xlsx"


@pytest.mark.parametrize(
    ("options", "rate"),
    [({}, 0.02), ({"volatility_adjustment": True}, 0.021), ({"country": "united kingdom"}, 0.04)],
)
def test_a_published_workbook_is_used_as_it_stands(workbook, options, rate):
    overrides = {"market.curve": workbook} | {f"market.{key}": value for key, value in options.items()}
    assert alm.load_study(overrides=overrides).curve.rates.tolist() == [rate] * 150


@pytest.mark.parametrize(
    ("sheet", "overrides", "message"),
    [
        ("", {"valuation_date": date(2026, 6, 30)}, "row 3, column Euro: this curve is of 2025-12-31"),
        ("", {"market.country": "United Kingdon"}, "Did you mean United Kingdom?"),
        ("#Spot_NO_VA_shock_UP", {}, "stale"),
    ],
)
def test_the_wrong_curve_is_refused(workbook, sheet, overrides, message):
    with pytest.raises(alm.InputError, match=message):
        alm.load_study(overrides={"market.curve": f"{workbook}{sheet}"} | overrides)


def test_a_volatility_adjustment_is_never_silently_left_out():
    with pytest.raises(alm.InputError, match="volatility adjustment"):
        alm.load_study(overrides={"market.volatility_adjustment": True})


@pytest.mark.parametrize(
    ("file", "one_year"),
    [
        ("EIOPA_RFR_20201231_Term_Structures.xlsx", -0.00623),
        ("EIOPA_RFR_20221231_Term_Structures.xlsx", 0.03176),
        ("EIOPA_RFR_20251231_Term_Structures.xlsx", 0.02076),
        ("EIOPA_RFR_20260630_Term_Structures.xlsx", 0.02592),
        ("csv_20230430/Curves_no_VA.csv", 0.03673),
    ],
)
def test_eiopas_own_files_load(reference_data, file, one_year):
    curve = read_curve(Source(reference_data / "eiopa" / file), Findings())
    assert curve.maturities.tolist() == list(range(1, 151))
    assert curve.rates[0] == pytest.approx(one_year)


def test_example_curve_is_within_a_basis_point_of_the_published_one(reference_data):
    file = reference_data / "eiopa" / "EIOPA_RFR_20251231_Term_Structures.xlsx"
    assert alm.load_study().curve.rates == pytest.approx(read_curve(Source(file), Findings()).rates, abs=1e-4)
