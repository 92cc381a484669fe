"""The `entity` example, from its study to its reports."""

import json
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

import alm
from alm.capital.formula.position import positions, shocked
from alm.projection.engine import FundEngine, forward_path
from alm.reports.standard_formula import describe
from alm.reports.standard_formula.charts import waterfall_steps
from alm.reports.standard_formula.checks import run_checks
from alm.reports.standard_formula.nested import nested_tables
from alm.runs.standard_formula import run_standard_formula
from alm.runs.valuation import run_valuation
from tests.browser import drawn

ALLOCATION = "<b>=1+1</b>"


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = alm.write_example(tmp_path_factory.mktemp("entity"), "entity")
    alone = {"allocations": {}, "funds.annuities.allocations": {}, "funds.protection.allocations": {}}
    return lambda **keys: alm.load_study(path, alone | {"valuation.paths": 512} | keys)


@pytest.fixture(scope="module")
def results(load):
    mix = {"bonds": 0.9, "equity": 0.1}
    return run_standard_formula(load(allocations={ALLOCATION: mix}))


@pytest.fixture(scope="module")
def folder(results, tmp_path_factory):
    runs = tmp_path_factory.mktemp("runs")
    nested = {
        "scr": 7e7,
        "scr_interval": [6e7, 8e7],
        "marginals": {"equity": {"nested": 3, "error": 1, "shock": 2}},
    }
    summary = {
        "flow": "scr",
        "risks": ["equity"],
        "allocations": dict.fromkeys(results.study.allocations, nested),
    }
    texts = {
        "ours": json.dumps(summary | {"study_hash": results.study.digest}),
        "other": json.dumps(summary | {"study_hash": "another", "risks": ["property"]}),
        "broken": "{",
    }
    for name, text in texts.items():
        (runs / name).mkdir()
        (runs / name / "summary.json").write_text(text)
    alm.write_reports(results, runs / "formula")
    return runs / "formula"


def sheet(folder, name):
    return list(openpyxl.load_workbook(folder / "results.xlsx", read_only=True)[name].values)[1:]


def test_balance_sheet_is_that_of_the_valuation_flow(results):
    ours, theirs = (
        each.summary()["allocations"][ALLOCATION] for each in (results, run_valuation(results.study))
    )
    for key in ("assets", "best_estimate", "own_funds", "leakage"):
        assert ours[key] == pytest.approx(theirs[key], rel=1e-9)
    assert ours["discretionary_benefits"] == pytest.approx(theirs["discretionary"], rel=1e-9)


def test_a_zero_shock_gives_exactly_zero_and_is_not_valued(load):
    life = ("mortality", "longevity", "expense", "expense_inflation", "revision", "catastrophe")
    rules = {
        "interest": dict.fromkeys(("up", "down", "minimum_rise"), 0),
        "market": {"property": 0, "currency": 0},
        "equity": dict.fromkeys(("type_1", "type_2", "strategic", "long_term", "infrastructure_project"), 0),
        "concentration": {"factors": [0] * 7, "building_factor": 0},
        "default": {"probabilities": [0] * 7},
        "life": dict.fromkeys((*life, "lapse_up", "lapse_down", "mass_lapse"), 0),
    }
    section = {"compare_with": "none", "rules": {"2015": rules}, "shocks": {"nothing": {}}}
    cube = run_standard_formula(load(standard_formula=section)).shocks
    still = cube.drop_sel(shock="spread")
    assert not any(still[name].any() for name in ("net", "gross", "revalued"))
    assert cube["net"].sel(shock="spread").all()


def test_common_paths_make_a_tiny_shock_precise(results):
    loss = results.summary()["allocations"]["current"]["shocks"]["catastrophe"]
    assert 0 < loss["net_error"] < 0.1 * results.summary()["allocations"]["current"]["own_funds_error"]


def test_books_balance_after_every_shock_and_market_shocks_leave_book_capital(results):
    study = results.study
    for start in positions(study.entity, study.allocations["current"], study.curve):
        for name, shock in results.filings[0].moves["current"].items():
            moved = shocked(start, shock)
            engine = FundEngine(moved.fund, moved.allocation, moved.curve, trades=False)
            values = engine.project(
                engine.opening, 0, forward_path(40, engine.depth), moved.curve.yearly_prices(150)
            )
            paid = sum(values[part][0, 0] for part in ("benefits", "expenses", "shareholder"))
            assert values["imbalance"].max() < 1e-3
            time_value = moved.fund.caps.market_value.sum()  # which a single path cannot earn
            assert paid == pytest.approx(moved.fund.market_value(), abs=time_value + 1e-3)
            if name not in ("mass_lapse", "run", "revision"):
                assert moved.fund.capital() == pytest.approx(start.fund.capital())


