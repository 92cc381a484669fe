"""The own funds that may cover each requirement, and the margin of Solvency I beside them."""

from typing import NamedTuple

import numpy as np

from alm.capital.formula.rules import SolvencyOneRules, TierRules
from alm.capital.formula.settings import StandardFormula
from alm.projection.fund import Entity


class Tiers(NamedTuple):
    tier_1: float
    tier_2: float
    tier_3: float

    def eligible_for_scr(self, scr: float, rules: TierRules) -> float:
        lower = self.tier_2 + min(self.tier_3, rules.scr_tier_3 * scr)
        return self.tier_1 + min(lower, (1 - rules.scr_tier_1) * scr)

    def eligible_for_mcr(self, mcr: float, rules: TierRules) -> float:
        return self.tier_1 + min(self.tier_2, rules.mcr_tier_2 * mcr)


class SolvencyOne(NamedTuple):
    on_reserves: float
    on_sums_at_risk: float
    margin: float
    guarantee_fund: float
    available: float
    """Book equity and the capitalisation reserve, without unrealised gains."""


def solvency_one(entity: Entity, settings: StandardFormula, rules: SolvencyOneRules) -> SolvencyOne:
    """Term cover is weighted by its remaining term, which is all that a model point gives."""
    owed, at_risk = entity.reserves(), 0.0
    for fund in entity.funds.values():
        cover = fund.protection
        weights = np.select(
            [cover.term <= 3, cover.term <= 5],
            [rules.at_risk_three_years, rules.at_risk_five_years],
            rules.at_risk,
        )
        at_risk += weights @ np.maximum(cover.policies * cover.death_benefit - cover.reserve, 0)
        for points in (fund.savings, fund.unit_linked):
            at_risk += rules.at_risk * (points.policies * points.death_benefit) @ (points.start == 0)
    in_euros = owed["savings"] + owed["annuities"] + owed["protection"]
    on_reserves = (rules.reserves * in_euros + rules.unit_linked * owed["unit_linked"]) * max(
        settings.reserves_retained, rules.reserves_retained
    )
    on_risk = float(at_risk) * max(settings.risk_retained, rules.risk_retained)
    margin = on_reserves + on_risk
    return SolvencyOne(
        on_reserves,
        on_risk,
        margin,
        max(rules.guarantee_fund * margin, rules.minimum_fund),
        book_equity(entity) + settings.own_funds.other_net_assets,
    )


def book_equity(entity: Entity) -> float:
    """What has been taxed already."""
    return entity.capital() + entity.reserves()["capitalisation_reserve"]
