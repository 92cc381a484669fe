"""The standard formula as a tree and as each fund's charges, ready to meet simulated capitals."""

from collections.abc import Collection

import numpy as np

from alm.arrays import Floats
from alm.capital.aggregation.perimeters import ONLY, Charge, Structure
from alm.capital.formula.requirement import Requirement
from alm.capital.formula.rules import Rules
from alm.capital.formula.tree import INTEREST_SHOCKS, LAPSE_SHOCKS, ROOT, nodes

TOP = "scr"
ADDED = ("operational", "intangibles", "unabsorbed")
"""They do not diversify. The last is what net charges count on beyond the profit sharing that there is."""
RIVALS = {"interest": INTEREST_SHOCKS, "lapse": LAPSE_SHOCKS}


def entity_structure(rules: Rules, simulated: Collection[str], offset: bool) -> Structure:
    """A simulated risk is not split into the formula's types."""
    up, down = (
        {name: node for name, node in nodes(rules, each).items() if name not in simulated}
        for each in (False, True)
    )
    children = {TOP: (ROOT, *ADDED), **{name: node.children for name, node in up.items()}}
    matrices = {TOP: np.ones((1 + len(ADDED),) * 2), **{name: node.correlation for name, node in up.items()}}
    return Structure(TOP, children, matrices, {"market": down["market"].correlation}, offset=offset)


def fund_charges(
    requirement: Requirement, structure: Structure, assets: Floats, errors: float = 0.0
) -> list[dict[str, Charge]]:
    """Net of profit sharing, as simulated losses are. Each is raised by so many of its standard `errors`."""
    basic = requirement.basic

    def raised(name: str, losses: Floats) -> Floats:
        return (
            losses + errors * requirement.errors[name].net * (losses != 0)
            if name in requirement.errors
            else losses
        )

    losses = {risk: {ONLY: raised(risk, part.net)} for risk, part in basic.parts.items()}
    for risk, shocks in RIVALS.items():
        sides = {
            shock.removeprefix(f"{risk}_"): raised(shock, basic.changes[shock].net)
            for shock in shocks
            if shock in basic.changes
        }
        losses[risk] = sides or losses[risk]
    for name in basic.nodes.keys() - structure.children.keys():
        # By Euler's rule, so that the funds' charges add up to the formula's own.
        types = np.array([losses.pop(child)[ONLY] for child in basic.nodes[name].children])
        slopes = basic.nodes[name].correlation @ types.sum(axis=1)
        losses[name] = {ONLY: slopes @ types / (np.sqrt(slopes @ types.sum(axis=1)) or 1.0)}
    unabsorbed = basic.gross[ROOT] + requirement.provisions_adjustment - basic.net[ROOT]
    added = (
        requirement.operational,
        requirement.intangibles,
        unabsorbed * (unabsorbed > 1e-9 * basic.gross[ROOT]),
    )
    weights = assets.clip(0) / assets.clip(0).sum()
    losses |= {name: {ONLY: amount * weights} for name, amount in zip(ADDED, added, strict=True)}
    return [
        {risk: {side: float(each[fund]) for side, each in sides.items()} for risk, sides in losses.items()}
        for fund in range(len(assets))
    ]
