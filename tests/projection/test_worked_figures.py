"""Figures worked out from the formulas of the savings method, apart from this code."""

import numpy as np
import pytest

from alm.projection.fund import Holding
from alm.projection.rules import Allocation, DynamicLapses, ProfitSharing
from tests.projection.funds import CALM, Case, cash_fund, flat_curve, model_points
from tests.projection.runs import draw_paths, present_values, run_on_flat_curves


def thousand_policies(horizon, **columns):
    return model_points(
        horizon,
        policies=1000,
        reserve=100_000,
        credited_rate=0.02,
        commission_rate=0.003,
        expense=0.2,
        death_rates=0.01,
        surrender_rates=0.05,
        partial_rates=0.03,
        **columns,
    )


def waterfall_year(income, gains):
    """Reserves of 1,000 that are guaranteed 10 and aim at 25, with a profit reserve of 24."""
    fund = cash_fund(
        model_points(1, guaranteed_rate=0.01, charge_rate=0.005),
        equity=Holding(24 + gains, 24),
        profit_reserve=(3, 3, 3, 3, 3, 3, 4, 2),
        profit_sharing=ProfitSharing(
            last_rate=0.025, maximum_gains=0.006, minimum_margin=0.004, reserve_cap=0.03, legal_minimum=False
        ),
    )
    return run_on_flat_curves(fund, [income / 1000] * 2)[0]


def test_leavers_are_paid_half_a_year_of_interest():
    """K1."""
    (year,) = run_on_flat_curves(cash_fund(thousand_policies(1, guaranteed_rate=0.01)), [0.03, 0.03])
    exact = {"policies": 940.5, "staying": 91_228.5, "commissions": 300, "expenses": 204, "maturities": 0}
    rounded = {
        "partial_surrenders": 3014.9627,
        "deaths": 955.1607,
        "surrenders": 4873.7686,
        "exit_interest": 72.3920,
    }
    assert {name: year[name] for name in exact} == pytest.approx(exact, abs=1e-9)
    assert {name: year[name] for name in rounded} == pytest.approx(rounded, abs=1e-4)


def test_target_follows_rises_more_than_falls():
    """K2."""
    fund = cash_fund(model_points(3), profit_sharing=ProfitSharing(last_rate=0.02))
    years = run_on_flat_curves(fund, [0.01, 0.02, 0.01, 0.015])
    assert [year["target_rate"] for year in years] == pytest.approx([0.0285, 0.0245, 0.02875], abs=1e-9)


@pytest.mark.parametrize(
    ("income", "gains", "figures"),
    [
        # M, G1 + G2, L, R + Z + expiry, C, new vintage, rate, closing PPE
        (8, 3, (5.8, 3, 4.8, 8, 1.8, 0, 0.0198, 16)),
        (20, 10, (7, 4, 0, 8, 0, 0, 0.025, 16)),
        (38, 10, (8.8, 0, 0, 2, 0, 4.2, 0.027, 26.2)),
        (50, 10, (10, 0, 0, 9, 0, 15, 0.034, 30)),
    ],
    ids=["short of the guarantee", "short of the target", "a vintage expires", "over the cap"],
)
def test_waterfall_draws_on_each_source_in_order(income, gains, figures):
    """K3."""
    year = waterfall_year(income, gains)
    names = ("margin", "gains_realised", "guarantee_cost", "released", "margin_cut", "set_aside")
    found = (*(year[name] for name in names), year["rates"][0], year["profit_reserve"])
    assert found == pytest.approx(figures, abs=1e-9)


def test_cash_fund_splits_its_assets_between_best_estimate_and_shareholder():
    """K5, by the Internal method."""
    rules = ProfitSharing(last_rate=0.02, minimum_margin=0.004, reserve_cap=0.03, legal_minimum=False)
    fund = cash_fund(thousand_policies(30, charge_rate=0.005), profit_sharing=rules)
    case = Case(fund, Allocation(cash=1), flat_curve(0.03), CALM, seed=0)
    values = present_values(case, draw_paths(case, 1))
    best_estimate, in_force = values["benefits"][0] + values["expenses"][0], values["shareholder"][0]
    last = run_on_flat_curves(fund, [0.03] * 31)[-1]

    found = best_estimate, in_force, last["savings"], last["profit_reserve"]
    assert found == pytest.approx((98_068.25, 1931.75, 13_527.36, 395.25), abs=0.01)
    assert best_estimate + in_force == pytest.approx(100_000, abs=1e-6)


def test_profit_reserve_never_funds_the_guarantee():
    rules = ProfitSharing(last_rate=0.02, release_limit=1, legal_minimum=False)
    savings = model_points(1, guaranteed_rate=0.02)
    fund = cash_fund(savings, cash=1050.0, profit_reserve=(50,), profit_sharing=rules)
    (year,) = run_on_flat_curves(fund, [0.0, 0.0])
    assert (year["profit"], year["profit_reserve"], year["savings"]) == pytest.approx((-20, 50, 1020))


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
