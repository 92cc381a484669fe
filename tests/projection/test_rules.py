"""Single rules, on funds small enough to follow by hand."""

import numpy as np
import pytest

from alm.projection.investments import Holding, Holdings
from alm.projection.policies import Protection
from alm.projection.rules import Allocation, Behaviour, DynamicLapses, Investment, ProfitSharing, Tax
from tests.projection.funds import bond_lines, cash_fund, model_points, table
from tests.projection.runs import run_on_flat_curves


def test_profit_reserve_never_funds_the_guarantee():
    rules = ProfitSharing(last_rate=0.02, release_limit=1, legal_minimum=False)
    savings = model_points(1, guaranteed_rate=0.02)
    fund = cash_fund(savings, cash=1050.0, profit_reserve=(50,), profit_sharing=rules)
    (year,) = run_on_flat_curves(fund, [0.0, 0.0])
    assert (year["profit"], year["profit_reserve"], year["with_profits"]) == pytest.approx((-20, 50, 1020))


def test_profit_set_aside_reaches_policyholders_eight_years_later():
    # One year at 5% and a target of 0: 90% of 50 is set aside, and nothing calls on it.
    rules = ProfitSharing(last_rate=0, pass_through_up=0, pass_through_down=0, legal_minimum=False)
    years = run_on_flat_curves(cash_fund(model_points(10), profit_sharing=rules), [0.05] + [0.0] * 10)
    assert [year["credited"] for year in years] == pytest.approx([0] * 8 + [45, 0], abs=1e-9)


def test_shareholder_tops_profit_sharing_up_to_the_legal_minimum():
    # The contract shares half of an income of 40, where the law asks for 85% of it.
    fund = cash_fund(model_points(1), profit_sharing=ProfitSharing(last_rate=0.02, profit_share=0.5))
    (year,) = run_on_flat_curves(fund, [0.04, 0.04])
    assert (year["credited"], year["profit_reserve"], year["profit"]) == pytest.approx((20, 14, 6))


def test_yield_on_capital_is_not_shared():
    (year,) = run_on_flat_curves(cash_fund(model_points(1), cash=1500.0), [0.04, 0.04])
    assert (year["fund_income"], year["capital_income"]) == pytest.approx((40, 20))


def test_last_policyholders_leave_with_the_profit_reserve():
    fund = cash_fund(model_points(1, term=1), cash=1030.0, profit_reserve=(10, 20))
    (year,) = run_on_flat_curves(fund, [0.0, 0.0])
    assert (year["maturities"], year["cash_bonus"], year["cash"]) == pytest.approx((1000, 30, 0), abs=1e-9)


@pytest.mark.parametrize(
    ("structural", "gap", "surrendered"),
    [
        (0.10, -0.07, 0.40),
        (0.10, -0.05, 0.40),
        (0.10, -0.03, 0.25),
        (0.10, -0.01, 0.10),
        (0.10, 0.01, 0.10),
        (0.10, 0.02, 0.075),
        (0.10, 0.03, 0.05),
        (0.10, 0.05, 0.05),
        (0.02, 0.03, 0.0),
        (0.90, -0.05, 1.0),
    ],
)
def test_surrenders_follow_the_acpr_corridor_within_0_and_1(structural, gap, surrendered):
    savings = model_points(1, credited_rate=0.08 + gap, surrender_rates=structural)
    # The year-end rate differs, and must not count.
    (year,) = run_on_flat_curves(cash_fund(savings, dynamic_lapses=DynamicLapses()), [0.08, 0.01])
    assert year["surrenders"] == pytest.approx(1000 * surrendered * np.sqrt(1.08 + gap), abs=1e-9)


@pytest.mark.parametrize(("age", "surrendered"), [(69, 0.10 + 7 * 0.02), (70, 0.10 + 7 * 0.01)])
def test_older_savers_put_up_with_a_larger_shortfall(age, surrendered):
    fund = cash_fund(
        model_points(1, age=age, surrender_rates=0.1),
        dynamic_lapses=DynamicLapses(law="threshold"),
        profit_sharing=ProfitSharing(last_rate=0.04),
    )
    assert run_on_flat_curves(fund, [0.03, 0.03])[0]["surrenders"] == pytest.approx(1000 * surrendered)


@pytest.mark.parametrize(("guaranteed_rate", "earned"), [(0.01, 0.03), (0.035, 0.035)])
def test_leavers_earn_their_share_of_the_last_rate_but_at_least_the_guarantee(guaranteed_rate, earned):
    savings = model_points(1, term=1, credited_rate=0.04, guaranteed_rate=guaranteed_rate)
    (year,) = run_on_flat_curves(cash_fund(savings, behaviour=Behaviour(exit_share=0.75)), [0.0, 0.0])
    assert year["maturities"] == pytest.approx(1000 * np.sqrt(1 + earned))


