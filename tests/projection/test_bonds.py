"""Pooled bond flows and book income against QuantLib, and the accounting of sales."""

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813

from alm.projection.engine import FundEngine
from alm.projection.rules import Allocation
from tests.projection.funds import RISING_CURVE, bond_lines, cash_fund, flat_curve, model_points
from tests.projection.quantlib import TODAY, WHOLE_YEARS, date, quantlib_curve
from tests.projection.runs import run_on_flat_curves

# Nominal, coupon rate, term, book value, market value.
LINES = {
    "premium": (100, 0.05, 8, 112, 109),
    "discount": (250, 0.01, 20, 205, 170),
    "zero coupon": (80, 0.0, 12, 60, 58),
    "negative yield": (50, 0.001, 5, 53, 46),
    "last year": (30, 0.03, 1, 30.2, 30.4),
}


def quantlib_line(nominal, coupon_rate, term, book_value, market_value, years):
    """The flows and book income of a line by year from 0, scaled so that the curve prices it."""
    dates = [date(year) for year in range(years + 1)]

    def cash_flows(face):
        return ql.FixedRateBond(
            0, face, ql.Schedule(dates[: term + 1]), [coupon_rate], WHOLE_YEARS, ql.Unadjusted
        ).cashflows()

    risk_free = ql.CashFlows.npv(cash_flows(nominal), quantlib_curve(RISING_CURVE), False, TODAY, TODAY)
    leg = cash_flows(nominal * market_value / risk_free)
    convention = WHOLE_YEARS, ql.Compounded, ql.Annual
    rate = ql.CashFlows.yieldRate(leg, book_value, *convention, False, TODAY, TODAY, 1e-14)
    books = [ql.CashFlows.npv(leg, ql.InterestRate(rate, *convention), False, day, day) for day in dates]
    flows = [sum(flow.amount() for flow in leg if flow.date() == day) for day in dates]
    return np.array([flows, [0.0, *(rate * book for book in books[:-1])]])


def opening_ladder(fund, allocation, curve):
    """Flows and book income by year from 0."""
    engine = FundEngine(fund, allocation, curve)
    engine.state.values[:] = engine.opening
    return np.array([engine.state.ladder[name][:, 0] for name in ("flow", "income")])


def pooled(*lines):
    fund = cash_fund(model_points(1), bonds=bond_lines(*lines))
    return opening_ladder(fund, fund.current_allocation(), RISING_CURVE)


@pytest.mark.parametrize("line", LINES.values(), ids=LINES)
def test_bond_earns_its_purchase_yield_on_its_book_value(line):
    expected = quantlib_line(*line, years=line[2])
    np.testing.assert_allclose(pooled(line)[:, : line[2] + 1], expected, atol=1e-9, rtol=0)


def test_pooled_lines_each_keep_their_own_yield():
    expected = sum(quantlib_line(*line, years=20) for line in LINES.values())
    np.testing.assert_allclose(pooled(*LINES.values())[:, :21], expected, atol=1e-9, rtol=0)


def test_bonds_are_bought_at_par():
    flows, _ = opening_ladder(cash_fund(model_points(1)), Allocation(bonds=1), flat_curve(0.03))
    assert flows == pytest.approx([0, *[30] * 9, 1030, 0])


@pytest.mark.parametrize(
    ("rate", "reserve", "income"),
    [(0.0, 50.0, 40.0), (0.045, 5.2153, 40.0), (0.1, 0.0, -4.5455)],
    ids=["gain", "small loss", "loss beyond the reserve"],
)
def test_capitalisation_reserve_takes_bond_gains_and_losses_until_it_is_empty(rate, reserve, income):
    # A 4% bond at par, with a year left when the fund runs dry and has to sell all of it.
    fund = cash_fund(
        model_points(1, reserve=2000, term=1),
        bonds=bond_lines((1000, 0.04, 2, 1000, 1000)),
        capitalisation_reserve=10.0,
        cash=0.0,
    )
    (year,) = run_on_flat_curves(fund, [0.04, rate])
    found = year["capitalisation_reserve"], year["investment_income"]
    assert found == pytest.approx((reserve, income), abs=1e-4)
