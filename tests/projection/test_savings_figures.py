"""Figures worked out from the formulas of the savings method, apart from this code."""

import pytest

from alm.projection.investments import Holding
from alm.projection.rules import ProfitSharing
from tests.projection.funds import METHODS, case_of, cash_fund, flat_curve, model_points
from tests.projection.runs import present_values, run_on_flat_curves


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
        **{"partial_rates": 0.03} | columns,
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
    year, following = run_on_flat_curves(cash_fund(thousand_policies(2, guaranteed_rate=0.01)), [0.03] * 3)
    assert following["expenses"] == pytest.approx(940.5 * 0.2 * 1.02**2, abs=1e-9)
    exact = {"staying": 91_228.5, "commissions": 300, "expenses": 204, "maturities": 0}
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
    assert [year["targets"][0] for year in years] == pytest.approx([0.0285, 0.0245, 0.02875], abs=1e-9)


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


def two_percent_a_year(method, horizon, **columns):
    """The fund of K4. It earns far more than its target, and what is over is paid in cash."""
    rules = ProfitSharing(last_rate=0.02, profit_share=1, extra_rate_cap=0, legal_minimum=False)
    fund = cash_fund(thousand_policies(horizon, **columns), profit_sharing=rules)
    return run_on_flat_curves(fund, [0.2] * (horizon + 1), method=method)


@pytest.mark.parametrize(
    ("time", "lagged_ratio", "exact_ratio", "lagged_reserve", "reserve", "gap"),
    [
        (1, 1, 1, 93_053.07, 93_053.07, 0),
        (2, 1.020658, 1.02, 86_583.37, 86_588.74, 0.000645),
        (10, 1.202046, 1.195093, 48_497.64, 48_675.12, 0.005818),
        (30, 1.809353, 1.775845, 10_614.06, 11_532.44, 0.018869),
    ],
)
def test_lagged_ratios_drift_above_the_exact_one(
    time, lagged_ratio, exact_ratio, lagged_reserve, reserve, gap
):
    """K4."""
    internal, lagged, exact = (two_percent_a_year(method, time)[-1] for method in METHODS)
    uncredited = 3000 * (0.97 * 0.99 * 0.95) ** (time - 1)
    ratios = [year["partial_surrenders"] / uncredited for year in (lagged, exact)]
    assert ratios == pytest.approx([lagged_ratio, exact_ratio], abs=1e-6)
    reserves = [year["with_profits"] for year in (lagged, exact, internal)]
    assert reserves == pytest.approx([lagged_reserve, reserve, reserve], abs=0.01)
    for name in ("partial_surrenders", "deaths", "surrenders"):
        assert lagged[name] / internal[name] - 1 == pytest.approx(gap, abs=1e-6)


def test_lagged_ratios_do_not_drift_without_partial_surrenders():
    """K4."""
    internal, lagged = (two_percent_a_year(method, 30, partial_rates=0)[-1] for method in METHODS[:2])
    for name in ("with_profits", "deaths", "surrenders"):
        assert lagged[name] == pytest.approx(internal[name], rel=1e-12)


def test_lagged_exits_are_limited_to_the_reserve_from_year_55():
    """K4."""
    years = two_percent_a_year("flexing", 57)
    assert [year["capped"] for year in years] == [0] * 54 + [1] * 3
    assert years[53]["with_profits"] > 0
    assert [year["with_profits"] for year in years[54:]] == [0, 0, 0]


@pytest.mark.parametrize(
    ("method", "figures"),
    [
        ("internal", (98_068.25, 1931.75, 13_527.36, 395.25)),
        ("exact-flexing", (98_068.25, 1931.75, 13_527.36, 395.25)),
        ("flexing", (98_147.04, 1852.96, 12_308.02, 359.42)),
    ],
)
def test_cash_fund_splits_its_assets_between_best_estimate_and_shareholder(method, figures):
    """K5."""
    rules = ProfitSharing(last_rate=0.02, minimum_margin=0.004, reserve_cap=0.03, legal_minimum=False)
    fund = cash_fund(thousand_policies(30, charge_rate=0.005), profit_sharing=rules)
    values = present_values(case_of(fund, flat_curve(0.03), method=method))
    best_estimate, in_force = values["benefits"][0] + values["expenses"][0], values["shareholder"][0]
    last = run_on_flat_curves(fund, [0.03] * 31, method=method)[-1]

    found = best_estimate, in_force, last["with_profits"], last["profit_reserve"]
    assert found == pytest.approx(figures, abs=0.01)
    assert best_estimate + in_force == pytest.approx(100_000, abs=1e-6)
