"""Prices of bonds and caps at the valuation date, against QuantLib."""

from dataclasses import replace
from math import inf, sqrt

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.stats import norm

from alm.projection.investments import Caps
from alm.projection.pricing import black_cap_value, bond_values, cap_values
from alm.scenarios.economy import Economy
from alm.scenarios.random import Purpose
from alm.scenarios.risk_neutral import Bank
from tests.projection.funds import RISING_CURVE, bond_lines, flat_curve, table
from tests.projection.quantlib import TODAY, WHOLE_YEARS, date, quantlib_curve

TERM = 12
ECONOMY = Economy(mean_reversion=0.05, rate_volatility=0.01)
CURVES = pytest.mark.parametrize("curve", [RISING_CURVE, flat_curve(-0.004)], ids=["rising", "negative"])
SPREADS = pytest.mark.parametrize("spread", [0, 0.013])
BARRIERS = pytest.mark.parametrize("barrier", [inf, 0.05])


@pytest.fixture(autouse=True)
def _today():
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = TODAY
        yield
    ql.IndexManager.instance().clearHistories()


def schedule():
    yearly = ql.Period(1, ql.Years), ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted
    return ql.Schedule(TODAY, date(TERM), *yearly, ql.DateGeneration.Forward, False)


def value_of(flows, curve, spread):
    quote = ql.QuoteHandle(ql.SimpleQuote(spread))
    spreaded = ql.ZeroSpreadedTermStructure(quantlib_curve(curve), quote, ql.Compounded, ql.Annual)
    return ql.CashFlows.npv(flows, ql.YieldTermStructureHandle(spreaded), False, TODAY, TODAY)


def our_value(curve, spread, coupon_rate, **columns):
    return bond_values(bond_lines((100, coupon_rate, TERM, 0, 0), **columns), curve, spread).item()


@CURVES
@SPREADS
def test_fixed_bond_is_discounted_at_spot_rates_plus_its_spread(curve, spread):
    bond = ql.FixedRateBond(0, 100, schedule(), [0.035], WHOLE_YEARS)
    assert our_value(curve, spread, 0.035) == pytest.approx(
        value_of(bond.cashflows(), curve, spread), rel=1e-12
    )


@CURVES
@SPREADS
def test_floating_bond_pays_the_forward_rate_plus_its_margin(curve, spread):
    terms = ql.Period(1, ql.Years), 0, ql.EURCurrency(), ql.NullCalendar(), ql.Unadjusted, False, WHOLE_YEARS
    index = ql.IborIndex("one year", *terms, quantlib_curve(curve))
    bond = ql.FloatingRateBond(0, 100, schedule(), index, WHOLE_YEARS, spreads=[0.006])
    expected = value_of(bond.cashflows(), curve, spread)
    assert our_value(curve, spread, 0.006, kind="floating") == pytest.approx(expected, rel=1e-12)


@CURVES
@pytest.mark.parametrize(
    ("index_ratio", "inflation"), [(1.15, 0.02), (1.02, -0.01)], ids=["indexed", "floored"]
)
def test_linked_bond_follows_prices_and_is_redeemed_at_no_less_than_its_face(curve, index_ratio, inflation):
    prices = ql.ZeroInflationCurve(TODAY, [TODAY, date(40)], [inflation] * 2, ql.Monthly, WHOLE_YEARS)
    terms = ql.CustomRegion("Nowhere", "XX"), False, ql.Monthly, ql.Period(0, ql.Months), ql.EURCurrency()
    index = ql.ZeroInflationIndex("prices", *terms, ql.ZeroInflationTermStructureHandle(prices))
    index.addFixing(TODAY, 100 * index_ratio)
    leg = ql.CPILeg(
        [100],
        schedule(),
        index,
        100,
        ql.Period(0, ql.Months),
        WHOLE_YEARS,
        ql.Unadjusted,
        [0.01],
        growthOnly=False,
    )
    # QuantLib's redemption has no floor.
    floor = ql.SimpleCashFlow(max(100 - leg[-1].amount(), 0), date(TERM))
    found = our_value(
        curve, 0.004, 0.01, kind="inflation_linked", index_ratio=index_ratio, inflation=inflation
    )
    assert found == pytest.approx(value_of([*leg, floor], curve, 0.004), rel=1e-12)


