"""The pension study from its files to its reports, and the same fund in the other flows."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

import alm
from alm.errors import InputError
from alm.pension.funds import changed
from alm.projection.engine import FundEngine, forward_path
from alm.reports.pension import describe, load
from alm.reports.writing import write_reports
from alm.runs import scr, standard_formula, valuation
from alm.runs.pension import check, run_pension
from alm.stages import fill_in_memory
from tests.browser import drawn

SMALL = {
    "horizon": 14,
    "valuation.paths": 256,
    "pension.paths": 128,
    "pension.grid_steps": 5,
    "pension.reruns": False,
    "pension.solvency_2.paths": 0,
    "pension.abacus": {
        "guarantee": ["3%", 0.01],
        "own_funds": [0.06],
        "profit_share": [0.9],
        "risky_share": [0, 1],
    },
}


def report(path, changes):
    results = run_pension(alm.load_study(path, SMALL | changes))
    return results, write_reports(results, path.parent / "run")


@pytest.mark.slow
def test_the_report_sets_both_regimes_side_by_side(pension):
    results, summary = report(pension, {"pension.reruns": True, "pension.solvency_2.paths": 128})
    best, moved = summary["optimum"], summary["reruns"]["solvency_2"]
    assert summary == json.loads((pension.parent / "run" / "summary.json").read_text())
    assert [(cell["guarantee"], cell["risky_share"]) for cell in summary["abacus"]] == [
        (0.01, 0),
        (0.01, 1),
        (0.03, 0),
        (0.03, 1),
    ]
    assert 0 < moved["risky_share"] < best["risky_share"] < 1
    assert moved["binding"] == ["solvency_2"]
    assert summary["mixes"]["solvency_2"]["solvency_2"]["coverage"] == pytest.approx(1, abs=0.02)
    assert len(summary["reruns"]) == 11
    assert 0.5 < load(results.study).projected / summary["work"]["scenario_years"] < 2
    assert all(summary["checks"][name] for name in ("books", "leakage", "grid", "solvency_2"))
    growth = (1 + results.paths["book_yield"]).prod("year").mean()
    assert best["book_yield"] == pytest.approx(float(growth) ** 0.1 - 1)
    with drawn(pension.parent / "run" / "report.html") as page:
        assert f"{best['risky_share']:.1%}" in page.inner_text(".answer")
        assert page.locator(".heat td").count() == 4


def test_a_fund_with_no_feasible_mix_is_told_why(pension):
    _, summary = report(pension, {"pension.margin.rate": 0.2, "pension.objective": "market-value"})
    assert summary["optimum"]["risky_share"] is None
    assert summary["optimum"]["conflicting"] == [["stress_tests"]]
    assert summary["mixes"]["current"]["first_breach"] == 1
    assert "No share satisfies the stress tests." in describe(summary)


def test_the_bootstrap_serves_as_the_real_world(pension):
    months, random = np.arange("2005-01", "2018-01", dtype="datetime64[M]"), np.random.default_rng(3)
    rates = np.array([0.01, 0.015, 0.02]) * np.exp(random.normal(0, 0.03, (len(months), 3)).cumsum(axis=0))
    index = np.exp(random.normal(0.003, 0.05, len(months)).cumsum())
    for name, header, values in (("rates", "1,5,10", rates), ("index", "index", index[:, None])):
        rows = [f"{month}-01,{','.join(map(str, row))}" for month, row in zip(months, values, strict=True)]
        pension.with_name(f"{name}.csv").write_text("\n".join([f"date,{header}", *rows]))
    world = {"model": "bootstrap", "history": {"rates": "rates.csv", "equity": "index.csv"}}
    results, summary = report(pension, {"real_world": world})
    assert summary["checks"]["books"]
    spread = np.log1p(results.paths["equity_return"][:, 1:]).std()
    assert spread == pytest.approx(np.diff(np.log(index)).std() * 12**0.5, rel=0.1)


def test_a_study_without_pensions_is_refused():
    with pytest.raises(InputError, match=r"liabilities\.pensions"):
        check(alm.load_study())


def test_pensions_need_a_fund_of_their_own(pension, example):
    shutil.copy(example.with_name("savings.csv"), pension.parent)
    with pytest.raises(InputError, match="ring-fenced"):
        alm.load_study(pension, {"liabilities.savings": "savings.csv"})


def test_every_bad_member_is_named(pension):
    rows = ["policies,age,sex,retirement_age,reserve,technical_rate", "1,50,M,64.5,9,0.01", "1,70,F,65,9,1.5"]
    pension.with_name("pensions.csv").write_text("\n".join(rows))
    with pytest.raises(InputError, match=r"(?s)row 2, column retirement_age.*row 3, column technical_rate"):
        alm.load_study(pension)


def test_members_who_are_alike_are_grouped_with_no_error(pension):
    header, *rows = pension.with_name("pensions.csv").read_text().splitlines()
    pension.with_name("pensions.csv").write_text("\n".join([header, *rows, *(f"twin-{row}" for row in rows)]))
    study = alm.load_study(pension, {"liabilities.grouping.pensions": {}})
    assert len(study.entity.funds["fund"].pensions) == len(rows)
    assert study.entity.reserves()["annuities"] == 2 * 75e7
    assert study.grouping[0].error == pytest.approx(0, abs=1e-3)


def test_the_other_flows_take_the_same_fund(pension):
    nested = {"nested.method": "plain", "nested.outer": 200, "nested.inner": 16}
    risks = {"nested.risks": ["interest", "equity", "mortality", "spread"]}
    study = alm.load_study(pension, SMALL | nested | risks)
    assert all(
        write_reports(valuation.run_valuation(study), pension.parent / "run")["checks"][name]
        for name in ("books", "leakage")
    )
    losses = standard_formula.run_standard_formula(study).summary()["allocations"]["current"]["shocks"]
    assert losses["longevity"]["gross"] > 0
    # A tenth more of 0.3% of about 1.1 billion, for 14 years.
    assert losses["expense"]["gross"] == pytest.approx(0.1 * 0.003 * 1.15e9 * 14, rel=0.3)
    assert scr.run_stages(study, fill_in_memory).summary()["allocations"]["current"]["scr"] > 0


def test_savings_funds_may_hold_and_retain_too_and_leak_nothing(entity):
    study = alm.load_study(entity)
    for fund in study.entity.funds.values():
        rules = {
            "rebalancing": "buy-and-hold",
            "amortisation": "linear",
            "liquidity_reserve_follows_sales": True,
        }
        fund = replace(
            fund,
            caps=fund.caps.empty(),
            investment=changed(fund.investment, **rules),
            profit_sharing=changed(fund.profit_sharing, profits="retained"),
        )
        engine = FundEngine(fund, fund.current_allocation(), study.curve)
        values = engine.project(
            engine.opening, 0, forward_path(40, engine.depth), study.curve.yearly_prices(99)
        )[0]
        paid = values["benefits"] + values["expenses"] + values["shareholder"]
        assert paid[0] == pytest.approx(fund.market_value(), rel=1e-10)
        assert values["imbalance"][0] < 1e-10 * fund.market_value()
