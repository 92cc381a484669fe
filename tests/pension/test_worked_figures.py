"""Figures of the method's source, and others worked by hand."""

from dataclasses import replace

import numpy as np
import pytest

from alm.market.curve import Curve
from alm.pension.allocation import annualised
from alm.pension.funds import changed, own_funds, recomposed, risky_share, technical_reserves
from alm.pension.margins import first_breach, margins, yearly_cost
from alm.pension.settings import Margin, StressTests
from alm.pension.stress_tests import LONGER_LIVES, LOWER_RATES, Prescribed, stressed_rate
from alm.projection.annuities import life_annuities
from alm.projection.engine import forward_path
from alm.projection.pricing import bond_values, promised_flows
from alm.scenarios.model import Factors
from tests.pension.funds import bond_lines, books_on, engine_of, holdings, one_member

NO_INTEREST = Curve(np.ones(1), np.zeros(1))
SURVIVORS = [1000, 900, 700, 400, 0]


def flat(rate):
    return Curve(np.ones(1), np.array([rate]))


def years_of(fund):
    engine = engine_of(fund, NO_INTEREST)
    history = engine.record(engine.opening, 0, forward_path(fund.horizon, engine.depth), np.ones(60))
    return history.flows[0, :, 0], history.accounts[0, :, 0]


def test_w1_the_bonds_have_the_coupon_term_and_duration_of_the_source(reference):
    bonds = reference.entity.funds["fund"].bonds
    values = promised_flows(bonds).expected(flat(0.008)).sum(axis=1) * 1.008 ** -np.arange(20.0)
    assert 100 * np.average(bonds.coupon_rate, weights=bonds.nominal) == pytest.approx(2.713, abs=1e-3)
    assert np.average(bonds.term, weights=bonds.nominal) == pytest.approx(7.348, abs=1e-3)
    assert np.average(np.arange(20), weights=values) == pytest.approx(6.850, abs=1e-3)


def test_w2_the_bonds_have_its_unrealised_gain(reference):
    bonds = reference.entity.funds["fund"].bonds
    assert bond_values(bonds, flat(0.007)).sum() / bonds.book_value.sum() - 1 == pytest.approx(0.13, abs=1e-3)


@pytest.mark.parametrize(("capital", "cover"), [(0.08, 2.0), (0.05, 1.25), (0.04, 1.0)])
def test_w3_opening_cover_is_own_funds_over_four_percent_of_reserves(reference, capital, cover):
    fund = recomposed(reference.entity.funds["fund"], 0.4, capital * 1e9)
    books = Prescribed(fund, StressTests(), Margin(), reference.curve).project(fund)
    assert books["available"][:, 0] / books["required"][:, 0] == pytest.approx(cover, rel=1e-13)


def test_w6_the_compounded_yield_is_annualised():
    assert annualised(np.array(1.35966), np.array(0.0))[0] == pytest.approx(0.0312, abs=5e-5)


def test_w7_rates_fall_by_two_fifths_or_75_points_within_bounds():
    stressed = stressed_rate(np.array([0.005, 0.0081, 0.015, 0.03, 0.07]))
    assert stressed == pytest.approx([0, 0.0006, 0.0075, 0.018, 0.035], abs=1e-12)


def test_w8_the_add_on_spreads_the_first_shortfall_over_its_years():
    available, required = (
        np.array([[45, 41, 37, 30], [39.2, 38, 36, 35], [40, 40, 41, 42]]),
        np.full((3, 4), 40.0),
    )
    assert first_breach(available, required).tolist() == [3, 1, 0]
    assert yearly_cost(available, required) == pytest.approx([1.0, 0.8, 0], abs=1e-12)
    assert yearly_cost(available, required, all_years=True).max() == pytest.approx(2.5, abs=1e-12)


def test_w9_the_account_buys_an_annuity_in_arrears():
    fund = one_member(SURVIVORS, 4, technical_rate=0.015, discount_rate=0.015)
    factor = life_annuities(fund.pensions.reserving_rates, fund.pensions.discount_rate, 0)[0, 0]
    flows, accounts = years_of(fund)
    assert (factor, 1000 / factor) == pytest.approx((1.948690, 513.1654), abs=1e-4)
    assert flows["annuities"][:, 0] == pytest.approx([461.8488, 0.7 * 513.1654, 0.4 * 513.1654, 0], abs=1e-4)
    assert accounts["with_profits"][0, 0] == pytest.approx(553.1512, abs=1e-4)


def test_a_saver_converts_at_the_end_of_the_retirement_year():
    fund = one_member([1000, *SURVIVORS], 3, retirement=1, technical_rate=0.015, discount_rate=0.015)
    assert years_of(fund)[0]["annuities"][:2, 0] == pytest.approx([0, 461.8488], abs=1e-4)


