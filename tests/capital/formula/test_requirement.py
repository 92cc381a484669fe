from math import sqrt

import numpy as np
import pytest

from alm.capital.formula import requirement as formulas
from alm.capital.formula.cover import Tiers
from alm.capital.formula.margin import risk_margin
from alm.capital.formula.requirement import Volumes
from alm.capital.formula.rule_sets import rule_set
from alm.capital.formula.settings import Disability
from alm.capital.formula.tree import Change, basic_scr
from alm.market.curve import Curve

RULES = rule_set("2015").rules
NOTHING = Volumes(*[0.0] * 8)


@pytest.mark.parametrize(
    ("bscr", "volumes", "expected"),
    [
        (100, {"premiums": 100, "previous_premiums": 90}, 4),
        (100, {"premiums": 150, "previous_premiums": 100}, 6 + 0.04 * 30),
        (100, {"guaranteed": 1500, "discretionary": 600, "other": -100, "unit_linked": 9000}, 9),
        (10, {"guaranteed": 2000, "unit_linked_expenses": 8}, 3 + 2),
        (10, {"other": -500}, 0),
    ],
)
def test_operational_risk_follows_premiums_or_provisions_up_to_its_cap(bscr, volumes, expected):
    charge = formulas.operational_charge(bscr, NOTHING._replace(**volumes), RULES.operational)
    assert charge == pytest.approx(expected)


@pytest.mark.parametrize(("net", "discretionary", "expected"), [(40, 500, -60), (40, 25, -25), (120, 500, 0)])
def test_profit_sharing_absorbs_no_more_than_there_is_of_it(net, discretionary, expected):
    assert formulas.provisions_adjustment(100, net, discretionary) == expected


@pytest.mark.parametrize(
    ("gain", "future", "liability", "adjustment"),
    [(300, 0, 75, -25), (40, 0, 10, -10), (40, 20, 10, -15), (-30, 0, 0, 0), (-30, 50, -7.5, -5)],
)
def test_tax_absorbs_only_what_profits_support(gain, future, liability, adjustment):
    assert formulas.deferred_tax(gain, future, 0.25) == liability
    assert formulas.tax_adjustment(100, gain, future, 0.25) == adjustment


def test_linear_mcr_weighs_each_provision_if_it_is_positive():
    volumes = NOTHING._replace(guaranteed=1000, discretionary=200, unit_linked=500, capital_at_risk=10_000)
    assert formulas.linear_mcr(volumes._replace(other=100), RULES.mcr) == pytest.approx(
        37 - 10.4 + 3.5 + 2.1 + 7
    )
    assert formulas.linear_mcr(volumes._replace(other=-100), RULES.mcr) == pytest.approx(37.1)


@pytest.mark.parametrize(
    ("linear", "scr", "expected"), [(30, 100, 30), (10, 100, 25), (60, 100, 45), (3, 8, 4)]
)
def test_mcr_stays_in_its_corridor_and_above_its_floor(linear, scr, expected):
    assert formulas.mcr(linear * 1e6, scr * 1e6, RULES.mcr) == pytest.approx(expected * 1e6)


def test_lower_tiers_count_only_within_their_limits():
    assert Tiers(80, 10, 30).eligible_for_scr(100, RULES.tiers) == 80 + 10 + 15
    assert Tiers(80, 45, 30).eligible_for_scr(100, RULES.tiers) == 80 + 50
    assert Tiers(80, 45, 30).eligible_for_mcr(40, RULES.tiers) == 80 + 8


def test_disability_follows_the_simplified_formula():
    cover = Disability(
        capital_at_risk=1000,
        next_capital_at_risk=900,
        inception_rate=0.01,
        next_inception_rate=0.02,
        duration=5,
        recovery_rate=0.1,
        best_estimate=200,
    )
    assert formulas.disability_charge(cover, RULES.life) == pytest.approx(3.5 + 19.8 + 24.2)


def margin(name, losses, volumes=NOTHING, default=0.0, rate=0.0, basic_rate=None, **flows):
    """Flows and losses are those of one fund, or lists by fund."""
    rules, nothing = rule_set(name).rules, np.zeros_like(flows["benefits"])
    names = ("premiums", "expenses", "annuities", "other_benefits", "deaths")
    flows = {
        key: np.array(flow, float, ndmin=2) for key, flow in (dict.fromkeys(names, nothing) | flows).items()
    }
    basic = basic_scr(
        {shock: Change(*np.array(pair, float, ndmin=2).T) for shock, pair in losses.items()}, rules
    )
    curves = tuple(Curve(np.ones(1), np.array([each])) for each in (rate, basic_rate or rate))
    return risk_margin(basic, default, volumes, flows, curves, rules)


def test_each_charge_runs_off_with_its_own_flows_and_market_risk_is_left_out():
    losses = {"longevity": (8, 8), "expense": (6, 6), "catastrophe": (4, 4), "property": (99, 99)}
    result = margin("2015", losses, benefits=[50, 50], annuities=[30, 10], expenses=[1, 2], deaths=[2, 1])

    def life(longevity, expense, catastrophe):
        return sqrt(longevity**2 + expense**2 + catastrophe**2 + 0.5 * expense * (longevity + catastrophe))

    assert result.projected == pytest.approx(0.06 * (life(8, 6, 4) + life(2, 4, 2)))


def test_margin_keeps_absorption_operational_and_related_default_risk():
    volumes = NOTHING._replace(guaranteed=197, discretionary=3)
    result = margin("2015", {"mass_lapse": (10, 1)}, volumes, default=2, benefits=[200])
    assert result.projected == pytest.approx(0.06 * (sqrt(100 + 4 + 0.5 * 20) - 3 + 0.9))


def test_cost_of_capital_is_discounted_without_the_volatility_adjustment():
    result = margin("2015", {"mass_lapse": (10, 10)}, rate=0.04, basic_rate=0.03, benefits=[0, 100])
    assert result.projected == pytest.approx(0.6 / 1.03 + 0.6 * 1.04 / 1.03**2)


def test_margin_of_2027_decays_to_half_at_a_lower_cost():
    result = margin("2027", {"mass_lapse": (10, 10)}, benefits=[0] * 29 + [100])
    expected = 0.475 * ((1 - 0.96**17) / 0.04 + 13 * 0.5)
    assert [result.projected, result.proportional, result.duration] == pytest.approx([expected] * 3)


def test_shortcuts_follow_the_best_estimate_and_its_duration():
    result = margin("2015", {"expense": (10, 10)}, rate=0.05, benefits=[104, 0, 115.7625], expenses=[1, 0, 0])
    assert result.projected == pytest.approx(0.6 / 1.05)
    assert result.proportional == pytest.approx(0.6 / 1.05 * (1 + 0.5 + 0.5))
    assert result.duration == pytest.approx(0.6 / 1.05 * 2 / 1.05)


def test_funds_share_the_margin_by_their_marginal_part():
    losses = {"mortality": [(3, 3), (0, 0)], "mass_lapse": [(1, 1), (3, 3)]}
    result = margin("2015", losses, benefits=[[10], [90]])
    assert result.by_fund == pytest.approx([0.06 * (9 + 4) / 5, 0.06 * 12 / 5])


def test_no_shortcut_applies_to_a_negative_best_estimate():
    result = margin("2015", {"mortality": (10, 10)}, benefits=[5, 5], deaths=[5, 5], premiums=[9, 9])
    assert (result.projected, result.proportional, result.duration) == (pytest.approx(0.9), None, None)
