import pytest

import alm
from alm.projection.run_off import savings_years
from alm.runs.valuation import run_stages
from alm.stages import fill_in_memory

FLEXING = {"valuation.method": "flexing"}
HEADER = "shock,year,reserve,premiums,deaths,surrenders,guaranteed_rate"
START = f"{HEADER} ,0,1000,,,,1%"


def test_flows_are_read_by_shock_and_padded_once_run_off(fund):
    rows = f"{START} central,2027,0,,100,700, ,2026,800,50,100,150, lapse_up,1,,,0,1000,1%"
    (table,) = fund(FLEXING, cash_flows=rows).cash_flows
    assert (table.product, table.reserve, table.guaranteed_rate) == ("savings", 1000, 0.01)
    assert table.flows["surrenders"].tolist() == [150, 700, 0, 0]
    assert table.flows["premiums"].tolist() == [50, 0, 0, 0]
    assert table.shocked["lapse_up"]["surrenders"].tolist() == [1000, 0, 0, 0]


def test_a_table_may_outlast_the_horizon(fund):
    rows = " ".join(f",{year},,,10,0," for year in range(1, 9))
    assert fund(FLEXING, cash_flows=f"{START} {rows}").cash_flows[0].flows["deaths"].tolist() == [10] * 4


def test_rounding_neither_strands_nor_creates_money(fund):
    (table,) = fund(FLEXING, cash_flows=f"{START} ,1,667,,0,333, ,2,333,,0,333, ,3,0,,0,333,").cash_flows
    assert table.flows["surrenders"].tolist() == [333, 333, 334, 0]


def test_the_table_of_model_points_is_worth_what_they_are(load):
    keys = {"valuation": {"method": "flexing", "paths": 64, "comparison_paths": 0}}
    savings = "policies,reserve,age,guaranteed_rate,charge_rate,expense 10,1000,40,1%,0.5%,2"
    points = load(keys, savings=savings, lapses="surrender_rate,partial_rate 0.1,0.05")
    fund = points.entity.funds["fund"]
    names = ("partial_surrenders", "deaths", "surrenders", "policies")
    rows = [f"year,reserve,guaranteed_rate,charge_rate,{','.join(names)},expenses", "0,1000,1%,0.5%,,,,10,"]
    for year, amounts in enumerate(savings_years(fund.savings, fund.behaviour, 4), 1):
        cells = [*(amounts[name][0] for name in names), amounts["expenses"][0] / 1.02**year]
        rows.append(f"{year},{amounts['staying'][0]},,,{','.join(map(str, cells))}")
    table = load(keys | {"liabilities": {"cash_flows": "flows.csv"}}, flows=" ".join(rows))
    ours, theirs = (
        run_stages(study, fill_in_memory).summary()["allocations"]["current"] for study in (points, table)
    )
    assert theirs["best_estimate"] == pytest.approx(ours["best_estimate"], rel=1e-9)


@pytest.mark.parametrize(
    ("rows", "place", "message"),
    [
        (f"{START} ,1,930,,50,50,", "row 3, column reserve", "comes to 900"),
        (f"{START} ,1,,,50,1050,", "row 3, column surrenders", "exceed the reserve and premiums by 100"),
        (f"{START} ,1,,,50,50,", "row 3, column year", "ends with 900 in reserve"),
        (f"{START} ,1,,,0,500, ,3,,,0,500,", "row 4, column year", "year 3 follows year 1"),
        (f"{START} ,1,,,0,500, ,1,,,0,500,", "row 4, column year", "year 1 is given twice"),
        (f"{START} ,1,,,0,1000,2%", "row 3, column guaranteed_rate", "differs from row 2"),
        (f"{START} ,1,,,0,1000, up,1,,,0,10,", "row 4, column year", "ends with 990"),
        (f"{START} ,1,,,0,-1000,", "row 3, column surrenders", "below 0"),
        (START, "row 2, column year", "no year follows"),
        (f"{HEADER} ,1,0,,0,1000,0", "row 2, column year", "row for year 0"),
        (f"{HEADER} ,0,9,,,, ,1,,,0,9,", "row 2, column guaranteed_rate", "savings has none"),
        (f"{HEADER} ,0,9,,1,,0 ,1,,,0,9,", "row 2, column deaths", "has no flows"),
    ],
)
def test_a_table_that_does_not_hold_together_is_refused(faults, rows, place, message):
    (fault,) = faults(FLEXING, cash_flows=rows)
    assert fault.startswith(f"cash_flows.csv, {place}: ")
    assert message in fault


def test_another_models_flows_cannot_be_projected_by_the_internal_method(load):
    with pytest.raises(alm.InputError, match=r"liabilities\.cash_flows: .* Set valuation\.method to flexing"):
        load(cash_flows=f"{START} ,1,,,0,1000,")