def test_converting_above_the_discount_rate_is_an_immediate_loss():
    fund = one_member([1000, *SURVIVORS], 2, retirement=1, technical_rate=0.015, discount_rate=0.0)
    assert years_of(fund)[1]["capital"][0, 0] == pytest.approx(1000 - 2 * 513.1654, abs=1e-3)


def test_w12_the_liquidity_reserve_climbs_by_eighths_and_never_passes_the_loss():
    fund = replace(one_member([1] * 9, 5, retirement=8), holdings=holdings(equity=(1000, 1000)))
    index = 1 + np.array([[-80], [-80], [-15], [5], [-40]]) / 1000
    paths = Factors.from_levels(NO_INTEREST, zero_coupon=np.ones((5, 10, 1)), equity=index, property=index)
    assert books_on(fund, paths, NO_INTEREST)["liquidity_reserve"][1:, 0] == pytest.approx(
        [10, 20, 15, 0, 5], abs=1e-10
    )


def test_cash_is_raised_from_equities_first_and_then_from_the_shortest_bonds():
    fund = replace(
        one_member([10, 7, 7, 7], 1, retirement=3),
        holdings=holdings(equity=(100, 80)),
        bonds=bond_lines([150, 500, 270], [0, 0, 0], [2, 5, 9], [150, 500, 270], NO_INTEREST),
    )
    engine = engine_of(fund, NO_INTEREST)
    engine.project(engine.opening, 0, forward_path(1, engine.depth), np.ones(20))
    assert engine.state.accounts["equity_value"][0, 0] == 0
    assert engine.state.ladder["flow"][[2, 5, 9], 0] == pytest.approx([0, 450, 270])


def test_tax_is_paid_a_year_later_and_a_loss_earns_no_credit():
    fund = one_member([10, 9, 9, 9, 9], 3, retirement=4, expense_rate=0.01)
    fund = replace(
        fund,
        behaviour=changed(fund.behaviour, pension_deaths="kept"),
        tax=changed(fund.tax, rate=0.3, relieves_losses=False),
    )
    accounts = years_of(fund)[1]
    assert accounts["tax_due"][:, 0] == pytest.approx([27, 0, 0])
    assert accounts["cash"][:, 0] == pytest.approx([990, 954, 945])
    assert accounts["capital"][:, 0] == pytest.approx([63, 54, 45])


def test_reinsurance_lowers_the_required_margin_by_no_more_than_15_percent():
    assert margins(50.0, 1000.0, Margin(retention=0.5, other_items=7)) == pytest.approx((57, 34))


def test_rebasing_restates_annuities_in_payment_at_once():
    fund = one_member(SURVIVORS, 4, technical_rate=0.0, discount_rate=0.015)
    fund = replace(fund, holdings=holdings(cash=(900, 900), equity=(100, 100)))
    rules = StressTests(bond_yield=0, state_yield=0, risky_spread=0, rebase_rates=True, rebase_mortality=True)
    reserves = Prescribed(fund, rules, Margin(), NO_INTEREST).project(fund)["reserves"][:, 1]
    alive = np.cumprod(1 - 0.9 * np.array([1 / 10, 2 / 9, 3 / 7]))
    assert reserves[LOWER_RATES] == pytest.approx(513.1654 * (0.7 / 1.0075 + 0.4 / 1.0075**2), abs=1e-3)
    assert reserves[LONGER_LIVES] == pytest.approx(
        513.1654 * alive[1:] @ 1.015 ** -np.array([1, 2]), abs=1e-3
    )


@pytest.mark.parametrize("share", [0, 0.1, 1])
def test_the_last_year_measure_is_the_capital_that_just_covers_year_ten(reference, share):
    fund = recomposed(reference.entity.funds["fund"], share, 0.02e9)
    prescribed = Prescribed(fund, reference.pension.stress_tests, Margin(), reference.curve)
    extra = prescribed.costs(fund, prescribed.project(fund), "last-year").max()
    books = prescribed.project(recomposed(fund, capital=0.02e9 + extra))
    assert (books["available"] / books["required"])[:, -1].min() == pytest.approx(1, abs=1e-6)


def test_another_mix_keeps_reserves_own_funds_and_each_blocks_gain(reference):
    fund = reference.entity.funds["fund"]
    other = recomposed(fund, 0.55)
    assert (risky_share(other), own_funds(other), technical_reserves(other)) == pytest.approx(
        (0.55, 8e7, 1e9)
    )
    equity = other.holdings.of("equity").total()
    assert equity == pytest.approx(np.array([1.075, 1]) * 0.86 * 0.55 * 1.08e9)
