"""One scenario's accounts."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import alm
from alm.runs.trace import trace


def command(*words):
    return subprocess.run(
        [Path(sys.executable).parent / "alm", "trace", *map(str, words)], capture_output=True, text=True
    )


@pytest.fixture(scope="module")
def entity(tmp_path_factory):
    return alm.write_example(tmp_path_factory.mktemp("entity"), "entity")


@pytest.mark.parametrize("timing", ["year-end", "mid-year"])
@pytest.mark.parametrize("scenario", [None, 3, 77])
def test_every_statement_adds_up(entity, scenario, timing):
    study = alm.load_study(entity, {"liabilities.timing": timing, "liabilities.social_levy": 0.172})
    for statements in trace(study, list(study.allocations)[-1], scenario).values():
        for statement in statements:
            running = 0
            for title, values in statement.rows.items():
                if title in statement.totals:
                    assert running == pytest.approx(values, abs=1e-4, nan_ok=True), (statement.title, title)
                running = 0 if title in statement.totals else running + values
        assert statements[1].rows["Assets"] == pytest.approx(statements[1].rows["Liabilities"], abs=1e-4)


def test_a_trace_is_the_valuations_own_path():
    study = alm.load_study(None, {"valuation.paths": 256, "profit_sharing.at_horizon": "keep-gains"})
    markets, books, values, income, *_ = (each.rows for each in trace(study, "growth", 200)["fund"])
    left = values["Assets"] - books["With-profits reserves"] - books["Profit reserve (PPE)"]
    found = np.nansum(markets["Deflator"] * income["Profit before tax"]) + markets["Deflator"][-1] * left[-1]
    stored = alm.run_valuation(study).valuation["shareholder"].sel(allocation="growth", scenario=200)
    assert found == pytest.approx(stored.item(), rel=1e-10)


def test_screen_and_workbook_show_the_same_accounts(entity, tmp_path):
    done = command(
        entity, "--years", "2", "--fund", "annuities", "--out", tmp_path / "trace.xlsx", "--set", "name==1+1"
    )
    (sheet,) = openpyxl.load_workbook(tmp_path / "trace.xlsx")
    profit = next(row[3].value for row in sheet.rows if row[0].value == "Profit before tax")
    assert (sheet["A1"].data_type, sheet.max_column) == ("s", alm.load_study(entity).entity.horizon + 2)
    assert [line.split()[-1] for line in done.stdout.splitlines() if "Profit before" in line] == [
        f"{profit / 1e6:.1f}"
    ]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--scenario", "99999999"], "the valuation has scenarios 0 to"),
        (["--fund", "saving"], "Did you mean savings?"),
        (["--years", "9-3"], "give a year or a range"),
    ],
)
def test_a_wrong_option_is_named(entity, words, message):
    done = command(entity, *words)
    assert (done.returncode, message in done.stderr) == (2, True)
