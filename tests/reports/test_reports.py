import json
from dataclasses import replace

import openpyxl
import pytest

import alm
from alm.reports.scr import describe
from alm.reports.scr.checks import run_checks
from tests.browser import drawn

NAMES = ["=1+1", "</script><b>x", "$$a_b$$"]
TITLE = "<img src=x onerror=alert(1)> & Cie"
SIZES = {"horizon": 15, "valuation.paths": 2048, "nested.budget": 20_000}


@pytest.fixture(scope="module")
def results():
    mixes = {name: {"bonds": 0.8, "equity": 0.2} for name in NAMES}
    return alm.run_scr(alm.load_study(overrides=SIZES | {"name": TITLE, "allocations": mixes}))


@pytest.fixture(scope="module")
def folder(results, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    alm.write_reports(results, folder)
    return folder


def test_workbook_holds_the_summarys_numbers_and_names_as_text(folder):
    summary = json.loads((folder / "summary.json").read_text())["allocations"]
    sheet = openpyxl.load_workbook(folder / "results.xlsx")["Summary"]
    columns = {column[0].value: column[1:] for column in sheet.columns}
    assert [(cell.value, cell.data_type) for cell in columns["Allocation"]] == [
        (name, "s") for name in summary
    ]
    assert [cell.value for cell in columns["SCR"]] == pytest.approx(
        [each["scr"] for each in summary.values()]
    )
    assert sheet.freeze_panes == "B2"


def test_page_draws_offline_in_a_browser_and_names_stay_text(folder, results):
    with drawn(folder / "report.html") as page:
        assert page.locator(".bk-Figure").count() == 10
        assert page.locator("h1").inner_text() == TITLE
        assert (
            f"{results.table()['scr']['current'] / 1e6:.1f} million" in page.locator(".answer").inner_text()
        )
        assert page.get_by_label("Summary").locator("td:first-child").all_inner_texts() == ["current", *NAMES]


@pytest.mark.parametrize(
    ("check", "cube", "variable", "change"),
    [
        ("books", "opening", "imbalance", 100),
        ("leakage", "opening", "leakage", 3e6),
        ("martingales", "martingales", "ratio", 0.002),
        ("contributions", "capital", "share_error", 0.2),
    ],
)
def test_each_check_fails_when_its_figure_is_wrong(results, check, cube, variable, change):
    sound = getattr(results, cube)
    spoilt = replace(results, **{cube: sound.assign({variable: sound[variable] + change})})
    assert [each.key for each in run_checks(spoilt) if not each.passed] == [check]


def test_a_failed_check_is_said_at_the_top_and_in_the_terminal(results, tmp_path):
    spoilt = replace(results, opening=results.opening.assign(leakage=results.opening["leakage"] + 3e6))
    assert "FAILED: leakage" in describe(alm.write_reports(spoilt, tmp_path))
    assert "Failed check: no value leaks" in (tmp_path / "report.html").read_text()


def test_a_fund_that_cannot_lose_has_no_coverage_ratio(tmp_path):
    calm = {f"real_world.{risk}_volatility": 0 for risk in ("rate", "equity", "property")}
    summary = alm.write_reports(alm.run_scr(alm.load_study(overrides=SIZES | calm)), tmp_path)
    figures = summary["allocations"]["current"]
    assert figures["scr"] < 0
    assert figures["coverage"] is None
    assert sum(figures["contributions"].values()) == figures["scr"]


def test_contributions_of_risks_that_move_together_stay_sane_and_are_flagged():
    together = {"real_world.equity_property_correlation": 0.99, "real_world.rate_property_correlation": 0.2}
    results = alm.run_scr(alm.load_study(overrides=SIZES | together | {"allocations": {}}))
    assert abs(results.capital["share"]).max() < 1
    assert [each.key for each in run_checks(results) if not each.passed] == ["contributions"]


def test_a_proxy_that_fails_says_so_at_the_top_of_the_report(results, tmp_path):
    current = results.estimates["current"]
    poor = replace(current, validation=replace(current.validation, failures=("residuals",)))
    summary = alm.write_reports(replace(results, estimates=results.estimates | {"current": poor}), tmp_path)
    top = (tmp_path / "report.html").read_text().partition("<h2>")[0]
    assert "For current it fails on: residuals" in top
    assert summary["checks"]["proxy"] is False
