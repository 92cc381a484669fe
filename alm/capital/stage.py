"""The capital stage: each allocation's capitals, and the SCR's contributions by risk."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from alm.arrays import Floats
from alm.capital.contributions import euler_keys
from alm.nested.problem import Problem
from alm.nested.result import Estimate
from alm.scenarios.outlook import Outlook
from alm.stages import Block, Quantity, Stage

PROXY_SCENARIOS = 2**19
MEASURES = {
    "scr": "99.5% value at risk of the one-year loss",
    "tail_value_at_risk": "mean of the worst 0.5% of losses",
    "deviation_capital": "standard deviation of the loss, times the square root of 199",
}

_EACH, _BY_RISK = ("allocation",), ("allocation", "risk")
QUANTITIES = {
    **{
        name + suffix: Quantity(_EACH, "money", words + meaning)
        for name, meaning in MEASURES.items()
        for suffix, words in (
            ("", ""),
            ("_low", "lower 95% bound of the "),
            ("_high", "upper 95% bound of the "),
        )
    },
    "contribution": Quantity(_BY_RISK, "money", "Euler contribution to the SCR"),
    "share": Quantity(_BY_RISK, "1", "that contribution over the SCR"),
    "share_error": Quantity(_BY_RISK, "1", "standard error of that share"),
}


def capital_stage(estimates: Mapping[str, Estimate], problem: Problem, outlook: Outlook) -> Stage:
    owners = [outlook.risk_of(name) for name in outlook.names]
    risks = list(dict.fromkeys(owners))
    return Stage(
        name="capital",
        title="Capital",
        labels={"allocation": list(estimates), "risk": [*risks, "cross_effect"]},
        quantities=QUANTITIES,
        block_sizes={"allocation": 1},
        compute=partial(
            _allocation_capital, list(estimates.values()), problem, np.equal.outer(risks, owners)
        ),
    )


def _allocation_capital(
    estimates: list[Estimate], problem: Problem, axes: Floats, block: Block
) -> dict[str, Floats]:
    estimate = estimates[block["allocation"].start]
    keys = euler_keys(estimate.proxy, problem.scenarios(PROXY_SCENARIOS), problem.level, axes)
    figures = {"contribution": estimate.value * keys.shares, "share": keys.shares, "share_error": keys.errors}
    for name, figure in zip(MEASURES, estimate.capitals, strict=True):
        ends = np.array([figure.value, *figure.interval])
        figures |= dict(zip((name, f"{name}_low", f"{name}_high"), ends, strict=True))
    return {name: np.array([value], dtype=float) for name, value in figures.items()}
