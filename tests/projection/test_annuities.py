"""Annuities and term assurance against commutation functions."""

from dataclasses import replace

import numpy as np
import pytest

from alm.projection.annuities import opening_reserves
from alm.projection.fund import Fund
from alm.projection.policies import Annuities, Protection
from alm.projection.rules import Behaviour, ProfitSharing
from alm.scenarios.economy import Surprises
from tests.projection.funds import case_of, flat_curve, holdings, table
from tests.projection.runs import draw_paths, present_values, run_on_flat_curves

AGE, SPOUSE_AGE, YEARS = 65, 61, 60
NO_SHARING = ProfitSharing(waterfall="formula", profit_share=0, legal_minimum=False, at_horizon="keep-all")
CONTRACTS = pytest.mark.parametrize(("deferral", "reversion"), [(0, 0), (7, 0), (0, 0.6), (7, 1)])


def survivors(age, mortality=1.0):
    """Makeham's law from this age on, closed after `YEARS` years."""
    ages = age + np.arange(YEARS)
    return np.append(np.exp(-mortality * (0.0005 * ages + 2e-5 * 1.1**ages / np.log(1.1))), 0)


def death_rates(lives):
    return (1 - lives[1:] / lives[:-1])[:, None]


def commutation(lives, rate):
    """The columns D, N and M."""
    d = lives * (1 + rate) ** -np.arange(len(lives))
    c = -np.diff(lives, append=0) * (1 + rate) ** -np.arange(1, len(lives) + 1)
    return d, *(np.cumsum(column[::-1])[::-1] for column in (d, c))


def annuity_value(rate, deferral, reversion, mortality=1.0):
    """In arrears: a(x) + reversion × (a(y) − a(xy))."""
    own, spouse = survivors(AGE, mortality), survivors(SPOUSE_AGE, mortality)
    x, y, xy = (
        n[deferral + 1] / d[0]
        for d, n, _ in (commutation(each, rate) for each in (own, spouse, own * spouse))
    )
    return x + reversion * (y - xy)


def annuities(deferral=0, reversion=0, reserving_mortality=0.8):
    """100 a year, reserved at 1.5%."""
    return table(
        Annuities,
        YEARS,
        policies=1,
        amount=100,
        deferral=deferral,
        reversion=reversion,
        guaranteed_rate=0.015,
        death_rates=death_rates(survivors(AGE)),
        spouse_death_rates=death_rates(survivors(SPOUSE_AGE)),
        reserving_rates=death_rates(survivors(AGE, reserving_mortality)),
        spouse_reserving_rates=death_rates(survivors(SPOUSE_AGE, reserving_mortality)),
    )


def backed(points, horizon, rules=NO_SHARING):
    cash = holdings(opening_reserves(points).sum())
    return Fund(horizon=horizon, annuities=points, holdings=cash, profit_sharing=rules)


@CONTRACTS
def test_reserve_is_at_the_technical_rate_on_the_reserving_table(deferral, reversion):
    expected = 100 * annuity_value(0.015, deferral, reversion, mortality=0.8)
    assert opening_reserves(annuities(deferral, reversion)) == pytest.approx([expected], rel=1e-12)


@CONTRACTS
def test_best_estimate_is_on_the_curve_and_the_expected_table(deferral, reversion):
    values = present_values(case_of(backed(annuities(deferral, reversion), YEARS), flat_curve(0.03)))
    assert values["benefits"] == pytest.approx([100 * annuity_value(0.03, deferral, reversion)], rel=1e-12)


@CONTRACTS
def test_annuity_makes_no_profit_when_all_goes_as_reserved(deferral, reversion):
    years = run_on_flat_curves(backed(annuities(deferral, reversion, 1.0), 20), [0.015] * 21)
    assert [year["profit"] for year in years] == pytest.approx([0] * 20, abs=1e-9)


def test_annuity_rises_by_what_was_credited_beyond_its_technical_rate():
    rules = ProfitSharing(waterfall="formula", profit_share=1, legal_minimum=False)
    years, lives = run_on_flat_curves(backed(annuities(), 10, rules), [0.04] * 11), survivors(AGE)
    expected = 100 * lives[1:11] / lives[0] * (1.04 / 1.015) ** np.arange(10)
    assert [year["annuities"] for year in years] == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("level", [0.56, 0.94, 1.06, 1.69])
def test_best_estimate_between_the_levels_of_the_schedule_is_within_a_quarter_of_a_percent(level):
    points = annuities(reversion=0.6)
    case, one = case_of(backed(points, YEARS), flat_curve(0.03)), np.ones(1)
    surprised = replace(draw_paths(case, 1), surprises=Surprises(0 * one, level * one, one, one))
    rates = {name: getattr(points, name) for name in ("death_rates", "spouse_death_rates")}
    shocked = replace(
        points, **{name: np.where(q < 1, np.minimum(level * q, 1), 1) for name, q in rates.items()}
    )
    expected = present_values(case_of(backed(shocked, YEARS), flat_curve(0.03)))["benefits"]
    assert present_values(case, surprised)["benefits"] == pytest.approx(expected, rel=0.0025)


def test_term_assurance_at_its_net_premium_is_worth_nothing():
    # Premiums at the start of the year and claims in its middle.
    lives, term = survivors(40), 20
    _, n, m = commutation(lives, 0.03)
    premium = 1000 * np.sqrt(1.03) * (m[0] - m[term]) / (n[0] - n[term])
    cover = table(
        Protection,
        25,
        policies=1,
        death_benefit=1000,
        term=term,
        premium=premium,
        death_rates=death_rates(lives)[:25],
        surrender_rates=0,
    )
    fund = Fund(horizon=25, protection=cover, holdings=holdings(100), behaviour=Behaviour(timing="mid-year"))
    assert present_values(case_of(fund, flat_curve(0.03)))["benefits"] == pytest.approx([0], abs=1e-10)
