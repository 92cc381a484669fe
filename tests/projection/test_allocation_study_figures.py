"""The worked figures of the study on the cost of capital in asset allocation.

The engine's year has no months: coupons fall at its end, and dividends are a share of the year-end value.
Where that keeps it from showing a figure, the test says what it shows instead.
"""

import numpy as np
import pytest

from alm.market.curve import Curve
from alm.projection.investments import Holding
from alm.projection.pricing import bond_values, present_value, risk_neutral_flows
from alm.projection.rules import Allocation, Behaviour, Investment, ProfitSharing
from tests.projection.funds import bond_lines, cash_fund, flat_curve, model_points
from tests.projection.runs import run_on_flat_curves

DIVIDEND_YIELD = 0.05 * np.sqrt(0.9 / 1.05) / 0.9
"""The study's 5% of the mid-year value, as a share of the year-end value after a return of −10%."""


def test_bond_is_worth_its_discounted_flows_accrued_coupon_included():
    """W1."""
    flows = np.append(np.full(10, 1.8), 31.8)
    assert present_value(np.arange(11) + 1 / 12, flows, flat_curve(0.05)) == pytest.approx(33.98, abs=0.01)


def test_premium_is_amortised_at_the_purchase_yield():
    """W2."""
    price = bond_values(bond_lines((100, 0.05, 3, 0, 0)), flat_curve(0.04)).item()
    fund = cash_fund(model_points(1, reserve=price), bonds=bond_lines((100, 0.05, 3, price, price)), cash=0.0)
    # The allocation leaves the coupon in cash.
    (year,) = run_on_flat_curves(fund, [0.04, 0.04], allocation=Allocation(bonds=1 - 5 / (1.04 * price)))
    found = price, 5 - year["investment_income"], year["bond_book"]
    assert found == pytest.approx((102.78, 0.89, 101.89), abs=0.005)


def test_turnover_realises_a_share_of_the_loss_that_is_left_after_the_dividend():
    """W3, but for its mid-year value."""
    rules = Investment(dividend_yield=DIVIDEND_YIELD, turnover=0.1)
    fund = cash_fund(model_points(1, reserve=1), equity=Holding(1, 1), cash=0.0, investment=rules)
    (year,) = run_on_flat_curves(fund, [0.0, 0.0], equity=-0.1)
    realised = -year["realised_gains"]
    dividend = year["investment_income"] + year["liquidity_charge"] + realised
    loss = year["equity_book"] - year["equity_value"] + realised
    assert (dividend, loss, realised) == pytest.approx((0.046291, 0.146291, 0.014629), abs=1e-6)


def test_overdraft_costs_a_year_of_interest_and_benefits_half_a_year():
    """W4."""
    fund = cash_fund(model_points(1, reserve=1, term=1), cash=-2.37, behaviour=Behaviour(timing="mid-year"))
    (year,) = run_on_flat_curves(fund, [0.0251, 0.0251])
    found = year["carry"], -year["investment_income"] - year["carry"]
    assert found == pytest.approx((0.01247, 0.0595), rel=1e-3)


@pytest.mark.parametrize(("turnover", "income"), [(0, 0.77), (0.1, 0.755)])
def test_income_adds_up_coupon_amortisation_dividend_interest_and_turnover(turnover, income):
    """W4, less the interest that its coupon earns from February to the year end."""
    value = 31.5 / 1.0251
    fund = cash_fund(
        model_points(1, reserve=1, term=1),
        bonds=bond_lines((30, 0.05, 1, 30.74, value)),
        equity=Holding(1, 1),
        cash=-2.37,
        investment=Investment(dividend_yield=DIVIDEND_YIELD, turnover=turnover),
        behaviour=Behaviour(timing="mid-year"),
    )
    (year,) = run_on_flat_curves(fund, [0.0251, 0.0251], allocation=Allocation(equity=1), equity=-0.1)
    expected = income - (1.512 - 1.5 + 0.01886)
    assert year["investment_income"] + year["liquidity_charge"] == pytest.approx(expected, abs=0.005)


def crediting_year(income, charge_rate=0.0):
    """Reserves fall from 30 to 29, and aim at 2%."""
    rules = ProfitSharing(
        waterfall="margin-first", last_rate=0.02, profit_share=1, minimum_margin=0.0072, legal_minimum=False
    )
    savings = model_points(1, reserve=30, surrender_rates=1 / 30, charge_rate=charge_rate)
    return run_on_flat_curves(cash_fund(savings, profit_sharing=rules), [income / 30] * 2)[0]


def test_income_beyond_the_target_is_set_aside():
    """W5."""
    year = crediting_year(0.75)
    assert (year["credited"], year["profit_reserve"]) == pytest.approx((0.58, 0.17))


def test_margin_is_cut_to_its_minimum_and_what_was_gathered_is_credited():
    """W5."""
    year = crediting_year(0.55 + 0.0072 * 29.5, charge_rate=0.01)
    assert year["margin"] - year["margin_cut"] == pytest.approx(0.21, abs=0.005)
    assert year["rates"][0] == pytest.approx(0.0189, abs=1e-4)


def test_flows_are_scaled_until_the_risk_free_curve_gives_the_market_value():
    """W6."""
    rates = np.array([1.50, 1.41, 1.49, 1.68, 1.88, 2.05, 2.19, 2.29, 2.38, 2.46]) / 100
    curve, bond = Curve(np.arange(1.0, 11), rates), bond_lines((100, 0.04, 10, 100, 110))
    flows = risk_neutral_flows(bond, curve)
    found = bond_values(bond, curve).item(), flows.redemptions.sum()
    assert found == pytest.approx((114.158, 96.357), abs=1e-3)
    assert flows.coupons[1:, 0] == pytest.approx(3.86, abs=0.01)
    assert (flows.coupons + flows.redemptions)[1:, 0] @ (1 + rates) ** -np.arange(1, 11) == pytest.approx(110)


def test_deflator_is_the_running_product_of_one_year_prices():
    """W11."""
    assert flat_curve(0.028785).prices(10) == pytest.approx(0.75292855, abs=1e-8)
    rates = [1 / price - 1 for price in (0.98298937, 0.99355198, 0.98497278, 1)]
    deflators = [year["deflator"] for year in run_on_flat_curves(cash_fund(model_points(3)), rates)]
    assert deflators == pytest.approx([0.98298937, 0.97665103, 0.96197469], abs=1e-8)