def test_a_rule_set_gives_the_same_figures_alone_as_beside_another(results, load):
    alone = run_standard_formula(load(regulation=2027, **{"standard_formula.compare_with": "none"}))
    beside, own = (
        results.summary()["compared"]["allocations"]["current"],
        alone.summary()["allocations"]["current"],
    )
    assert beside["net"] == pytest.approx(own["net"], rel=1e-12)
    assert (beside["scr"], beside["risk_margin"]) == pytest.approx(
        (own["scr"], own["risk_margin"]), rel=1e-12
    )


def test_error_of_a_plain_charge_is_that_of_its_batches(results):
    current = results.filings[0].assessments["current"]
    batches = results.shocks["net"].sel(allocation="current", shock="spread").sum("fund").values
    assert current.error("net.spread") == pytest.approx(np.std(batches, ddof=1) / len(batches) ** 0.5)


def test_a_shock_that_leaks_fails_its_check(results):
    own = results.filings[0]
    leaky = own.shocks.copy(deep=True)
    leaky["leakage"].loc[{"shock": "spread", "fund": "savings"}] += 5e7
    failed = run_checks(replace(results, filings=(own._replace(shocks=leaky),)))
    assert [check.key for check in failed if not check.passed] == ["shocked_leakage"]


def test_waterfall_adds_up_to_its_totals(results):
    total = 0
    for _, amount, kind in waterfall_steps(results.filings[0].assessments["current"]):
        if kind == "Total":
            assert total == pytest.approx(amount)
        total += amount * (kind != "Total")
    assert total == pytest.approx(results.summary()["allocations"]["current"]["scr"])


def test_returns_add_up_under_their_codes(results, folder):
    figures = results.summary()["allocations"]["current"]
    top, market, life = (
        {row[0]: row[2:] for row in sheet(folder, f"S.{code}")} for code in ("25.01", "26.01", "26.03")
    )
    assert sum(top[f"R00{row}0"][1] for row in (1, 2, 3, 6, 7)) == pytest.approx(top["R0100"][1])
    assert top["R0100"][1] + sum(top[f"R01{row}0"][2] for row in (3, 4, 5)) == pytest.approx(figures["scr"])
    for rows, last, module in ((market, 8, "R0010"), (life, 9, "R0030")):
        for column, side in ((4, 0), (6, 1)):
            assert sum(rows[f"R0{row}00"][column] for row in range(1, last)) == pytest.approx(
                top[module][side]
            )
            assert rows[f"R0{last}00"][column] == top[module][side]
    for row in (market["R0210"], market["R0410"], market["R0620"], life["R0430"]):
        assets, owed, shocked_assets, with_absorption, net, without, gross = row
        assert assets - owed - shocked_assets + np.array([with_absorption, without]) == pytest.approx(
            [net, gross]
        )
    assert market["R0410"][0] - market["R0410"][2] == pytest.approx(
        sum(row[-1] for row in sheet(folder, "Spread by line"))
    )


def test_nested_scr_of_the_same_study_stands_beside_the_same_risks(results, folder):
    figures = results.summary()["allocations"]["current"]
    assert sheet(folder, "Beside the nested SCR")[0] == pytest.approx(
        ("current", figures["net"]["equity"], 7e7, 6e7, 8e7, figures["scr"])
    )
    assert sheet(folder, "Each risk alone")[0][2:] == pytest.approx((figures["net"]["equity"], 2, 3, 1))


def test_a_partial_model_stands_beside_the_funds_that_it_simulates(results, tmp_path):
    figures = {"scr": 9, "simulated": {"scr": 2, "scr_interval": [1, 3]}}
    summary = {"flow": "scr", "study_hash": "ours", "risks": ["property"], "simulated_funds": ["annuities"]}
    (tmp_path / "scr").mkdir()
    allocations = dict.fromkeys(results.study.allocations, figures)
    (tmp_path / "scr" / "summary.json").write_text(json.dumps(summary | {"allocations": allocations}))
    row = nested_tables(results.filings[0], tmp_path / "formula", "ours")["nested"].rows[0]
    charge = results.shocks["net"].sel(allocation="current", fund="annuities", shock="property").mean()
    assert [*row[1:5], row[6]] == pytest.approx([float(charge), 2, 1, 3, 9])


def test_report_opens_offline_and_gives_the_answer_first(folder):
    summary = json.loads((folder / "summary.json").read_text())
    assert all(summary["checks"].values())
    scr = f"{summary['allocations']['current']['scr'] / 1e6:.1f}"
    assert scr in describe(summary)
    with drawn(folder / "report.html") as page:
        assert f"needs {scr} million" in page.inner_text(".answer")
        assert "from the rules of 2015 to those of 2027 costs" in page.inner_text(".answer")
        assert ALLOCATION in page.inner_text("[aria-label=Summary]")
        assert "unverified" in page.text_content("[aria-label=Rules]")
        assert page.locator("canvas").count() >= 3
