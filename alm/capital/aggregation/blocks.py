"""Integration by blocks: each module is cut into its simulated risks and its formula risks."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from alm.capital.aggregation.flat import demodularise, imposed
from alm.capital.aggregation.position import Integration, Position, settled
from alm.capital.aggregation.tree import Node, amounts, implied, pair

BLOCKS = {True: " (simulated)", False: " (formula)"}
UNDEFINED = "Standard, as a block has no capital by the formula"

Steps = dict[tuple[str, str], float]
Rule = Callable[[Position, Node, Steps], float]
"""Gives the coefficient between the two blocks of a module, and records how."""


def two_world(position: Position) -> Integration:
    """The blocks add up."""
    return _by_blocks(position, lambda position, module, steps: 1.0)


def csfr(position: Position) -> Integration:
    """The blocks are as correlated as the formula implies on its own capitals."""
    return _by_blocks(position, _replicating)


def indirect(position: Position) -> Integration:
    """Each simulated risk has its own correlation with the formula block, scaled to match the formula."""
    return _by_blocks(position, _indirect)


def extended_csfr(position: Position) -> Integration:
    """CSFR in each module. Between modules, the simulated blocks are as correlated as the model implies."""
    inner, modules = csfr(position), position.modules()
    nodes, steps = {node.name: node for node in inner.tree.walk()}, dict(inner.steps)
    blocks = {
        module.name: nodes[module.name].children if _is_mixed(position, module) else (nodes[module.name],)
        for module in modules
    }
    whole = {block.name: block for parts in blocks.values() for block in parts}
    coefficients = {}
    for one, other in combinations(modules, 2):
        coefficient = implied(position.joint(one, other), position.joint(one), position.joint(other))
        if coefficient is not None:
            coefficients[blocks[one.name][0].name, blocks[other.name][0].name] = coefficient
            steps[f"{one.name} and {other.name}", "Between simulated blocks"] = coefficient
    coarse = inner.tree.with_parts({name: Node(name, block.capital) for name, block in whole.items()})
    return Integration(settled(imposed(coarse, coefficients).with_parts(whole), position.model), steps)


def _by_blocks(position: Position, rule: Rule) -> Integration:
    steps: Steps = {}
    parts, marginals = {}, position.model.marginals()
    for module in position.modules():
        position.joint(module)  # it must be known, for `settled` to give it to the simulated block
        own = {risk: Node(risk, marginals[risk], simulated=True) for risk in position.simulated_in(module)}
        if not _is_mixed(position, module):
            parts[module.name] = module.with_parts(own)
            continue
        # Formula risks without capital stay in their block, so that no risk leaves the tree.
        others = {r.name for r in module.risks if r.name not in own or position.formula.get(r.name)}
        blocks = [
            _block(module.name + BLOCKS[True], module.with_capitals({}).with_parts(own), set(own)),
            _block(module.name + BLOCKS[False], module.with_capitals(position.formula), others),
        ]
        steps[module.name, "Between blocks"] = coefficient = rule(position, module, steps)
        parts[module.name] = Node.joining(module.name, blocks, pair(coefficient))
    return Integration(settled(position.tree.with_parts(parts), position.model), steps)


def _is_mixed(position: Position, module: Node) -> bool:
    return any(position.formula.get(risk.name, 0.0) > 0 for risk in module.risks)


def _block(name: str, module: Node, names: set[str]) -> Node:
    """Some risks of a module under one matrix. The others have no capital, so the total is the module's."""
    kept = [at for at, risk in enumerate(module.risks) if risk.name in names]
    return Node.joining(name, [module.risks[at] for at in kept], demodularise(module)[np.ix_(kept, kept)])


def _formula_view(position: Position, module: Node) -> tuple[Node, Node, Node]:
    """The whole module, its simulated block and its formula block, all on the formula's capitals."""
    whole = position.by_formula(module)
    return whole, module.with_capitals(position.replaced), module.with_capitals(position.formula)


def _replicating(position: Position, module: Node, steps: Steps) -> float:
    whole, simulated, formula = _formula_view(position, module)
    coefficient = implied(whole.capital, simulated.capital, formula.capital)
    if coefficient is not None:
        return coefficient
    # The formula sees no capital where the model sees some, so the standard matrix is asked about that.
    simulated = module.with_capitals(position.model.marginals())
    steps[module.name, UNDEFINED] = implied(module.capital, simulated.capital, formula.capital) or 0.0
    return steps[module.name, UNDEFINED]


def _indirect(position: Position, module: Node, steps: Steps) -> float:
    whole, simulated, formula = _formula_view(position, module)
    weights = amounts(formula.risks)
    means = demodularise(whole if simulated.capital else module) @ weights / weights.sum()
    divisor = 2 * formula.capital * means @ amounts(simulated.risks)
    scale = (whole.capital**2 - formula.capital**2 - simulated.capital**2) / divisor if divisor else 1.0
    for risk, mean in zip(module.risks, means, strict=True):
        if risk.name in position.model.risks:
            steps[module.name, f"{risk.name} with the formula block"] = float(mean)
    steps[module.name, "Scale"] = float(scale)
    marginals, block = amounts(module.with_capitals(position.model.marginals()).risks), position.joint(module)
    return float(scale * means @ marginals / block) if block else 0.0
