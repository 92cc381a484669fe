"""From the signed loss in each shock to the basic SCR, gross and net."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.capital.formula.rules import LIFE_RISKS, MARKET_RISKS, MODULES, Rules, matrix

ROOT = "basic"
EQUITY_SHOCKS = {
    "equity_type_1": ("type_1", "strategic", "long_term"),
    "equity_type_2": ("type_2",),
    "infrastructure_project": ("infrastructure_project",),
    "infrastructure_corporate": ("infrastructure_corporate",),
}
"""The types of equity that fall in each. All shocks but the first add up to the charge of type 2."""
INTEREST_SHOCKS = ("interest_down", "interest_up")
LAPSE_SHOCKS = ("mass_lapse", "lapse_up", "lapse_down")


class Change(NamedTuple):
    """A loss of own funds, by fund. The gross one holds the value of discretionary benefits fixed."""

    gross: Floats
    net: Floats


class Node(NamedTuple):
    children: tuple[str, ...]
    correlation: Floats

    def total(self, capitals: Mapping[str, Any]) -> Any:
        """Of amounts, or of arrays of them."""
        amounts = np.array([capitals[child] for child in self.children])
        return np.sqrt(np.maximum(np.einsum("i...,ij,j...->...", amounts, self.correlation, amounts), 0))


def nodes(rules: Rules, is_down: bool) -> dict[str, Node]:
    """Children before their parents. `is_down` says which rate shock is retained."""

    def two_types(name: str, correlation: float) -> Node:
        return Node((f"{name}_type_1", f"{name}_type_2"), np.array([[1, correlation], [correlation, 1]]))

    return {
        "equity": two_types("equity", rules.equity.correlation),
        "market": Node(MARKET_RISKS, rules.market.matrix(is_down)),
        "default": two_types("default", rules.default.correlation),
        "life": Node(LIFE_RISKS, matrix(LIFE_RISKS, rules.life.correlations)),
        ROOT: Node(MODULES, matrix(MODULES, rules.basic.correlations)),
    }


def aggregate(capitals: Mapping[str, Any], tree: Mapping[str, Node]) -> dict[str, Any]:
    """The risks' capitals, with those of every node."""
    result = dict(capitals)
    for name, node in tree.items():
        result[name] = node.total(result)
    return result


@dataclass(frozen=True, eq=False)
class Basic:
    """The basic SCR, without intangible assets."""

    changes: Mapping[str, Change]
    """By shock, signed."""
    charges: Mapping[str, Change]
    """By shock, floored at 0."""
    parts: Mapping[str, Change]
    """By risk, from the shocks retained."""
    retained: Mapping[str, str]
    """The shock that stands for `interest`, for `lapse`, and for each foreign currency."""
    nodes: Mapping[str, Node]
    gross: Mapping[str, float]
    """By risk and by node."""
    net: Mapping[str, float]


def basic_scr(changes: Mapping[str, Change], rules: Rules, funds_offset: bool = False) -> Basic:
    """Each risk is added up over the funds first. Of rival shocks, the larger net charge decides."""
    charges = {
        name: Change(*(_floored(side, funds_offset) for side in each)) for name, each in changes.items()
    }
    nothing = np.zeros_like(next(iter(changes.values())).net)

    def added(names: Iterable[str]) -> Change:
        given = [charges[name] for name in names if name in charges]
        return Change(
            sum((each.gross for each in given), nothing), sum((each.net for each in given), nothing)
        )

    def worst(names: Iterable[str]) -> str:
        return max(names, key=lambda name: (added([name]).net.sum(), added([name]).gross.sum()))

    currencies = [
        name.removeprefix("currency_down_") for name in changes if name.startswith("currency_down_")
    ]
    by_currency = {code: worst([f"currency_down_{code}", f"currency_up_{code}"]) for code in currencies}

    def retaining(interest: str) -> Basic:
        retained, tree = (
            {"interest": interest, "lapse": worst(LAPSE_SHOCKS)},
            nodes(rules, interest == "interest_down"),
        )
        shocks = {risk: [shock] for risk, shock in retained.items()} | {
            "currency": list(by_currency.values()),
            "equity_type_2": list(EQUITY_SHOCKS)[1:],
        }
        risks = [child for node in tree.values() for child in node.children if child not in tree]
        parts = {risk: added(shocks.get(risk, [risk])) for risk in risks}
        gross, net = (
            aggregate({risk: part[side].sum() for risk, part in parts.items()}, tree) for side in range(2)
        )
        return Basic(changes, charges, parts, retained | by_currency, tree, _plain(gross), _plain(net))

    if rules.market.retained == "larger-charge":
        return retaining(worst(INTEREST_SHOCKS))
    return max(
        map(retaining, INTEREST_SHOCKS), key=lambda basic: (basic.net["market"], basic.gross["market"])
    )


def _floored(losses: Floats, funds_offset: bool) -> Floats:
    if funds_offset:
        return losses if losses.sum() > 0 else np.zeros_like(losses)
    return np.maximum(losses, 0)


def _plain(capitals: Mapping[str, Any]) -> dict[str, float]:
    return {name: float(amount) for name, amount in capitals.items()}
