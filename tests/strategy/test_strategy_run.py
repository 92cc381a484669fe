import json
from dataclasses import replace

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

import alm
from alm.reports.strategy import describe, describe_size
from alm.reports.strategy.checks import finding, run_checks
from alm.runs.strategy import candidates_of, check, run_strategy
from alm.strategy.mixes import neighbours
from alm.strategy.settings import Limits
from tests.browser import drawn

SMALL = {
    "horizon": 8,
    "valuation.paths": 256,
    "strategy.grid.equity": [0, 0.1],
    "strategy.method": "exact",
    "strategy.paths": 40,
    "strategy.years": 3,
    "strategy.inner_paths": 512,
    "strategy.hypercube_paths": 64,
    "strategy.fitted_states": 1000,
    "strategy.checked_states": 30,
}


@pytest.fixture(scope="module")
def results():
    return run_strategy(alm.load_study(None, SMALL))


def under(results, **changes):
    settings = results.study.strategy.model_copy(update=changes)
    return replace(
        results,
        study=replace(results.study, strategy=settings),
        outcome=replace(results.outcome, settings=settings),
    )


def test_the_vif_is_each_paths_profits_less_the_cost_of_its_own_capital(results):
    paths, curve = results.outcome.paths.sel(allocation="10_81_3_6"), results.study.curve
    later = results.outcome.exact["scr"].sel(allocation="10_81_3_6").values
    figures = results.summary()["allocations"]["10_81_3_6"]
    rates = curve.spot_rates([1, 2, 3])
    cost = 0.06 * (
        figures["market_scr"] / (1 + rates[0])
        + later[:, 0] / (1 + rates[1]) ** 2
        + later[:, 1] / (1 + rates[2]) ** 3
    )
    vif = (paths["profit"] * paths["deflator"]).sum("year").values - cost
    assert paths["deflator"].values[:, 0] == pytest.approx(1 / (1 + rates[0]))
    assert (figures["vif"], figures["vif_q10"]) == pytest.approx((vif.mean(), np.quantile(vif, 0.1)))
    assert figures["equity_share"] == 0.1


def test_the_sample_is_part_of_the_whole_exact_cube(results):
    outcome = results.outcome
    assert outcome.scr("exact")[tuple(outcome.states)] == pytest.approx(
        outcome.checked["scr"].values, rel=1e-9
    )
    assert np.bincount(outcome.states[2]).tolist() == [0, 15, 15]


def test_on_every_state_the_proxy_beats_both_shortcuts(results):
    exact = results.outcome.scr("exact")[..., 1:]
    errors = {
        way: np.abs(results.outcome.scr(way)[..., 1:] / exact - 1).mean()
        for way in ("proxy", "hypercube", "proportional")
    }
    assert errors["proxy"] < 0.02
    assert errors["proxy"] < min(errors["hypercube"], errors["proportional"]) / 3


def test_the_proportional_scr_follows_the_reserves(results):
    scr, reserves = results.outcome.scr("proportional")[0], results.outcome.paths["reserves"].values[0]
    assert scr == pytest.approx(results.figures["market_scr"][0] * reserves / 1e9)


def test_the_hypercube_spans_every_mix_and_rises_with_equities(results):
    cube = results.hypercube
    assert cube.levels[3][0] == 0
    assert cube.levels[3][-1] >= results.shares["equity"].max()
    assert cube.drivers[:3, 4] == pytest.approx(cube.levels[4])
    assert (np.diff(cube.by_level(cube.scr, 3).mean(axis=1)) > 0).all()


def test_the_proxy_is_fitted_on_none_of_the_mixes(results):
    mixes = list(results.candidates.values())
    assert not any(each in mixes for each in neighbours(mixes, 32, np.random.default_rng(0)))


def test_the_closing_value_adds_what_is_left_at_the_end(results):
    paths = results.outcome.paths.isel(year=-1)
    added = under(results, closing_value=True).outcome.pvfp - results.outcome.pvfp
    assert added == pytest.approx((paths["closing"] * paths["deflator"]).values)


def test_a_limit_on_coverage_leaves_out_the_mixes_below_it(results):
    limited = under(results, limits=Limits(coverage=2))
    assert limited.outcome.frontier(0).selection.admissible.tolist() == [False, True, False]
    assert limited.outcome.unmet_limits() == []


