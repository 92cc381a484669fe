"""The risk margin: the cost of holding the SCR of the liabilities alone, until they have run off."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.capital.formula.requirement import Volumes, operational_charge, provisions_adjustment
from alm.capital.formula.rules import MarginRules, Rules
from alm.capital.formula.tree import ROOT, Basic, Change, Node, aggregate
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
    by_fund: Floats
    capitals: Mapping[str, Floats]
    """The gross life charges, with `operational`, `adjustment` and `scr`."""
    costs: Floats
    """What each year adds to the projected margin."""
    best_estimates: Floats
    proportional: float | None = None
    duration: float | None = None
    modified_duration: float | None = None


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
    overall = _from_one(values_to_come(outgo.sum(axis=0), prices), 0.0)
    parts = _projected_parts(basic, {**flows, "outgo": outgo}, prices, overall)
    capitals = _projected_capitals(basic, parts, default, volumes, overall, rules)
    weights = yearly_weights(basic_curve, years, rules.risk_margin)
    costs, today = weights * capitals["scr"], float(capitals["scr"][0])
    by_fund = _shares(basic.nodes["life"], parts, values_to_come(outgo, prices)) @ costs
    net_outgo = (outgo - flows["premiums"]).sum(axis=0)
    best_estimates = values_to_come(net_outgo, prices)
    margin = Margin(float(costs.sum()), by_fund, capitals, costs, best_estimates)
    if best_estimates[0] <= 0:
        return margin

    run_off, times = np.maximum(best_estimates, 0) / best_estimates[0], np.arange(1, years + 1)
    sensitivity = times / (1 + curve.spot_rates(times)) @ (net_outgo * prices[1:])
    duration = max(float(sensitivity / best_estimates[0]), 0.0)
    mean_decay = np.average(decay(years, rules.risk_margin), weights=run_off * basic_curve.prices(times))
    return margin._replace(
        proportional=today * float(weights @ run_off),
        duration=today * float(weights[0] * mean_decay) * duration,
        modified_duration=duration,
    )


def decay(years: int, rules: MarginRules) -> Floats:
    return np.maximum(rules.decay ** np.arange(years, dtype=float), rules.decay_floor)


def yearly_weights(curve: Curve, years: int, rules: MarginRules) -> Floats:
    """Today's cost of an SCR of 1 held through each year."""
    return rules.cost_of_capital * decay(years, rules) * curve.yearly_prices(years)[1:]


def values_to_come(flows: Floats, prices: Floats) -> Floats:
    """At the start of each year, the value of the flows that are paid at its end and later."""
    return np.cumsum((flows * prices[1:])[..., ::-1], axis=-1)[..., ::-1] / prices[:-1]


def _projected_parts(
    basic: Basic, flows: Mapping[str, Floats], prices: Floats, overall: Floats
) -> dict[str, Change]:
    """Each life charge, shaped (fund, year)."""
    parts, by_fund = {}, _from_one(values_to_come(flows["outgo"], prices), overall)
    for risk, name in DRIVERS.items():
        driver = flows[name] if risk == "catastrophe" else values_to_come(flows[name], prices)
        parts[risk] = Change(*(side[:, None] * _from_one(driver, by_fund) for side in basic.parts[risk]))
    return parts


def _shares(life: Node, parts: Mapping[str, Change], outgo: Floats) -> Floats:
    """Each fund's marginal (Euler) part in each year's net life charge; where that is 0, in the outgo."""
    charges = np.array([parts[risk].net for risk in life.children])
    weights = np.einsum("ift,ij,jt->ft", charges, life.correlation, charges.sum(axis=1))
    weights = np.where(weights.sum(axis=0) > 0, weights, np.maximum(outgo, 1e-300))
    return weights / weights.sum(axis=0)


def _projected_capitals(
    basic: Basic, parts: Mapping[str, Change], default: float, volumes: Volumes, overall: Floats, rules: Rules
) -> dict[str, Floats]:
    """Market risk can be hedged, so it is left out, and so is tax. `overall` is the run-off of all outgo."""
    others = {"market": 0 * overall, "default": default * overall}
    tree = {name: basic.nodes[name] for name in ("life", ROOT)}
    gross, net = (
        aggregate(
            {risk: np.maximum(part[side].sum(axis=0), 0) for risk, part in parts.items()} | others, tree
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
