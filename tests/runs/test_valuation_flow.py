"""The valuation in full, on the entity example."""

from dataclasses import replace

import numpy as np
import openpyxl
import pytest

import alm
from alm.projection.by_point import point_values
from alm.projection.comparison import Gap, deterministic_run
from alm.projection.engine import FundEngine, forward_path
from alm.projection.policies import CASH_FLOWS, CashFlows, ModelPoints
from alm.projection.rules import Behaviour
from alm.reports.valuation.checks import run_checks
from tests.browser import drawn

SMALL = {"horizon": 20, "valuation.paths": 1000, "valuation.comparison_paths": 300}
NAME = "=1+1 </script><b>"


@pytest.fixture(scope="module")
def entity(tmp_path_factory):
    return alm.write_example(tmp_path_factory.mktemp("entity"), "entity")


@pytest.fixture(scope="module")
def results(entity):
    return alm.run_valuation(alm.load_study(entity, SMALL | {"valuation.method": "flexing", "name": NAME}))


def test_every_check_passes(results):
    assert {check.key: check.passed for check in run_checks(results)} == dict.fromkeys(
        ["books", "leakage", "precision", "reconciliation", "flexing"], True
    )


@pytest.mark.parametrize(
    ("check", "change"), [("reconciliation", {"reconciliation": 100.0}), ("flexing", None)]
)
def test_a_wrong_flexing_fails_its_check(results, check, change):
    means = results.comparison.means.copy(deep=True)
    means["totals"][1] *= 1.02
    wrong = replace(results, comparison=results.comparison._replace(**change or {"means": means}))
    assert [each.key for each in run_checks(wrong) if not each.passed] == [check]


def test_funds_add_up_to_the_entity_that_the_scr_starts_from(results):
    for at, figures in enumerate(results.summary()["allocations"].values()):
        assert figures["own_funds"] == pytest.approx(float(results.opening["own_funds"][at]), rel=1e-10)
        assert sum(fund["own_funds"] for fund in figures["funds"].values()) == pytest.approx(
            figures["own_funds"]
        )
        assert (
            figures["funds"]["protection"]["discretionary"]
            == 0
            < figures["funds"]["savings"]["discretionary"]
        )


def test_yearly_flows_are_those_of_the_same_paths(results):
    paid = (results.valuation["benefits"] + results.valuation["expenses"]).sum("fund")
    by_batch = np.stack([paid[:, batch::16].mean("scenario") for batch in range(16)], axis=-1)
    assert results.yearly["totals"].sel(total="best_estimate").values == pytest.approx(by_batch, rel=1e-12)


def test_options_have_time_value_only_with_volatility():
    still = {f"risk_neutral.{name}_volatility": 0 for name in ("rate", "equity", "property")}
    calm, lively = (alm.run_valuation(alm.load_study(None, SMALL | more)).table() for more in (still, {}))
    assert calm["time_value"].abs().max() < 1e-3
    assert lively["time_value"].to_numpy() == pytest.approx((lively - calm)["best_estimate"].to_numpy())
    assert (lively["time_value"] > 10 * lively["time_value_error"]).all()


@pytest.mark.parametrize("timing", ["year-end", "mid-year"])
def test_model_points_add_up_to_their_products(entity, timing):
    study = alm.load_study(entity, SMALL)
    for fund in study.entity.funds.values():
        rules = fund.behaviour.model_copy(
            update={"timing": timing, "social_levy": 0.172, "sales_sensitivity": 5}
        )
        fund = replace(fund, behaviour=rules)
        if len(fund.savings):
            fund = replace(
                fund, savings=fund.savings.join(replace(fund.savings.take([0, 1]), start=np.array([1.0, 3])))
            )
        engine = FundEngine(fund, fund.current_allocation(), study.curve)
        prices = study.curve.yearly_prices(engine.horizon + engine.depth)
        history = engine.record(engine.opening, 0, forward_path(engine.horizon, engine.depth), prices)
        outgo = (history.flows["outgo"] - history.flows["cash_bonus"])[0, ..., 0].sum(axis=1)
        expected = outgo @ prices[1:21] + prices[20] * history.products["reserve"][0, -1, :, 0].sum()
        assert sum(values.sum() for values in point_values(engine, study.curve).values()) == pytest.approx(
            expected, rel=1e-11
        )


def test_another_models_cash_flows_value_as_the_model_points_behind_them(entity):
    study = alm.load_study(entity, SMALL | {"valuation.method": "flexing", "allocations": {}})
    fund = study.entity.funds["savings"]
    terms = {"guaranteed_rate": 0.01, "credited_rate": 0.02, "charge_rate": 0.006, "surrender_penalty": 0.01}
    points = replace(
        fund.savings,
        product="savings",
        guarantee_years=99,
        penalty_years=99,
        age=40,
        commission_rate=0.002,
        lapse_threshold=np.nan,
        **terms,
    )
    fund = replace(fund, savings=points, products={}, behaviour=Behaviour())
    flows = {name: deterministic_run(fund)[0].sel(item=name).values for name in CASH_FLOWS}
    table = CashFlows("savings", points.reserve.sum(), points.policies.sum(), flows, **terms)
    own, bought = (
        alm.run_valuation(replace(study, entity=replace(study.entity, funds={"savings": each}))).table()
        for each in (fund, replace(fund, savings=ModelPoints.empty(), cash_flows=(table,)))
    )
    assert bought["best_estimate"].iloc[0] == pytest.approx(own["best_estimate"].iloc[0], rel=1e-10)


@pytest.mark.parametrize(
    ("flexing", "internal", "difference", "percent"),
    [
        (22_830_511.23, 22_813_086.65, 17_424.58, 0.0764),
        (672_354.24, 689_654.79, -17_300.55, -2.5086),
        (2_210_926.99, 2_338_709.79, -127_782.80, -5.4638),
        (6_285.83, 6_175.06, 110.77, 1.7938),
        (22_830_511.23 + 672_354.24, 22_813_086.65 + 689_654.79, 124.03, 0.0005),
    ],
    ids=["best estimate", "VIF", "reserve", "commissions", "both values"],
)
def test_gaps_are_those_that_the_source_publishes(flexing, internal, difference, percent):
    gap = Gap.between(np.array([flexing]), np.array([internal]))
    assert gap.amount[0] == pytest.approx(difference, abs=0.02)
    assert 100 * gap.share[0] == pytest.approx(percent, abs=1e-4)


def test_reports_draw_and_hold_the_summarys_figures(results, tmp_path):
    current = alm.write_reports(results, tmp_path)["allocations"]["current"]
    workbook = openpyxl.load_workbook(tmp_path / "results.xlsx")
    *products, total = [row[2].value for row in workbook["Products"].iter_rows(min_row=2)]
    assert [sum(products), total] == pytest.approx([current["best_estimate"]] * 2)
    with drawn(tmp_path / "report.html") as page:
        assert page.locator(".bk-Figure").count() == 5
        assert page.locator("h1").inner_text() == NAME
        assert f"{current['best_estimate'] / 1e6:,.1f} million" in page.locator(".answer").inner_text()


def test_the_error_of_grouping_is_reported(tmp_path):
    study = alm.load_study(None, SMALL | {"allocations": {}, "liabilities.grouping.savings": {"age": 20}})
    alm.write_reports(alm.run_valuation(study), tmp_path)
    (row,) = openpyxl.load_workbook(tmp_path / "results.xlsx")["Grouping"].iter_rows(
        min_row=2, values_only=True
    )
    assert row[2] == 100 > row[3] == len(study.entity.funds["fund"].savings)
    assert 0 < abs(row[5]) < 0.02 * row[4]
