"""A study that simulates some funds and risks, and leaves the rest to the standard formula."""

import json

import numpy as np
import openpyxl
import pytest

import alm
from alm.runs import scr
from alm.runs.standard_formula import run_standard_formula
from alm.stages import fill_in_memory
from tests.browser import drawn

SIZES = {
    "horizon": 12,
    "valuation.paths": 512,
    "nested.budget": 12_000,
    "standard_formula.compare_with": "none",
    "standard_formula.shocks": {},
    "allocations": {"cautious": {"bonds": 0.9, "equity": 0.05, "cash": 0.05}},
    "funds.annuities.allocations": {},
    "funds.protection.allocations": {},
}
ONE_MIX = SIZES | {"allocations": {}}
SMOOTHING = {"past": [{"savings": 0.5, "annuities": 0.5}], "weights": [0.25, 0.75]}


@pytest.fixture(scope="module")
def entity(tmp_path_factory):
    return alm.write_example(tmp_path_factory.mktemp("entity"), "entity")


@pytest.fixture(scope="module")
def run(entity):
    names = []

    def fill(stage):
        names.append(stage.name)
        return fill_in_memory(stage)

    return scr.run_stages(alm.load_study(entity, SIZES | {"capital.smoothing": SMOOTHING}), fill), names


@pytest.fixture(scope="module")
def formula(entity):
    return run_standard_formula(alm.load_study(entity, SIZES)).summary()["allocations"]


def test_the_scr_of_each_mix_is_allocated_in_full_by_perimeter_and_risk(run):
    results = run[0]
    assert results.capital["allocated"].dims == ("allocation", "perimeter", "risk")
    assert results.capital["allocated"].sum(["perimeter", "risk"]).values == pytest.approx(
        results.capital["scr"].values
    )
    for figures in results.summary()["allocations"].values():
        low, high = figures["scr_interval"]
        assert figures["simulated"]["scr"] < low < figures["scr"] < high
        assert sum(figures["contributions"].values()) == pytest.approx(figures["scr"])
        funds = figures["perimeters"]
        assert (
            funds["protection"]["contributions"]["longevity"]
            == 0
            < funds["annuities"]["contributions"]["longevity"]
        )
        assert figures["smoothed_keys"]["protection"] == pytest.approx(
            0.75 * funds["protection"]["allocated"] / figures["scr"]
        )


def test_only_the_valuation_that_the_formula_shares_is_asked_for_twice(run):
    assert [name for name in set(run[1]) if run[1].count(name) > 1] == ["valuation"]


def test_without_the_simulation_the_scr_is_the_formulas_before_tax_on_the_same_balance_sheet(run, formula):
    for name, figures in run[0].summary()["allocations"].items():
        assert figures["techniques"]["formula"] == pytest.approx(
            formula[name]["scr"] - formula[name]["tax_adjustment"]
        )
        assert figures["own_funds"] == pytest.approx(formula[name]["own_funds"])


def test_two_worlds_add_the_nested_capital_to_the_formulas_other_market_risks(entity, formula):
    keys = {"capital.simulated": ["savings", "annuities", "protection"], "capital.technique": "two-world"}
    figures = alm.run_scr(alm.load_study(entity, ONE_MIX | keys)).summary()["allocations"]["current"]
    alone = (
        alm.run_scr(alm.load_study(entity, ONE_MIX | {"capital.simulated": []})).estimates["current"].value
    )
    net = formula["current"]["net"]
    rest = np.sqrt(
        net["spread"] ** 2
        + net["currency"] ** 2
        + 0.5 * net["spread"] * net["currency"]
        + net["concentration"] ** 2
    )
    modules = np.array([alone + rest, net["default"], net["life"]])
    basic = np.sqrt(modules @ (0.25 + 0.75 * np.eye(3)) @ modules)
    assert figures["scr"] == pytest.approx(basic + formula["current"]["operational"])


def test_one_mortality_factor_gives_annuities_longevity_and_replaces_both_charges(entity):
    keys = {"capital.simulated": ["annuities"], "nested.risks": ["interest", "equity", "mortality"]}
    results = alm.run_scr(alm.load_study(entity, ONE_MIX | keys))
    unit = results.partial.analysis.perimeters["annuities"]
    capitals = unit.position.model.marginals()
    assert capitals["longevity"] > 0
    assert capitals["mortality"] == pytest.approx(0, abs=0.05 * capitals["longevity"])
    assert unit.position.joint(unit.position.tree) == pytest.approx(results.estimates["current"].value)
    assert results.partial.analysis.entity.technique == "alternative"
    assert results.capital["contribution"].sum() == pytest.approx(float(results.capital["scr"][0]))


def test_the_report_shows_the_tree_the_funds_and_their_returns(run, tmp_path):
    summary = alm.write_reports(run[0], tmp_path)
    assert json.loads((tmp_path / "summary.json").read_text()) == summary
    rows = list(openpyxl.load_workbook(tmp_path / "results.xlsx")["SCR by perimeter and risk"].values)
    assert sum(row[3] for row in rows if row[0] == "cautious") == pytest.approx(
        summary["allocations"]["cautious"]["scr"]
    )
    with drawn(tmp_path / "report.html") as page:
        assert "market (simulated)" in page.get_by_label("The tree of capitals").text_content()
        total = page.get_by_label("Perimeter by risk", exact=True).locator("td").last.inner_text()
        assert f"{total} million" in page.locator(".answer").inner_text()
        assert page.get_by_label("RORAC", exact=True).locator("tr").count() == 5


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"capital.simulated": ["saving"]}, "there is no fund saving. Did you mean savings"),
        (
            {"capital.smoothing": {"past": [{"market": 0.5, "lif": 0.5}], "weights": [0.5, 0.5]}},
            "Did you mean life",
        ),
    ],
)
def test_a_fault_in_the_section_is_named_before_any_work(entity, keys, message):
    with pytest.raises(alm.InputError, match=message):
        alm.load_study(entity, keys)
