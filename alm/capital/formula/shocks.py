"""Every shock of a rule set, and the user's own, as moves of a fund."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from alm.capital.formula import life_moves as life
from alm.capital.formula import market_moves as market
from alm.capital.formula.asset_risks import concentration_falls, equity_falls, index_adjustment
from alm.capital.formula.default_risk import Exposure, fund_exposures, other_exposures, type_1_losses
from alm.capital.formula.interest import shocked_curve, without_premium
from alm.capital.formula.life_moves import Decrements
from alm.capital.formula.position import Position, Shock
from alm.capital.formula.rule_sets import RuleSet
from alm.capital.formula.rules import LIFE_RISKS, MARKET_RISKS, Rules
from alm.capital.formula.settings import OWN_SECTIONS, OwnShock, StandardFormula
from alm.capital.formula.tree import EQUITY_SHOCKS, INTEREST_SHOCKS, LAPSE_SHOCKS
from alm.market.curve import Curve
from alm.market.risk_free import RiskFree
from alm.projection.fund import Entity
from alm.projection.investments import EQUITY_TYPES, EURO

CENTRAL = "central"
ON_ALL = ("disability", "expense")
"""The life shocks that do not ask who is hurt."""


@dataclass(frozen=True, eq=False)
class Basis:
    """A rule set, applied to one entity in its market."""

    entity: Entity
    rule_set: RuleSet
    curve: RiskFree
    settings: StandardFormula

    @property
    def rules(self) -> Rules:
        return self.rule_set.rules

    @cached_property
    def shocked_curves(self) -> dict[str, Curve]:
        return {side: shocked_curve(self.curve, side, self.rules.interest) for side in ("up", "down")}

    def symmetric_adjustment(self) -> float:
        settings, rules = self.settings, self.rules.equity.adjustment
        adjustment = rules.default if settings.symmetric_adjustment is None else settings.symmetric_adjustment
        if settings.equity_index and settings.equity_index_average:
            adjustment = index_adjustment(settings.equity_index, settings.equity_index_average, rules)
        return min(max(adjustment, -rules.limit), rules.limit)

    def exposures(self, positions: Sequence[Position]) -> list[Exposure]:
        """Of type 1, in the funds and outside them."""
        funds = {position.name: position.fund for position in positions}
        held = fund_exposures(funds, self.curve, self.shocked_curves["up"], self.rules)
        return [*held, *other_exposures(self.settings, self.rules)]

    def shocks(self, positions: Sequence[Position]) -> dict[str, Shock]:
        """The same names for any allocation. Concentration and default are sized on its lines."""
        rules, funds = self.rules, [position.fund for position in positions]
        return {
            CENTRAL: (),
            **self._market_shocks(),
            "concentration": ((market.drop_names, concentration_falls(funds, rules), rules),),
            "default_type_1": ((market.lose_cash, type_1_losses(self.exposures(positions), rules.default)),),
            **self.life_shocks(),
        }

    def _market_shocks(self) -> dict[str, Shock]:
        rules, falls = self.rules, equity_falls(self.symmetric_adjustment(), self.rules.equity)
        shocks: dict[str, Shock] = {
            f"interest_{side}": ((market.move_curve, curve),) for side, curve in self.shocked_curves.items()
        }
        for name, kinds in EQUITY_SHOCKS.items():
            shocks[name] = ((market.drop_holdings, {kind: falls[kind] for kind in kinds}, 0.0),)
        shocks["property"] = ((market.drop_holdings, {}, rules.market.property),)
        shocks["spread"] = ((market.drop_by_spread, rules.spread),)
        for currency in foreign_currencies(self.entity):
            size = rules.market.pegged.get(currency, rules.market.currency)
            shocks[f"currency_up_{currency}"] = ((market.drop_currency, -size, currency),)
            shocks[f"currency_down_{currency}"] = ((market.drop_currency, size, currency),)
        shocks["illiquidity"] = ((market.discount_on, without_premium(self.curve, rules.market.illiquidity)),)
        return shocks

    def _group_lapses(self) -> dict[str, float]:
        return dict.fromkeys(self.settings.group_pensions, self.rules.life.mass_lapse_group)

    def decrements(self) -> dict[str, Decrements]:
        """The shocks that another model must have run on its own cash flows."""
        rules = self.rules.life
        shocks = {
            "mortality": Decrements(mortality=rules.mortality),
            "longevity": Decrements(mortality=-rules.longevity),
            "lapse_up": Decrements(lapse=rules.lapse_up),
            "lapse_down": Decrements(lapse=-rules.lapse_down, lapse_limit=rules.lapse_down_limit),
            "catastrophe": Decrements(catastrophe=rules.catastrophe),
        }
        if rules.mass_lapse_is_permanent:
            shocks["mass_lapse"] = Decrements(
                surrender_rate=rules.mass_lapse, by_product=tuple(self._group_lapses().items())
            )
        return shocks

    def life_shocks(self) -> dict[str, Shock]:
        rules, groups = self.rules.life, self._group_lapses()
        shocks: dict[str, Shock] = {
            "disability": (),
            "expense": ((life.raise_expenses, rules.expense, rules.expense_inflation, "expense"),),
            "revision": ((life.raise_annuities, rules.revision, True),),
            "mass_lapse": ((life.surrender_now, rules.mass_lapse, groups, True, "mass_lapse"),),
            **{name: ((life.move_decrements, each, True),) for name, each in self.decrements().items()},
        }
        return {
            name: (*shock, (life.swap_tables, name, name not in ON_ALL)) for name, shock in shocks.items()
        }


def is_regulatory(name: str) -> bool:
    """Whether a shock of the formula has this name, or could have."""
    risks = {*MARKET_RISKS, *LIFE_RISKS} - {"interest", "equity", "currency", "lapse"}
    taken = (CENTRAL, *risks, *INTEREST_SHOCKS, *EQUITY_SHOCKS, *LAPSE_SHOCKS)
    return name in taken or name.startswith(("currency_up_", "currency_down_", "default_type_"))


def own_shock(name: str, sizes: OwnShock) -> Shock:
    """All at once, and on every policy, whether it is hurt or not."""
    return (
        (change_rules, {section: getattr(sizes, section) for section in OWN_SECTIONS}),
        (life.swap_tables, name, False),
        (life.move_decrements, own_decrements(sizes), False),
        (life.raise_expenses, sizes.expense, sizes.expense_inflation, name),
        (life.raise_annuities, sizes.annuities, False),
        (market.shift_curve, sizes.rates),
        (market.widen_spreads, sizes.spread),
        (market.drop_holdings, dict.fromkeys(EQUITY_TYPES, -sizes.equity), -sizes.property),
        (market.drop_currency, -sizes.currency),
        (life.surrender_now, sizes.mass_lapse, {}, False, name),
    )


def own_decrements(sizes: OwnShock) -> Decrements:
    return Decrements(sizes.mortality, sizes.catastrophe, sizes.lapse)


def change_rules(position: Position, sections: Mapping[str, Mapping[str, Any]]) -> Position:
    changed = {
        name: (old := getattr(position.fund, name)).model_validate(dict(old) | dict(keys))
        for name, keys in sections.items()
        if keys
    }
    return replace(position, fund=replace(position.fund, **changed)) if changed else position


def foreign_currencies(entity: Entity) -> list[str]:
    tables = [lines for fund in entity.funds.values() for lines in (fund.bonds, fund.holdings, fund.caps)]
    return sorted({currency for lines in tables for currency in lines.currency} - {EURO})
