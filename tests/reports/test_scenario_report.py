from dataclasses import replace

import openpyxl
import pytest

import alm
from alm.reports.scenarios import describe
from alm.reports.scenarios.checks import run_checks
from alm.runs.scenarios import run_scenarios
from tests.browser import drawn

SMALL = {"horizon": 12, "valuation.paths": 2048, "scenarios.real_world_paths": 2048}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Hull-White at 70 bp, against quotes near its own."""
    quotes = tmp_path_factory.mktemp("quotes") / "quotes.csv"
    quotes.write_text("expiry,2Y,10Y\n6M,0.66%,0.55%\n1Y,0.66%,0.55%\n10Y,0.55%,0.47%\n")
    keys = {"scenarios.swaptions": quotes, "name": "<b>Fonds</b>", "real_world.spread.level": 0.012}
    return run_scenarios(alm.load_study(overrides=SMALL | keys))


def test_the_page_answers_first_and_draws_offline(results, tmp_path):
    summary = alm.write_reports(results, tmp_path)
    assert summary["checks"] == dict.fromkeys(
        ["martingales", "precision", "swaptions", "simulation", "correlations"], True
    )
    assert "from the market's" in describe(summary)
    with drawn(tmp_path / "report.html") as page:
        assert page.locator("h1").inner_text() == "<b>Fonds</b>"
        assert "are market-consistent" in page.locator(".answer").inner_text()
        assert "2 are left out" in page.locator("main").inner_text()
        assert (
            page.locator(".bk-Figure").count() == 1 + 8 + 2 + 4 + 5
        )  # curve, tests, expiries, both worlds' fans
    sheet = openpyxl.load_workbook(tmp_path / "results.xlsx")["Swaptions"]
    assert [cell.value for cell in sheet["F"]] == ["Market", 0.0066, 0.0055, 0.0055, 0.0047]


@pytest.mark.parametrize(
    ("check", "table", "column", "change"),
    [
        ("martingales", "martingales", "ratio", 0.002),
        ("precision", "martingales", "error", 0.06),
        ("swaptions", "swaptions", "market", 0.002),
        ("simulation", "swaptions", "model", 0.001),
        ("correlations", "correlations", "stated", 0.1),
    ],
)
def test_each_check_fails_when_its_figure_is_wrong(results, check, table, column, change):
    sound = getattr(results, table)
    spoilt = replace(results, **{table: sound.assign(**{column: sound[column] + change})})
    assert [each.key for each in run_checks(spoilt) if not each.passed] == [check]


def test_without_any_volatility_every_check_passes(tmp_path):
    calm = {
        f"{world}.{risk}_volatility": 0
        for world in ("risk_neutral", "real_world")
        for risk in ("rate", "equity", "property")
    }
    summary = alm.write_reports(
        run_scenarios(alm.load_study(overrides=SMALL | calm | {"valuation.paths": 2})), tmp_path
    )
    assert all(summary["checks"].values())
    assert max(abs(test["gap"]) for test in summary["martingales"].values()) < 1e-12
