"""Counterparty default: banks, sellers of caps, reinsurers and debtors."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from alm.capital.formula.asset_risks import issuer_key
from alm.capital.formula.rules import DefaultRules, Rules
from alm.capital.formula.settings import StandardFormula
from alm.market.curve import Curve
from alm.projection.fund import Fund
from alm.projection.investments import UNRATED
from alm.projection.pricing import revalued


class Exposure(NamedTuple):
    name: str
    probability: float
    loss: float
    """Given default."""
    fund: str | None = None


def fund_exposures(funds: Mapping[str, Fund], curve: Curve, risen: Curve, rules: Rules) -> Iterator[Exposure]:
    """Cash is lost whole. With a cap goes the protection that it gives: its gain if rates rise to `risen`."""
    for name, fund in funds.items():
        cash, caps = fund.holdings.of("cash"), fund.caps
        protecting = np.maximum(caps.market_value, revalued(fund, curve, risen).caps.market_value)
        for lines, losses in ((cash, cash.market_value), (caps, rules.default.derivative_loss * protecting)):
            for issuer, rating, loss in zip(lines.issuer, lines.rating, losses.tolist(), strict=True):
                is_rated = rating not in ("", UNRATED)
                probability = _probability(rating, rules) if is_rated else rules.default.unrated_bank
                if loss > 0:
                    yield Exposure(issuer_key(issuer), probability, loss, name)


def other_exposures(settings: StandardFormula, rules: Rules) -> list[Exposure]:
    return [
        Exposure(issuer_key(name), _probability(party.rating, rules), party.loss_given_default)
        for name, party in settings.counterparties.items()
        if party.loss_given_default > 0
    ]


def _probability(rating: str, rules: Rules) -> float:
    return rules.default.probabilities[rules.credit.steps[rating]]


def by_name(exposures: Iterable[Exposure]) -> list[Exposure]:
    """Each name's losses added up, with their weighted probability. Unnamed lines are one name."""
    losses: dict[str, float] = defaultdict(float)
    expected: dict[str, float] = defaultdict(float)
    for each in exposures:
        losses[each.name] += each.loss
        expected[each.name] += each.loss * each.probability
    return [Exposure(name, expected[name] / loss, loss) for name, loss in losses.items()]


def type_1_charge(exposures: Iterable[Exposure], rules: DefaultRules) -> float:
    names = by_name(exposures)
    chance, loss = np.array([each.probability for each in names]), np.array([each.loss for each in names])
    weighted = chance * (1 - chance) * loss
    shared = 1.25 * np.add.outer(chance, chance) - np.outer(chance, chance)
    between = np.divide(np.outer(weighted, weighted), shared, out=np.zeros_like(shared), where=shared > 0)
    deviation = np.sqrt(between.sum() + (1.5 * weighted * loss / (2.5 - chance)).sum())
    for limit, multiple in zip(rules.limits, rules.multiples, strict=True):
        if deviation <= limit * loss.sum():
            return float(min(multiple * deviation, loss.sum()))
    return float(loss.sum())


def type_1_losses(exposures: list[Exposure], rules: DefaultRules) -> dict[str | None, float]:
    """The charge, shared by loss given default between the funds and, under None, what lies outside them."""
    charge, total = type_1_charge(exposures, rules), sum(each.loss for each in exposures)
    losses: dict[str | None, float] = defaultdict(float)
    for each in exposures:
        losses[each.fund] += charge * each.loss / total
    return dict(losses)


def type_2_charge(settings: StandardFormula, rules: DefaultRules) -> float:
    return rules.overdue * settings.overdue_receivables + rules.receivables * settings.receivables
