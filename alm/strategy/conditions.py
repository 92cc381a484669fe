"""Markets at a year end of the real-world paths, with the curves that the standard formula shocks them to."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from alm.arrays import Floats
from alm.capital.formula.asset_risks import index_adjustment
from alm.capital.formula.interest import shocked_curve, without_premium
from alm.capital.formula.rules import AdjustmentRules, Rules
from alm.capital.formula.shocks import Basis
from alm.market.curve import Curve
from alm.market.risk_free import RiskFree
from alm.projection.markets import cut_into_tiles
from alm.scenarios.model import Factors

CENTRAL = "central"
CURVE_TERMS = 50
"""A later curve runs at least this far, since the extrapolation of 2027 reads it there."""


@dataclass(frozen=True, eq=False)
class Conditions:
    year: int
    curves: dict[str, Floats]
    """Prices shaped (maturity from 0, state): `central`, and after each shock that moves the curve."""
    adjustment: Floats
    """The symmetric adjustment of the equity shock, by state."""

    @classmethod
    def on(cls, year: int, curves: list[RiskFree], adjustment: Any, rules: Rules, terms: int) -> "Conditions":
        moved: dict[str, list[Any]] = {CENTRAL: curves}
        for side in ("up", "down"):
            moved[f"interest_{side}"] = [shocked_curve(curve, side, rules.interest) for curve in curves]
        if rules.market.illiquidity and curves[0].volatility_adjustment:
            moved["illiquidity"] = [without_premium(curve, rules.market.illiquidity) for curve in curves]
        prices = {
            name: np.column_stack([curve.yearly_prices(terms) for curve in each])
            for name, each in moved.items()
        }
        return cls(year, prices, np.broadcast_to(adjustment, len(curves)))

    def curve_after(self, shock: str) -> Floats:
        return self.curves.get(shock, self.curves[CENTRAL])

    def take(self, states: Any) -> "Conditions":
        return Conditions(
            self.year, {name: each[:, states] for name, each in self.curves.items()}, self.adjustment[states]
        )


class World:
    """Up to one tile of real-world paths."""

    def __init__(self, factors: Factors, basis: Basis, depth: int) -> None:
        self.factors, self.basis, self.depth = factors, basis, depth
        self.years, self.paths = factors.equity.shape
        self.tiles = cut_into_tiles(factors.up_to_term(depth))
        self.prices = basis.curve.yearly_prices(self.years + factors.prices.shape[1])

    def conditions(self, year: int, paths: Any) -> Conditions:
        today, terms = self.basis.curve, self.basis.entity.horizon - year + self.depth
        curves = [self._curve(year, path) if year else today for path in paths]
        return Conditions.on(year, curves, self.adjustments[year, paths], self.basis.rules, terms)

    def _curve(self, year: int, path: int) -> RiskFree:
        """The volatility adjustment stays as it is today."""
        today, terms = self.basis.curve, self._terms
        prices = (
            self.factors.prices[year - 1, :, path] * self.prices[year + 1 :][: len(terms)] / self.prices[year]
        )
        rates = prices ** (-1 / terms) - 1
        basic = Curve(terms, rates - self._premium)
        return replace(today, maturities=terms, rates=rates, basic=basic, market=basic)

    @cached_property
    def _terms(self) -> Floats:
        return np.arange(1.0, self.factors.prices.shape[1] + 1)

    @cached_property
    def _premium(self) -> Floats:
        return self.basis.curve.spot_rates(self._terms) - self.basis.curve.basic.spot_rates(self._terms)

    @cached_property
    def adjustments(self) -> Floats:
        """Shaped (year from 0, path)."""
        funds = self.basis.entity.funds.values()
        kept = 1 - np.mean([fund.investment.dividend_yield for fund in funds])
        forwards = (self.prices[:-1] / self.prices[1:])[: self.years, None]
        index = (kept * forwards * self.factors.equity).cumprod(axis=0)
        return symmetric_adjustments(
            index, self.basis.symmetric_adjustment(), self.basis.rules.equity.adjustment
        )


def symmetric_adjustments(index: Floats, today: float, rules: AdjustmentRules) -> Floats:
    """From year 0, for a price index that is 1 today, shaped (year from 1, path).

    The index runs straight between year ends. Until a year ago it stood at the level that gives `today`.
    """
    if not rules.weight:
        return np.full((len(index) + 1, index.shape[1]), today)
    past = (3 / (1 + rules.trend + today / rules.weight) - 0.5) / 2.5
    levels: Any = np.vstack([np.outer([past, past, past, 1], np.ones(index.shape[1])), index])
    mean = (levels[3:] / 2 + levels[2:-1] + levels[1:-2] + levels[:-3] / 2) / 3
    return np.clip(index_adjustment(levels[3:], mean, rules), -rules.limit, rules.limit)
