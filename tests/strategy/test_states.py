"""States of the real-world paths: how they are reached, shocked and revalued."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import alm
from alm.capital.formula.rule_sets import rule_set
from alm.capital.formula.tree import Change, basic_scr
from alm.projection.engine import forward_path
from alm.projection.investments import Bonds
from alm.runs.standard_formula import run_standard_formula
from alm.runs.strategy import candidates_of, plan_of
from alm.runs.valuation import valuation_bank
from alm.stages import fill_in_memory
from alm.strategy.conditions import symmetric_adjustments
from alm.strategy.credit import with_corporate_share
from alm.strategy.drivers import five_drivers
from alm.strategy.exact import Revaluer, losses_of, scr_of
from alm.strategy.fitting import tried_paths
from alm.strategy.hypercube import curve_for, edit
from alm.strategy.matching import match
from alm.strategy.mixes import Candidate
from alm.strategy.nesting import today_stage
from alm.strategy.pilots import observe, on_all_paths, on_pilots
from alm.strategy.shocks import cap_value, charges, market_scr, move_curve, shock_names, shocked
from alm.strategy.walk import walk
from tests.studies import write_fixed_liability_study

STILL = {f"real_world.{key}": 0 for key in ("rate_volatility", "equity_volatility", "equity_premium")}


def reach(study, year, candidate=None):
    plan = plan_of(study)
    funds, world = plan.funds(candidate or Candidate(study.allocations["current"])), plan.world(0, 4)
    end = next(islice(walk(funds, world), year, None))
    return plan, funds, end, world


def on_forwards(engine, ledger, year, prices):
    return engine.project(
        ledger.values[:, :1], year, forward_path(engine.horizon - year, engine.depth), prices.copy()
    )[0]


def test_w7_the_market_scr_of_the_published_nodes():
    rows = np.array(
        [
            (1966.8, -792.2, 579.0, 377.3, 1352.1, 1104.9, 3067.2),
            (868.4, -208.7, 2926.8, 789.8, 1137.4, 1867.3, 4907.5),
            (468.9, 133.3, 4126.3, 799.8, 1040.2, 2161.9, 5988.5),
        ]
    )
    names = ("interest_up", "interest_down", "equity_type_1", "property", "spread", "illiquidity")
    losses = dict(zip(names, rows.T[:-1, None], strict=True))
    assert market_scr(charges(losses, False), rule_set("draft-2011").rules) == pytest.approx(
        rows[:, -1], abs=0.3
    )


@pytest.mark.parametrize(("name", "offset"), [("2015", False), ("2027", True), ("qis5", False)])
def test_states_are_aggregated_as_the_standard_formula_does(name, offset):
    shocks = (
        "interest_up",
        "interest_down",
        "equity_type_1",
        "equity_type_2",
        "infrastructure_project",
        "property",
        "spread",
        "currency_down_USD",
    )
    losses, rules = np.random.default_rng(4).normal(1, 1, (len(shocks), 2, 30)), rule_set(name).rules
    expected = [
        basic_scr(
            {shock: Change(each, each) for shock, each in zip(shocks, state, strict=True)}, rules, offset
        ).net["market"]
        for state in np.moveaxis(losses, -1, 0)
    ]
    assert market_scr(charges(dict(zip(shocks, losses, strict=True)), offset), rules) == pytest.approx(
        expected
    )


@pytest.mark.parametrize("method", ["internal", "exact-flexing"])
def test_todays_losses_are_those_of_the_standard_formula_fund_by_fund(entity, method):
    # A state holds equities as one pool, so it cannot write down only the lines of the type that fell.
    pooled = {"funds.savings.assets.impairment_threshold": 1, "standard_formula.compare_with": "none"}
    study = alm.load_study(
        entity, {"valuation.paths": 128, "horizon": 16, "valuation.method": method, **pooled}
    )
    study = replace(study, allocations={"current": study.allocations["current"]})
    plan, basic = (
        plan_of(study),
        run_standard_formula(study).filings[0].assessments["current"].sheet.requirement.basic,
    )
    revaluer = Revaluer(plan.basis, valuation_bank(study, 128))
    cube = fill_in_memory(today_stage(plan, {"current": candidates_of(study)["current"]}, revaluer))
    own_funds = cube["own_funds"].values[0].mean(axis=-1)
    # A bond's lost flows reach income evenly here, and at a new yield there.
    for name, losses in losses_of(own_funds, revaluer.shocks).items():
        assert losses == pytest.approx(basic.changes[name].net, rel=0.005, abs=1e-4 * basic.net["market"]), (
            name
        )
    without_concentration = np.sqrt(basic.net["market"] ** 2 - basic.net["concentration"] ** 2)
    assert scr_of(own_funds, revaluer.shocks, plan.basis) == pytest.approx(without_concentration, rel=1e-3)


def test_a_later_state_of_a_fixed_debt_loses_what_the_closed_form_says(tmp_path):
    overrides = {"strategy.new_business.share": 0, "regulation": "2015", **STILL}
    path = write_fixed_liability_study(tmp_path / "study", "equity")
    path.with_name("holdings.csv").write_text(
        "class,book_value,market_value,equity_type\nequity,1300,1300,type_1\n"
    )
    study = alm.load_study(path, overrides)
    plan, funds, end, world = reach(study, 3)
    revaluer, now = Revaluer(plan.basis, valuation_bank(study, 2048)), world.conditions(3, [0])
    own_funds = revaluer.own_funds(funds, [end.ledgers[0].take([0])], now).mean(axis=-1)[0]
    losses, owed, held = (
        losses_of(own_funds, revaluer.shocks),
        1000 * 1.02**9.5,
        end.ledgers[0]["equity_value"][0],
    )
    # Seven years are left, where rates move by +49% and -39%.
    assert own_funds[0, 0] == pytest.approx(end.ledgers[0].market_value()[0] - owed / 1.03**7, abs=0.5)
    assert losses["interest_up"] == pytest.approx(owed * ((1 + 0.03 * 1.49) ** -7 - 1.03**-7), abs=0.3)
    assert losses["interest_down"] == pytest.approx(owed * ((1 + 0.03 * 0.61) ** -7 - 1.03**-7), abs=0.3)
    assert losses["equity_type_1"] == pytest.approx((0.39 + now.adjustment) * held, abs=0.5)


@pytest.mark.parametrize(
    "overrides",
    [
        {},
        {"valuation.method": "exact-flexing"},
        {"regulation": "draft-2011", "market.volatility_adjustment": 0.003},
    ],
)
def test_after_any_shock_a_later_state_pays_out_just_its_assets(entity, overrides):
    # Without volatility the forward path values the caps too.
    study = alm.load_study(entity, {"risk_neutral.rate_volatility": 0, "horizon": 20, **overrides})
    plan, funds, end, world = reach(study, 4, Candidate(study.allocations["cautious"]))
    now = world.conditions(4, [0])
    for fund, ledger in zip(funds, end.ledgers, strict=True):
        for name in shock_names(plan.basis):
            if moved := shocked(fund, ledger.take([0]), name, now, plan.basis.rules):
                prices = now.curve_after(name)[:, 0]
                moved["cap_value"] = cap_value(fund, 4, prices)
                values = on_forwards(fund.valuer(4), moved, 4, prices)
                paid = values["benefits"] + values["expenses"] + values["shareholder"]
                assert paid[0] == pytest.approx(moved.market_value()[0], rel=1e-9), name
                assert values["imbalance"][0] < 1e-9 * paid[0], name
                assert name != "illiquidity" or moved["bond_value"] == pytest.approx(ledger["bond_value"][0])


@pytest.mark.parametrize("method", ["internal", "exact-flexing"])
def test_the_paths_sell_new_business_but_a_valuation_does_not(method):
    study = alm.load_study(None, {"valuation.method": method})
    _, (fund,), end, world = reach(study, 3)
    prices, ledger = world.conditions(3, [0]).curves["central"][:, 0].copy(), end.ledgers[0]
    sales = [
        engine.record(ledger.values, 3, forward_path(10, engine.depth), prices)
        .flows["sales"][0, :, :, 0]
        .sum(axis=1)
        for engine in (fund.engine, fund.valuer(3))
    ]
    assert sales[0] / study.entity.reserves()["savings"] == pytest.approx(
        [0.07, 0.06, 0.05, 0.04, 0.03, 0.02, 0.01, 0, 0, 0]
    )
    assert not sales[1].any()


def test_a_shareholder_who_keeps_all_closes_with_the_assets_less_reserves_and_capital():
    study = alm.load_study(None, {"profit_sharing.at_horizon": "keep-all"})
    end = reach(study, 2)[2]
    left = end.ledgers[0].market_value() - end.ledgers[0]["with_profits"] - study.entity.capital()
    assert end.closing == pytest.approx(left)


def bond_fund(tmp_path, **bond):
    """1,300 in one line at par. Rates stay flat at 3%, and savers get their 2% alone."""
    overrides = {
        "strategy.new_business.share": 0,
        "regulation": "2015",
        "assets.reinvestment_term": 8,
        **STILL,
    }
    study = alm.load_study(write_fixed_liability_study(tmp_path / "study", "cash"), overrides)
    fund, amount = study.entity.funds["fund"], np.array([1300.0])
    terms = {"sector": "government", "term": np.array([8])} | bond
    bonds = Bonds(market_value=amount, book_value=amount, nominal=amount, **terms)
    fund = replace(fund, bonds=bonds, holdings=fund.holdings.take([]))
    entity = replace(study.entity, funds={"fund": fund})
    return study, replace(study, entity=entity, allocations={"current": entity.current_mix()})


def test_the_real_world_earns_the_whole_coupon_of_a_corporate_bond(tmp_path):
    _, study = bond_fund(
        tmp_path, coupon_rate=np.array([0.04]), sector="corporate", rating="A", term=np.array([2])
    )
    for year in (1, 2, 4):  # the last on bonds bought since
        reserve = 1000 * 1.02 ** (year - 1)
        assert reach(study, year)[2].profit[0] == pytest.approx(
            0.04 * (300 + reserve) - 0.02 * reserve, rel=0.01
        )


def test_bonds_bought_since_bear_the_spread_shock_of_their_rating(tmp_path):
    _, study = bond_fund(
        tmp_path, coupon_rate=np.array([0.03]), sector="corporate", rating="BBB", term=np.array([1])
    )
    plan, (fund,), end, world = reach(study, 1)
    ledger, duration = end.ledgers[0].take([0]), (1 - 1.03**-8) / 0.03
    moved = shocked(fund, ledger, "spread", world.conditions(1, [0]), plan.basis.rules)
    assert 1 - moved["bond_value"] / ledger["bond_value"] == pytest.approx(0.125 + 0.015 * (duration - 5))


def test_a_floating_government_note_is_as_good_as_cash(tmp_path):
    in_cash, in_notes = bond_fund(tmp_path, coupon_rate=np.zeros(1), kind="floating")
    moving = in_cash.real_world.model_copy(update={"rate_volatility": 0.01})
    cash, notes = (reach(replace(study, real_world=moving), 1)[2] for study in (in_cash, in_notes))
    assert notes.profit == pytest.approx(cash.profit)
    assert notes.ledgers[0].market_value() == pytest.approx(cash.ledgers[0].market_value())


def test_a_credit_mix_is_reached_without_changing_value_or_capital():
    fund = alm.load_study().entity.funds["fund"]
    bonds = (traded := with_corporate_share(fund, 0.7)).bonds
    assert bonds.market_value[bonds.sector != "government"].sum() == pytest.approx(
        0.7 * bonds.market_value.sum()
    )
    assert (traded.market_value(), traded.capital()) == pytest.approx((fund.market_value(), fund.capital()))


def test_the_symmetric_adjustment_follows_the_index_against_its_three_year_mean():
    rules = rule_set("2015").rules.equity.adjustment
    adjustments = symmetric_adjustments(np.array([[1.0, 1.0], [1.0, 1.0], [1.2, 0.5]]), 0.04, rules)
    assert adjustments[0] == pytest.approx(0.04)
    assert adjustments[3] == pytest.approx([0.5 * (1.2 / (3.1 / 3) - 1.08), -0.10])


def test_a_pilot_path_gives_the_same_value_whichever_way_it_is_laid_out(entity):
    study = alm.load_study(entity, {"horizon": 16})
    plan, funds, end, world = reach(study, 3)
    tiles, chosen = tried_paths(valuation_bank(study, 128), plan.depth), np.array([200, 3, 77, 130])
    now, shocks = world.conditions(3, np.arange(128) % 4), shock_names(plan.basis)
    ledgers = [ledger.take(np.arange(128) % 4) for ledger in end.ledgers]
    fast = observe(funds, ledgers, now, shocks, plan.basis.rules, on_pilots(tiles, chosen, now, 13))
    one = now.take([2])
    slow = observe(
        funds,
        [ledger.take([2]) for ledger in ledgers],
        one,
        shocks,
        plan.basis.rules,
        on_all_paths(tiles, one, 13),
    )
    assert fast.pilots[2, ..., 0] == pytest.approx(slow.pilots[0, ..., 200], abs=1e-3)
    assert fast.pilots[2, :, :4] == pytest.approx(slow.pilots[0, :, :4][..., chosen], abs=1e-3)


def test_a_node_has_its_drivers_and_balanced_books():
    study = alm.load_study()
    plan = plan_of(study)
    (fund,) = plan.funds(Candidate(study.allocations["current"]))
    prices = curve_for(1.06, [fund], study.curve, plan.depth).yearly_prices(80)
    move_curve(ledger := fund.opening.take(), 0, prices[:, None])
    aimed = edit(fund, ledger, 0.063, np.array([-0.04]), 0.15, 0.03)
    assert five_drivers([ledger], [True])[0] == pytest.approx([1.06, 0.063, -0.04, 0.15, 0.03])
    values = on_forwards(aimed.valuer(0), ledger, 0, prices)
    assert values["imbalance"][0] < 1e-3
    assert (values["benefits"] + values["expenses"] + values["shareholder"])[0] == pytest.approx(
        ledger.market_value()[0]
    )


def test_matching_sets_promised_flows_against_a_known_debt(tmp_path):
    _, study = bond_fund(tmp_path, coupon_rate=np.array([0.03]))
    matching = match(study.entity, study.curve)
    assert matching.bonds[:9] == pytest.approx([39] * 7 + [1339, 0])
    assert matching.outflows["Run-off"].policies == pytest.approx(1000 * 1.02**9.5 * (np.arange(1, 13) == 10))
    durations = matching.durations()
    assert durations["Bonds"] == pytest.approx(1.03 * (1 - 1.03**-8) / 0.03)
    assert durations["Liabilities: run-off"] == pytest.approx(10)
    assert matching.gaps("Run-off") @ 1.03 ** -np.arange(1.0, 13) == pytest.approx(0, abs=1e-6)


def test_lapses_shorten_the_liabilities_and_new_business_lengthens_them():
    study = alm.load_study()
    matching = match(study.entity, study.curve)
    run_off, lapses, sales = list(matching.durations().values())[2:]
    assert lapses < run_off < sales
    assert matching.outflows["Run-off"].policies[0] - matching.outflows["New business"].policies[
        0
    ] == pytest.approx(50e6)
