"""Worked figures: W6 and W9-W13 of Affane's study, W7 of the cost-of-capital study, and a protection book."""

from math import hypot, sqrt

import numpy as np
import pytest

from alm.capital.formula.life_moves import Decrements
from alm.capital.formula.rule_sets import rule_set
from alm.capital.formula.tree import Change, basic_scr

ASSETS, CENTRAL = 634_748_241, 600_039_027


def basic(name, overrides=None, funds_offset=False, **losses):
    """A loss is one figure, a list by fund, or a tuple of gross and net."""
    pairs = {shock: loss if isinstance(loss, tuple) else (loss, loss) for shock, loss in losses.items()}
    changes = {
        shock: Change(*(np.array(side, float, ndmin=1) for side in pair)) for shock, pair in pairs.items()
    }
    return basic_scr(changes, rule_set(name, overrides or {}).rules, funds_offset)


def test_w6_lapse_rates_move_by_half():
    rates, rules = np.array([0.0443, 0.1416, 0.095, 0.6]), rule_set("qis5").rules.life
    up = Decrements(lapse=rules.lapse_up).lapses(rates)
    down = Decrements(lapse=-rules.lapse_down, lapse_limit=rules.lapse_down_limit).lapses(rates)
    assert up == pytest.approx([0.0665, 0.2124, 0.1425, 0.9], abs=6e-5)
    assert down == pytest.approx([0.0222, 0.0708, 0.0475, 0.4], abs=6e-5)


def test_w9_to_w11_life_charges_are_losses_of_net_assets():
    stressed = {
        "mortality": 600_842_050,
        "expense": 600_659_684,
        "lapse_down": 556_019_160,
        "lapse_up": 622_042_564,
        "mass_lapse": 639_826_514,
    }
    result = basic("qis5", **{name: (ASSETS - CENTRAL) - (ASSETS - owed) for name, owed in stressed.items()})
    assert [result.gross[risk] for risk in ("mortality", "expense", "lapse", "life")] == pytest.approx(
        [803_024, 620_658, 39_787_488, 40_112_565], abs=2
    )
    assert result.changes["lapse_down"].net == pytest.approx([-44_019_866], abs=2)
    assert result.retained["lapse"] == "mass_lapse"
    published = basic("qis5", mortality=803_024, mass_lapse=39_787_488, expense=620_658)
    assert published.gross["life"] == pytest.approx(40_112_565, abs=1)


def test_w13_an_upward_rate_charge_is_not_correlated_with_equity():
    losses = {"interest_up": 103_846_612, "interest_down": -115_142_017, "equity_type_2": 7_200_468}
    assert basic("qis5", **losses).gross["market"] == pytest.approx(104_095_944, abs=2)
    forced = {"market": {"correlations": {"interest": dict.fromkeys(("equity", "property", "spread"), 0.5)}}}
    assert basic("qis5", forced, **losses).gross["market"] == pytest.approx(107_627_645, abs=2)


W7_SHOCKS = ("interest_up", "interest_down", "equity_type_1", "property", "spread", "illiquidity")
W7 = [
    ((1966.8, -792.2, 579.0, 377.3, 1352.1, 1104.9), 3067.2),
    ((1292.2, -522.0, 1738.8, 787.7, 1228.5, 1561.6), 3935.4),
    ((1011.7, -329.9, 2935.3, 402.7, 1184.2, 1809.9), 4684.4),
    ((868.4, -208.7, 2926.8, 789.8, 1137.4, 1867.3), 4907.5),
    ((714.4, -78.2, 2916.3, 1195.6, 1086.1, 1934.6), 5162.1),
    ((872.2, -270.6, 2746.5, 702.0, 1127.5, 1801.5), 4652.1),
    ((468.9, 133.3, 4126.3, 799.8, 1040.2, 2161.9), 5988.5),
]


@pytest.mark.parametrize(
    ("losses", "expected", "market"),
    [
        *((*row, {}) for row in W7),
        (W7[0][0], 2813.0, {"correlations": {"spread": {"illiquidity": -0.5}}}),
        (W7[-1][0], 6037.8, {"retained": "larger-total"}),
    ],
)
def test_w7_market_scr_and_its_negative_controls(losses, expected, market):
    result = basic("draft-2011", {"market": market}, **dict(zip(W7_SHOCKS, losses, strict=True)))
    assert result.net["market"] == pytest.approx(expected, abs=0.3)


def test_a_protection_book_aggregates_as_published():
    market = {"equity_type_1": 34.27, "interest_up": 24.90, "property": 9.04, "spread": 11.09}
    result = basic("qis5", **market, mortality=9.69, lapse_up=18.57, expense=2.92, catastrophe=311.91)
    assert [result.net[node] for node in ("market", "life", "basic")] == pytest.approx(
        [55.98, 320.42, 338.78], abs=0.01
    )


def test_the_larger_net_charge_decides_the_gross_one_too():
    result = basic(
        "2015", interest_up=(90, 10), interest_down=(30, 20), property=40, lapse_up=(50, 1), mass_lapse=(8, 6)
    )
    assert (result.gross["interest"], result.gross["lapse"]) == (30, 8)
    assert result.gross["market"] == pytest.approx(sqrt(30**2 + 40**2 + 30 * 40))


def test_infrastructure_adds_to_type_2_before_the_types_combine():
    result = basic(
        "2015", equity_type_1=10, equity_type_2=3, infrastructure_project=2, infrastructure_corporate=1
    )
    assert result.gross["equity"] == pytest.approx(sqrt(100 + 1.5 * 60 + 36))


def test_each_currency_takes_its_worse_side_and_they_add_up():
    result = basic("2015", currency_up_USD=-5, currency_down_USD=5, currency_up_CHF=2, currency_down_CHF=-2)
    assert result.net["currency"] == 7


def test_default_types_and_modules_combine_at_their_correlations():
    result = basic("2015", default_type_1=3, default_type_2=4, property=10, mortality=5)
    default = sqrt(9 + 1.5 * 12 + 16)
    assert result.gross["basic"] == pytest.approx(sqrt(100 + 25 + default**2 + 0.5 * (50 + 15 * default)))


def test_funds_are_added_up_in_each_direction_before_one_is_retained():
    losses = {"interest_up": [10, -8], "interest_down": [-9, 7], "property": [3, 1]}
    assert basic("2015", **losses).net["market"] == pytest.approx(hypot(10, 4))
    offset = basic("2015", funds_offset=True, **losses)
    assert offset.net["market"] == pytest.approx(hypot(2, 4))
    assert offset.parts["interest"].net.tolist() == [10, -8]
