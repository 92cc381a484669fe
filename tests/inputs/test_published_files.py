"""Published files load as they are. Life tables and SimBEL's portfolios have tests of their own."""

import pytest

from alm.inputs.files.sheets import Source
from alm.inputs.findings import Findings
from alm.inputs.liabilities.mortality import read_life_table
from alm.inputs.market.curves import read_curve
from alm.inputs.market.histories import read_history
from alm.inputs.market.swaptions import read_swaptions
from alm.inputs.simbel.scenarios import gather_simbel_scenarios
from alm.market.risk_free import CurveMethod


@pytest.fixture
def findings():
    yield (findings := Findings())
    assert not findings.faults


def test_every_curve_in_csv_loads(reference_data, findings):
    files = [*reference_data.glob("eiopa/*/*.csv"), reference_data / "eiopa_2027/example_inputs.csv"]
    assert len(files) == 5
    for file in files:
        assert 0.025 < read_curve(Source(file), findings).spot_rates(10) < 0.035


@pytest.mark.parametrize(
    ("day", "ufr", "alpha", "one_year"),
    [("20201231", 0.0375, 0.136588, -0.00623), ("20251231", 0.033, 0.073632, 0.02076)],
)
def test_a_calibration_vector_gives_the_published_rate(reference_data, findings, day, ufr, alpha, one_year):
    method = CurveMethod(smith_wilson={"ufr": ufr, "alpha": alpha})
    curve = read_curve(Source(reference_data / f"eiopa/EIOPA_RFR_{day}_Qb_SW.xlsx"), findings, method)
    assert curve.spot_rates(1) == pytest.approx(one_year, abs=1e-5)


def test_every_history_loads(reference_data, findings):
    files = list(reference_data.glob("history/*.csv"))
    assert len(files) == 7
    for file in files:
        is_index = any(word in file.name for word in ("cac40", "cpi", "house"))
        series = read_history(Source(file), "index" if is_index else "rates", findings)
        assert len(series.dates) > 60
        assert series.values.min() > 1 if is_index else 0.02 < series.values.max() < 0.15


def test_every_life_table_loads(reference_data, findings):
    files = [*reference_data.glob("mortality/*.csv"), *reference_data.glob("mortality/*.xml")]
    assert len(files) == 4
    for file in files:
        assert 0.003 < read_life_table(Source(file), findings).of_generation(1960)[60] < 0.013


@pytest.mark.parametrize(("file", "count"), [("eur_20250210.csv", 20 * 14), ("eur_20160205.txt", 14 * 11)])
def test_every_swaption_quote_loads(reference_data, findings, file, count):
    quotes = read_swaptions(Source(reference_data / "swaptions" / file), None, "normal", 0, findings)
    assert len(quotes.volatilities) == count


@pytest.mark.parametrize("name", ["ESG", "ESG_up", "ESG_down"])
def test_simbels_scenarios_load(reference_data, findings, name):
    folder = reference_data / "portfolio/simbel_v1_3/parametres/esg" / name
    assert gather_simbel_scenarios(folder, findings)["deflator"][:, 0] == pytest.approx(1)