@BARRIERS
@pytest.mark.parametrize("strike", [0.02, 0.04])
def test_quarterly_cap_is_a_strip_of_black_calls(strike, barrier):
    curve, expected = quantlib_curve(RISING_CURVE), 0.0
    for time in np.arange(4 * TERM) / 4:
        forward = curve.forwardRate(time, time + 10, ql.Compounded, ql.Annual).rate()
        deviation = 0.25 * sqrt(time)
        caplet = ql.blackFormula(ql.Option.Call, strike, forward, deviation)
        if barrier < inf:
            above = ql.Option.Call, barrier, forward, deviation
            caplet -= ql.blackFormula(*above) + (barrier - strike) * ql.blackFormulaCashItmProbability(*above)
        expected += curve.discount(time + 0.25) * caplet / 4
    assert black_cap_value(RISING_CURVE, strike, TERM, 0.25, barrier) == pytest.approx(expected, rel=1e-10)


def yearly_cap_value(curve, strike, barrier):
    line = {
        "market_value": 0,
        "book_value": 0,
        "nominal": 1,
        "strike": strike,
        "term": TERM,
        "barrier": barrier,
    }
    caps = replace(table(Caps, **line), rate_variances=ECONOMY.long_bond_variances(TERM)[:, None])
    return cap_values(caps, curve).item()


@CURVES
@BARRIERS
def test_yearly_cap_has_its_value_under_hull_white(curve, barrier):
    handle, parameters, strike = (
        quantlib_curve(curve),
        (ECONOMY.mean_reversion, ECONOMY.rate_volatility),
        0.02,
    )
    model = ql.HullWhite(handle, *parameters)

    def caplet(year):
        """The payoff is integrated over the short rate, which is normal under the measure of that year."""
        deviation = ql.HullWhiteProcess(handle, *parameters).stdDeviation(0, 0, year)
        mean = handle.forwardRate(year, year, ql.Continuous, ql.NoFrequency).rate()

        def long_rate(shock):
            return model.discountBond(year, year + 10, mean + deviation * shock) ** -0.1 - 1

        edges = [
            brentq(lambda shock, edge=edge: long_rate(shock) - edge, -99, 99)
            for edge in (strike, min(barrier, 0.2))
        ]
        return (
            handle.discount(year)
            * quad(lambda shock: (long_rate(shock) - strike) * norm.pdf(shock), *edges)[0]
        )

    expected = sum(caplet(year) for year in range(1, TERM + 1))
    assert yearly_cap_value(curve, strike, barrier) == pytest.approx(expected, rel=1e-7)


@BARRIERS
def test_yearly_cap_is_worth_what_it_pays_in_the_scenarios(barrier):
    bank, prices = (
        Bank(ECONOMY, 3, Purpose.VALUATION, 2**14, TERM),
        RISING_CURVE.yearly_prices(TERM + 10)[:, None],
    )
    factors = bank.factors(0, bank.paths, 10)
    rates = factors.long_growth * (prices[1 : TERM + 1] / prices[11:]) ** 0.1 - 1
    deflators = factors.discount.cumprod(axis=0) * prices[1 : TERM + 1]
    paid = (deflators * np.maximum(rates - 0.03, 0) * (rates < barrier)).sum(axis=0)
    error = paid.reshape(-1, bank.batches).mean(axis=0).std(ddof=1) / sqrt(bank.batches)
    assert yearly_cap_value(RISING_CURVE, 0.03, barrier) == pytest.approx(paid.mean(), abs=4 * error)
    assert error < 0.005 * paid.mean()