def test_only_lines_far_under_their_cost_are_impaired_and_the_liquidity_reserve_takes_the_rest():
    lines = table(Holdings, asset_class="equity", market_value=[70, 85, 103], book_value=100)
    rules = Investment(dividend_yield=0, impairment_threshold=0.2)
    (year,) = run_on_flat_curves(
        cash_fund(model_points(1, reserve=200), holdings=lines, investment=rules), [0, 0]
    )
    assert (year["impairment"], year["liquidity_reserve"]) == pytest.approx((30, (15 - 3) / 3))


def test_corridor_trades_only_to_its_edge_then_steers_the_cash_to_what_is_underweight():
    # Equities are sold down to 130 and bonds bought up to 740. That leaves 70 of cash for bonds, which
    # still lack 60, and property, which lacks 40.
    fund = cash_fund(
        model_points(1),
        bonds=bond_lines((700, 0, 5, 700, 700)),
        equity=Holding(200, 200),
        property=Holding(60, 60),
        cash=40.0,
        investment=Investment(rebalancing="corridor", dividend_yield=0, rent_yield=0),
    )
    (year,) = run_on_flat_curves(fund, [0, 0], allocation=Allocation(bonds=0.8, equity=0.1, property=0.1))
    found = [year[name] for name in ("bond_value", "equity_value", "property_value", "cash")]
    assert found == pytest.approx([740 + 70 * 0.6, 130, 60 + 70 * 0.4, 0], abs=1e-9)


def test_insurer_keeps_its_share_of_protection_premiums_out_of_the_legal_minimum():
    # Premiums of 100 and claims of 80: 4.5% of premiums is more than 10% of the balance.
    cover = table(
        Protection, 1, policies=100, premium=1, death_benefit=80, term=1, death_rates=0.01, surrender_rates=0
    )
    fund = cash_fund(model_points(1), protection=cover, profit_sharing=ProfitSharing(last_rate=0))
    (year,) = run_on_flat_curves(fund, [0.0, 0.0])
    assert (year["legal_top_up"], year["profit"]) == pytest.approx((15.5, 4.5))


@pytest.mark.parametrize(("carry_losses", "taxes"), [(True, [0, 0, 2.5]), (False, [-7.5, 5, 5])])
def test_a_loss_is_set_against_later_profits_or_refunded(carry_losses, taxes):
    rules = ProfitSharing(waterfall="formula", profit_share=0, legal_minimum=False)
    fund = cash_fund(model_points(3), profit_sharing=rules, tax=Tax(rate=0.25, carry_losses=carry_losses))
    assert [year["tax"] for year in run_on_flat_curves(fund, [-0.03, 0.02, 0.02, 0.02])] == pytest.approx(
        taxes
    )


def test_fund_that_runs_out_of_assets_sells_all_then_borrows_and_carries_on():
    fund = cash_fund(model_points(3, reserve=[900, 100], term=[1, 3]), equity=Holding(200, 200), cash=200.0)
    years = run_on_flat_curves(fund, [0.0, 0.05, 0.05, 0.05])
    assert [year["equity_value"] for year in years] == [0, 0, 0]
    assert [year["cash"] for year in years] == pytest.approx([-500, -500, -600])
    assert [year["profit"] for year in years] == pytest.approx([0, -25, -25])
    assert [year["maturities"] for year in years] == pytest.approx([900, 0, 100])


def test_gains_realised_for_the_guarantee_count_toward_the_yearly_minimum():
    # An income of 9 lacks 1 of the guarantee, for which 8 are realised. The target then lacks only 3.
    rules = ProfitSharing(last_rate=0.02, profit_share=1, minimum_gains=0.008, legal_minimum=False)
    fund = cash_fund(
        model_points(1, guaranteed_rate=0.01), cash=900.0, equity=Holding(150, 100), profit_sharing=rules
    )
    (year,) = run_on_flat_curves(fund, [0.01, 0.01])
    assert (year["gains_realised"], year["credited"]) == pytest.approx((11, 20))


def test_flexing_line_that_has_run_off_leaves_no_trace_on_later_new_business():
    # The lagged ratios fall behind, so the shadow reserve would outlast the real one.
    savings = model_points(5, start=[0, 4], term=[3, 9], partial_rates=0.1)
    rules = ProfitSharing(waterfall="formula", profit_share=1, legal_minimum=False)
    behaviour = Behaviour(exit_interest="guarantee")
    paid = [
        run_on_flat_curves(
            cash_fund(points, cash=2000.0, profit_sharing=rules, behaviour=behaviour),
            [0.05] * 6,
            method="flexing",
        )[-1]["partial_surrenders"]
        for points in (savings, savings.take([1]))
    ]
    assert paid[0] == pytest.approx(paid[1])
