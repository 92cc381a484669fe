"""The risk margin: the cost of holding the SCR of the liabilities alone, until they have run off."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.capital.formula.requirement import Volumes, operational_charge, provisions_adjustment
from alm.capital.formula.rules import MarginRules, Rules
from alm.capital.formula.tree import ROOT, Basic, aggregate
from alm.market.curve import Curve

DRIVERS = {
    "mortality": "deaths",
    "longevity": "annuities",
    "disability": "outgo",
    "expense": "expenses",
    "revision": "annuities",
    "lapse": "other_benefits",
    "catastrophe": "deaths",
}
"""The flows whose value each charge follows, fund by fund. Catastrophe follows the coming year's alone."""


class Margin(NamedTuple):
    """Arrays run over the start of each year. A shortcut is None if the best estimate is not positive."""

    projected: float
    proportional: float | None
    duration: float | None
    capitals: Mapping[str, Floats]
    """The gross life charges, with `operational`, `adjustment` and `scr`."""
    costs: Floats
    """What each year adds to the projected margin."""
    best_estimates: Floats
    modified_duration: float | None


def risk_margin(
    basic: Basic,
    default: float,
    volumes: Volumes,
    flows: Mapping[str, Floats],
    curves: tuple[Curve, Curve],
    rules: Rules,
) -> Margin:
    """`flows` are shaped (fund, year). `default` is the part of that charge which goes with the policies.

    `curves` are the one that values flows, and the basic one, which discounts the cost of capital.
    """
    (curve, basic_curve), years = curves, flows["benefits"].shape[-1]
    prices, outgo = curve.yearly_prices(years), flows["benefits"] + flows["expenses"]
    capitals = _projected_capitals(basic, default, volumes, {**flows, "outgo": outgo}, prices, rules)
    weights = yearly_weights(basic_curve, years, rules.risk_margin)
    costs, today = weights * capitals["scr"], float(capitals["scr"][0])
    net_outgo = (outgo - flows["premiums"]).sum(axis=0)
    best_estimates = values_to_come(net_outgo, prices)
    if best_estimates[0] <= 0:
        return Margin(float(costs.sum()), None, None, capitals, costs, best_estimates, None)

    run_off = np.maximum(best_estimates, 0) / best_estimates[0]
    times = np.arange(1, years + 1)
    duration = max(
        float(times / (1 + curve.spot_rates(times)) @ (net_outgo * prices[1:])) / best_estimates[0], 0
    )
    duration = float(duration)
    mean_decay = np.average(decay(years, rules.risk_margin), weights=run_off * basic_curve.prices(times))
    by_duration = (
        rules.risk_margin.cost_of_capital * float(basic_curve.prices(1) * mean_decay) * duration * today
    )
    proportional = today * float(weights @ run_off)
    return Margin(float(costs.sum()), proportional, by_duration, capitals, costs, best_estimates, duration)


def decay(years: int, rules: MarginRules) -> Floats:
    return np.maximum(rules.decay ** np.arange(years, dtype=float), rules.decay_floor)


def yearly_weights(curve: Curve, years: int, rules: MarginRules) -> Floats:
    """Today's cost of an SCR of 1 held through each year."""
    return rules.cost_of_capital * decay(years, rules) * curve.yearly_prices(years)[1:]


def values_to_come(flows: Floats, prices: Floats) -> Floats:
    """At the start of each year, the value of the flows that are paid at its end and later."""
    return np.cumsum((flows * prices[1:])[..., ::-1], axis=-1)[..., ::-1] / prices[:-1]


def _projected_capitals(
    basic: Basic, default: float, volumes: Volumes, flows: Mapping[str, Floats], prices: Floats, rules: Rules
) -> dict[str, Floats]:
    """Market risk can be hedged, so it is left out, and so is tax."""
    overall = _from_one(values_to_come(flows["outgo"].sum(axis=0), prices), 0.0)
    by_fund = _from_one(values_to_come(flows["outgo"], prices), overall)
    profiles = {
        risk: _from_one(
            flows[name] if risk == "catastrophe" else values_to_come(flows[name], prices), by_fund
        )
        for risk, name in DRIVERS.items()
    }
    others = {"market": 0 * overall, "default": default * overall}
    tree = {name: basic.nodes[name] for name in ("life", ROOT)}
    gross, net = (
        aggregate(
            {risk: basic.parts[risk][side] @ profile for risk, profile in profiles.items()} | others, tree
        )
        for side in range(2)
    )
    operational = operational_charge(gross[ROOT], volumes, rules.operational, overall)
    adjustment = provisions_adjustment(gross[ROOT], net[ROOT], volumes.discretionary * overall)
    return gross | {
        "operational": operational,
        "adjustment": adjustment,
        "scr": gross[ROOT] + operational + adjustment,
    }


def _from_one(values: Floats, otherwise: Floats | float) -> Floats:
    """Values over their first, along the last axis. `otherwise` stands in where that is not positive."""
    first = values[..., :1]
    return np.where(first > 0, np.maximum(values, 0) / np.where(first > 0, first, 1), otherwise)
