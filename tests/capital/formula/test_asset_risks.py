from math import hypot, sqrt

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813

from alm.capital.formula import asset_risks as risks
from alm.capital.formula.default_risk import Exposure, fund_exposures, type_1_charge, type_2_charge
from alm.capital.formula.rule_sets import rule_set
from alm.capital.formula.settings import StandardFormula
from alm.market.curve import Curve
from alm.projection.fund import Fund
from alm.projection.investments import Bonds, Caps, Holdings

RULES = rule_set("2015").rules
CURVE = Curve(np.ones(1), np.array([0.03]))


def lines(kind, names, *rows, **common):
    columns = {
        name: np.array(values, dtype=object if isinstance(values[0], str) else None)
        for name, values in zip(names.split(), zip(*rows, strict=True), strict=True)
    }
    return kind(**columns, book_value=columns["market_value"], **common)


def zeros(*rows):
    """Bonds of nominal 100 that yield nothing, so that their duration is their term."""
    count = len(rows)
    rows = [(100.0, *row) for row in rows]
    return lines(
        Bonds, "market_value sector rating term", *rows, nominal=np.full(count, 100.0), coupon_rate=0
    )


def test_equity_falls_by_type_with_the_symmetric_adjustment():
    assert risks.equity_falls(0.05, RULES.equity) == pytest.approx(
        {
            "type_1": 0.44,
            "type_2": 0.54,
            "strategic": 0.22,
            "long_term": 0.22,
            "infrastructure_project": 0.3385,
            "infrastructure_corporate": 0.406,
        }
    )


def test_symmetric_adjustment_is_half_the_rise_beyond_eight_percent():
    assert risks.index_adjustment(120, 100, RULES.equity.adjustment) == pytest.approx(0.06)


@pytest.mark.parametrize(
    ("name", "sector", "rating", "duration", "fall"),
    [
        ("2015", "government", "BBB", 10, 0),
        ("2015", "corporate", "AAA", 3, 0.027),
        ("2015", "corporate", "AA", 10, 0.085),
        ("2015", "corporate", "A", 7, 0.084),
        ("2015", "corporate", "BBB", 12, 0.22),
        ("2015", "corporate", "BB", 20, 0.465),  # the next band would give 46.6%
        ("2015", "corporate", "BB", 22, 0.476),
        ("2015", "corporate", "B", 6, 0.417),
        ("2015", "corporate", "CCC", 100, 1),
        ("2015", "corporate", "unrated", 17, 0.319),
        ("2015", "covered", "AAA", 12, 0.07),
        ("2015", "covered", "AA", 4, 0.036),
        ("2015", "covered", "A", 4, 0.056),
        ("draft-2011", "corporate", "AA", 8, 0.0724),
        ("draft-2011", "corporate", "B", 80, 0.9),
        ("qis5", "corporate", "BBB", 20, 0.325),
    ],
)
def test_spread_fall_follows_rating_and_duration(name, sector, rating, duration, fall):
    bonds = zeros((sector, rating, duration))
    assert risks.spread_falls(bonds, CURVE, rule_set(name).rules.spread) == pytest.approx([fall])


@pytest.mark.parametrize("name", ["2015", "draft-2011"])
def test_spread_factors_join_up_from_band_to_band(name):
    rules = rule_set(name).rules.spread
    for scale in (*rules.corporate.values(), *rules.covered.values()):
        ends = np.array(scale.base) + 5 * np.array(scale.slope)
        assert ends[:-1] == pytest.approx(scale.base[1:], abs=0.00101)


def test_a_duration_under_one_year_counts_as_one():
    factor = risks.spread_factor(np.array([0.3]), RULES.spread.corporate["BBB"], RULES.spread)
    assert factor == pytest.approx([0.025])


@pytest.mark.parametrize(("coupon", "term", "price"), [(0.04, 10, 92.0), (0.0, 30, 110.0), (0.09, 60, 25.0)])
def test_modified_duration_is_quantlibs(coupon, term, price):
    today, days = ql.Date(1, 1, 2025), ql.Thirty360(ql.Thirty360.BondBasis)
    flows = [
        ql.SimpleCashFlow(100 * (coupon + (year == term)), ql.Date(1, 1, 2025 + year))
        for year in range(1, term + 1)
    ]
    rate = ql.CashFlows.yieldRate(flows, price, days, ql.Compounded, ql.Annual, False, today, today)
    duration = ql.CashFlows.duration(
        flows, rate, days, ql.Compounded, ql.Annual, ql.Duration.Modified, False, today
    )
    bonds = lines(Bonds, "market_value nominal coupon_rate term", (price, 100.0, coupon, term))
    assert risks.yields(bonds, CURVE).duration == pytest.approx([duration], rel=1e-7)


