"""The directions that the source found, on our own members."""

from dataclasses import replace

import numpy as np
import pytest

import alm
from alm.pension.allocation import reruns
from alm.pension.funds import changed, recomposed
from alm.pension.stages import abacus_stage
from alm.pension.world import World
from alm.projection.engine import FundEngine, forward_path
from alm.runs.pension import base_search
from alm.scenarios.economy import Economy
from alm.stages import fill_in_memory

CALM = {"rate_volatility": 0, "equity_volatility": 0, "property_volatility": 0}


@pytest.fixture(scope="module")
def search(reference):
    return base_search(replace(reference, pension=changed(reference.pension, paths=512, grid_steps=4)))


@pytest.fixture(scope="module")
def costs(search):
    return fill_in_memory(abacus_stage(search.prescribed, search.settings.abacus))["cost"].max("stress")


def test_the_members_have_the_totals_and_mean_ages_of_the_source(pension):
    rows = np.genfromtxt(pension.with_name("pensions.csv"), delimiter=",", names=True)
    for members, total, age in ((rows[rows["age"] < 65], 25e7, 55), (rows[rows["age"] >= 65], 75e7, 75)):
        assert members["reserve"].sum() == total
        assert np.average(members["age"], weights=members["reserve"]) == pytest.approx(age, abs=0.01)


def test_more_capital_fails_less(costs):
    failures = (costs > 0).sum(["guarantee", "profit_share", "risky_share"]).values
    assert failures[0] > failures[1] > failures[2]
    assert ((costs > 0).astype(int).diff("own_funds") <= 0).all()


def test_a_guarantee_of_three_percent_always_fails_and_a_low_one_with_capital_never(costs):
    assert (costs.sel(guarantee=0.03) > 0).all()
    assert (costs.sel(guarantee=0.005, own_funds=0.08) == 0).all()


def test_capital_and_risk_premiums_raise_the_optimum(search):
    runs, base = reruns(search), search.solve()
    titles = (
        "Own funds 1% of reserves more",
        "Own funds 1% of reserves less",
        "Risk premiums 0.5 point lower",
    )
    more, less, poorer = (runs[title].solve()["risky_share"] for title in titles)
    assert max(less, poorer) < base["risky_share"] < more
    assert base["binds"] == [False, True, False]


def test_a_quarter_of_paths_lose_all_own_funds_in_the_worst_year_at_the_optimum(search):
    books = search.world.books(recomposed(search.prescribed.fund, search.solve()["risky_share"]))
    assert (books["own_funds"] < 0).mean(axis=1).max() == pytest.approx(0.25, abs=1 / 512)


def test_in_a_certain_world_the_value_at_year_ten_is_todays_value_grown(reference):
    """Nothing leaves for the shareholder before then but tax, which this fund is spared."""
    world = changed(reference.real_world, model="hull-white", equity_premium=0, property_premium=0, **CALM)
    search = base_search(replace(reference, real_world=world, pension=changed(reference.pension, paths=200)))
    fund = replace(search.prescribed.fund, tax=changed(search.prescribed.fund.tax, rate=0.0))
    engine, prices = (
        FundEngine(fund, fund.current_allocation(), reference.curve),
        reference.curve.yearly_prices(80),
    )
    today = engine.project(engine.opening, 0, forward_path(fund.horizon, engine.depth), prices)[
        "shareholder"
    ][0, 0]
    later = World(search.world.bank, Economy(**CALM), search.world.depth).market_value(fund)
    assert later == pytest.approx(today / prices[10], rel=1e-9)


def test_the_official_tables_give_the_rates_of_the_example(pension, reference, reference_data):
    book = reference_data / "mortality" / "TGF05-TGH05.xls"
    official = alm.load_study(
        pension, {"mortality.male": f"{book}#TGH05", "mortality.female": f"{book}#TGF05"}
    )
    ours, theirs = (study.entity.funds["fund"].pensions.death_rates for study in (reference, official))
    np.testing.assert_allclose(np.cumprod(1 - ours, axis=0), np.cumprod(1 - theirs, axis=0), atol=1e-9)
