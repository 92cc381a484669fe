import numpy as np
import pytest

import alm
from alm.inputs.files.sheets import Source
from alm.inputs.findings import Findings
from alm.inputs.liabilities.mortality import read_life_table


def life_table(path, sheet=None):
    return read_life_table(Source(path, sheet), Findings())


def points_of(example, savings, **files):
    folder = example.parent
    (folder / "savings.csv").write_text(f"policies,reserve,guaranteed_rate,sex,{savings}\n")
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text)
    return alm.load_study(example, {"horizon": 4}).entity.funds["fund"].savings


@pytest.mark.parametrize(
    "table",
    [
        "age,lx\n60,1000\n61,900\n62,450\n63,0\n",
        "age,qx\n62,100%\n61,50%\n60,10%\n",
        "generation,age,lx\n1964,60,10\n1964,61,1\n1965,60,1000\n1965,61,900\n1965,62,450\n",
        "Age,1964,1965\n59,0,0\n60,10,1000\n61,1,900\n62,0,450\n",
        "Age,1964,1965\n60,0.9,0.1\n61,1,0.5\n62,,1\n",
    ],
)
def test_every_layout_of_a_life_table_gives_the_same_deaths(example, table):
    points = points_of(example, "age\n1,1,0,M,60", th_00_02=table)
    assert points.death_rates[:, 0] == pytest.approx([0.1, 0.5, 1, 1])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("age,lx\n60,1000\n61,1001\n", "th_00_02.csv, row 3, column lx: survivors rise"),
        ("age,lx\n60,1000\n62,900\n", "th_00_02.csv, row 3, column age: age 62 follows 60"),
        ("age,deaths\n60,1\n", "add a column lx or qx"),
        (
            "age,1950\n60,1000\n61,900\n",
            "savings.csv, row 2, column age: the table male has nobody born in 1965",
        ),
    ],
)
def test_an_unusable_life_table_is_refused(example, table, message):
    with pytest.raises(alm.InputError, match=message):
        points_of(example, "age\n1,1,0,M,60", th_00_02=table)


def test_a_lapse_rate_holds_from_its_seniority_and_age_to_the_next(example):
    laws = "law,seniority,age,surrender_rate\na,0,0,1%\na,8,0,5%\na,8,62,7%\nb,0,0,20%\n"
    points = points_of(example, "age,seniority,lapse_law\n1,1,0,M,59,6,a\n1,1,0,F,59,6,B", lapses=laws)
    assert points.surrender_rates.T.tolist() == [[0.01, 0.01, 0.05, 0.07], [0.2] * 4]


def test_a_point_before_the_start_of_its_lapse_law_is_refused(example):
    with pytest.raises(alm.InputError, match=r"savings\.csv, row 2, column seniority"):
        points_of(example, "age,seniority\n1,1,0,M,59,0", lapses="seniority,surrender_rate\n1,0.02\n")


@pytest.mark.parametrize(("file", "expectancy"), [("TH0002.csv", 75.00752), ("TF0002.csv", 82.48837)])
def test_regulatory_tables_give_their_life_expectancy(reference_data, file, expectancy):
    rates = np.nan_to_num(life_table(reference_data / "mortality" / file).of_generation(2000), nan=1)
    assert np.cumprod(1 - rates).sum() == pytest.approx(expectancy, abs=1e-3)


def test_xtbml_and_the_example_have_the_regulatory_rates_to_five_decimals(reference_data, example):
    regulatory = life_table(reference_data / "mortality" / "TH0002.csv").of_generation(2000)[:100]
    for file in (reference_data / "mortality" / "t1580.xml", example.parent / "th_00_02.csv"):
        assert life_table(file).of_generation(2000)[:100] == pytest.approx(regulatory, abs=5.1e-6)


@pytest.mark.parametrize(("sheet", "survivors"), [("TGH05", 96430), ("TGF05", 97222)])
def test_generational_tables_start_at_the_age_reached_in_1996(reference_data, sheet, survivors):
    rates = life_table(reference_data / "mortality" / "TGF05-TGH05.xls", sheet).of_generation(1950)
    assert np.isnan(rates[45])
    assert 1e5 * np.prod(1 - rates[46:60]) == pytest.approx(survivors)