def test_a_floating_bond_bears_spread_risk_to_its_maturity():
    bonds = lines(Bonds, "market_value nominal coupon_rate term kind", (100.0, 100.0, 0.0, 5, "floating"))
    assert risks.yields(bonds, CURVE).duration == pytest.approx([(1 - 1.03**-5) / 0.03])


def test_concentration_is_the_root_of_squared_excesses_over_all_funds():
    def fund(bonds, *holdings):
        held = lines(Holdings, "market_value asset_class issuer", *holdings)
        given = lines(Bonds, "market_value sector issuer rating", *bonds, nominal=1, coupon_rate=0, term=1)
        return Fund(horizon=1, bonds=given, holdings=held)

    funds = [
        fund(
            [(400.0, "government", "France", "AA"), (50.0, "corporate", "Steel", "A")],
            (130.0, "property", "Tower"),
            (500.0, "cash", "Bank"),
        ),
        fund(
            [(10.0, "corporate", " steel", "BBB"), (170.0, "covered", "Bank", "AAA")],
            (25.0, "equity", "Shop"),
            (215.0, "equity", ""),
        ),
    ]
    # The base is 1,000. Steel's mean step of 2.17 rounds up to 3, and Shop is unrated.
    expected = {"STEEL": 0.27 * 45, "TOWER": 0.12 * 30, "BANK": 0.12 * 20, "SHOP": 0.73 * 10}
    names, falls = risks.concentrations(funds, RULES), risks.concentration_falls(funds, RULES)
    assert {name.issuer: each.charge for name, each in names.items()} == pytest.approx(expected)
    assert sum(falls[name] * names[name].exposure for name in falls) == pytest.approx(
        hypot(*expected.values())
    )


@pytest.mark.parametrize(("probability", "multiple"), [(0.0005, 3), (0.012, 5), (0.042, None)])
def test_one_counterparty_costs_three_or_five_deviations_or_everything(probability, multiple):
    expected = 100 * (multiple * sqrt(probability * (1 - probability)) if multiple else 1)
    parts = [Exposure("bank", probability, 60), Exposure("bank", probability, 40)]
    assert type_1_charge(parts, RULES.default) == pytest.approx(expected)


def test_several_counterparties_follow_article_201():
    classes = {0.0001: [50, 30], 0.0024: [20]}
    between = sum(
        p * (1 - p) * q * (1 - q) / (1.25 * (p + q) - p * q) * sum(classes[p]) * sum(classes[q])
        for p in classes
        for q in classes
    )
    within = sum(1.5 * p * (1 - p) / (2.5 - p) * sum(loss**2 for loss in classes[p]) for p in classes)
    exposures = [Exposure(str(loss), p, loss) for p, losses in classes.items() for loss in losses]
    assert type_1_charge(exposures, RULES.default) == pytest.approx(3 * sqrt(between + within))
    assert type_1_charge([], RULES.default) == 0


def test_cash_is_lost_whole_a_cap_mostly_and_an_overdraft_not_at_all():
    rows = (
        (100.0, "cash", "A", "BBB"),
        (40.0, "cash", "B", ""),
        (-5.0, "cash", "C", "A"),
        (9.0, "equity", "D", "A"),
    )
    fund = Fund(
        horizon=1,
        holdings=lines(Holdings, "market_value asset_class issuer rating", *rows),
        caps=lines(Caps, "market_value issuer rating term", (10.0, "E", "AA", 1), nominal=1, strike=0.01),
    )
    exposures = [each[:3] for each in fund_exposures({"fund": fund}, CURVE, CURVE, RULES)]
    assert exposures == [("A", 0.0024, 100), ("B", 0.005, 40), ("E", 0.0001, pytest.approx(9))]


def test_overdue_receivables_weigh_six_times_the_others():
    assert type_2_charge(StandardFormula(receivables=200, overdue_receivables=10), RULES.default) == 39