@pytest.mark.parametrize(
    ("limits", "key"),
    [
        (Limits(coverage=19), "coverage of 1900%"),
        (Limits(breach_probability=0.5, breach_coverage=19), "breach_probability of 50.0%"),
    ],
)
def test_a_limit_that_no_mix_meets_is_named(results, limits, key, tmp_path):
    summary = alm.write_reports(under(results, limits=limits), tmp_path)
    assert summary["choice"]["mix"] is None
    assert not summary["checks"]["limits"]
    assert f"No mix meets strategy.limits.{key}" in describe(summary)
    assert f"No mix meets strategy.limits.{key}" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_poor_way_fails_its_check(results):
    passed = {each.key: each.passed for each in run_checks(under(results, method="proportional"))}
    assert not passed["mean_error"]


def test_the_finding_is_read_from_the_choices():
    def choice(rate, share, ties=()):
        return {"cost_of_capital": rate, "mix": str(share), "equity_share": share, "ties": ties}

    assert "lowers the best equity share, from 10% to 3%" in finding([choice(0, 0.1), choice(0.06, 0.03)])
    assert "leaves the best equity share at 3%" in finding([choice(0, 0.03), choice(0.06, 0.03)])
    assert "sampling error" in finding([choice(0, 0.02, ["0.03"]), choice(0.06, 0.03, ["0.02"])])


@pytest.mark.slow
def test_the_reports_hold_the_summarys_figures(results, tmp_path):
    summary = alm.write_reports(under(results, method="proxy"), tmp_path)
    assert json.loads((tmp_path / "summary.json").read_text(encoding="utf-8")) == summary
    assert list(summary["allocations"]) == ["current", "0_97_3_0", "10_81_3_6"]
    assert summary["proxy"]["checked_states"] == 30
    workbook = CalamineWorkbook.from_path(tmp_path / "results.xlsx")
    heading, first, *_ = workbook.get_sheet_by_name("Mixes").to_python()
    assert first[heading.index("VIF")] == pytest.approx(summary["allocations"]["current"]["vif"])
    assert len(workbook.get_sheet_by_name("Nodes").to_python()) == 1 + 2160
    with drawn(tmp_path / "report.html") as page:
        assert summary["choice"]["mix"] in page.inner_text(".answer")


def test_a_grid_is_every_combination_within_the_limits_on_bonds():
    grid = {
        "equity": ["10%", "20%"],
        "property_ratio": [0.8, 1],
        "floating": 0.05,
        "corporate": [0.3, 0.5],
        "least_bonds": 0.59,
    }
    study = alm.load_study(None, {"strategy.grid": grid})
    names = [f"{mix}_c{share}" for share in (30, 50) for mix in ("10_77_5_8", "20_59_5_16", "10_75_5_10")]
    assert list(candidates_of(study)) == ["current", *names]
    assert describe_size(study).startswith("7 mixes meet 512 real-world paths of 20 years")


def test_the_grid_steers_the_with_profits_funds_and_a_list_is_taken_as_it_is(entity):
    study = alm.load_study(entity)
    mix = candidates_of(study)["10_81_3_6"].mix
    assert (mix["savings"].equity, mix["annuities"].equity) == (0.1, 0.1)
    assert mix["protection"] == study.allocations["current"]["protection"]
    assert list(candidates_of(alm.load_study(entity, {"strategy.mixes": "allocations"}))) == [
        "current",
        "cautious",
        "growth",
    ]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (
            {"strategy.grid.equity": [0.1, 0.7]},
            "equity 70.0%, property 42.0% and floating 3.0% add up to 115.0%",
        ),
        ({"allocations.growth.equity": 0.2}, r"allocations.growth: the shares add up to 1.06"),
        ({"strategy.grid.least_bonds": 0.99}, "grid.least_bonds: no mix has 99.0% to 100.0% in bonds"),
        ({"strategy.grid.most_bonds": 0.5}, "grid.most_bonds: no mix"),
        ({"strategy.years": 35}, "Write at most 30, or raise horizon to 45"),
        ({"strategy.funds": ["saving"]}, "there is no fund saving"),
        ({"assets.rebalancing": "buy-and-hold"}, "Write target or corridor"),
        ({"horizon": 2}, "at least 3 years"),
    ],
)
def test_a_study_that_cannot_run_says_which_key_to_mend(overrides, message):
    with pytest.raises(alm.InputError, match=message):
        check(alm.load_study(None, overrides))
