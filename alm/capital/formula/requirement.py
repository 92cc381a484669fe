"""From the basic SCR to the SCR and the MCR."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from alm.capital.formula.rules import LifeRules, McrRules, OperationalRules
from alm.capital.formula.settings import Disability
from alm.capital.formula.tree import ROOT, Basic, Change

YEARLY_GROWTH = 1.1
"""Of disability rates with age, in the simplification of Article 93."""


class Volumes(NamedTuple):
    """The first four add up to the best estimate."""

    guaranteed: float
    discretionary: float
    unit_linked: float
    other: float
    capital_at_risk: float
    premiums: float
    previous_premiums: float
    unit_linked_expenses: float


@dataclass(frozen=True, eq=False)
class Requirement:
    basic: Basic
    by_fund: Mapping[str, Basic]
    """Each fund as if it stood alone, but for concentration and default, which are its part of the whole."""
    errors: Mapping[str, Change]
    """The standard errors of `basic.changes`."""
    intangibles: float
    operational: float
    provisions_adjustment: float
    tax_adjustment: float

    @property
    def bscr(self) -> float:
        return self.basic.gross[ROOT] + self.intangibles

    @property
    def scr(self) -> float:
        return self.bscr + self.operational + self.provisions_adjustment + self.tax_adjustment


def operational_charge(bscr: Any, volumes: Volumes, rules: OperationalRules, run_off: Any = 1.0) -> Any:
    """`run_off` scales the volumes, for a later year."""
    growth = max(volumes.premiums - rules.growth * volumes.previous_premiums, 0)
    provisions = max(volumes.guaranteed + volumes.discretionary + volumes.other, 0)
    base = max(rules.premiums * (volumes.premiums + growth), rules.provisions * provisions)
    units = rules.unit_linked_expenses * volumes.unit_linked_expenses
    return np.minimum(rules.cap * bscr, base * run_off) + units * run_off


def provisions_adjustment(gross: Any, net: Any, discretionary: Any) -> Any:
    """What profit sharing absorbs, and never more than there is of it."""
    return 0 - np.maximum(np.minimum(gross - net, discretionary), 0)


def deferred_tax(taxable_gain: float, future_profits: float, rate: float) -> float:
    """A liability if positive. An asset counts only as far as future profits support it."""
    return rate * max(taxable_gain, -future_profits)


def tax_adjustment(loss: float, taxable_gain: float, future_profits: float, rate: float) -> float:
    return deferred_tax(taxable_gain - loss, future_profits, rate) - deferred_tax(
        taxable_gain, future_profits, rate
    )


def linear_mcr(volumes: Volumes, rules: McrRules) -> float:
    factors = (rules.guaranteed, -rules.discretionary, rules.unit_linked, rules.other, rules.capital_at_risk)
    return sum(factor * max(amount, 0) for factor, amount in zip(factors, volumes, strict=False))


def mcr(linear: float, scr: float, rules: McrRules) -> float:
    return max(min(max(linear, rules.lowest * scr), rules.highest * scr), rules.absolute_floor)


def disability_charge(cover: Disability, rules: LifeRules) -> float:
    """More claims next year, more in the years after, and fewer recoveries."""
    years = cover.duration
    first = cover.capital_at_risk * cover.inception_rate
    later = (
        YEARLY_GROWTH ** ((years - 3) / 2)
        * (years - 1)
        * cover.next_capital_at_risk
        * cover.next_inception_rate
    )
    lasting = YEARLY_GROWTH ** ((years - 1) / 2) * years * cover.recovery_rate * cover.best_estimate
    return (
        rules.disability_first_year * first
        + rules.disability_later * later
        + rules.disability_recovery * lasting
    )
