"""A fund in its market at the valuation date, and a shock as something that moves it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from alm.market.curve import Curve
from alm.projection.engine import FundEngine, forward_path
from alm.projection.fund import Entity, Fund, Method, Mix
from alm.projection.rules import Allocation
from alm.projection.trading import traded_to


@dataclass(frozen=True, eq=False)
class Position:
    name: str
    fund: Fund
    allocation: Allocation
    curve: Curve
    method: Method
    paid: float = 0.0
    """What a shock has just paid to policyholders. It counts in both the assets and the best estimate."""

    def engine(self) -> FundEngine:
        return FundEngine(
            self.fund, self.allocation, self.curve, self.method, trades=False, splits_benefits=True
        )

    def forward_value(self) -> float:
        """The shareholder's, in the certainty-equivalent scenario."""
        engine = self.engine()
        prices = self.curve.yearly_prices(engine.horizon + engine.depth)
        values = engine.project(engine.opening, 0, forward_path(engine.horizon, engine.depth), prices)
        return float(values["shareholder"][0, 0])


def positions(entity: Entity, mix: Mix, curve: Curve) -> list[Position]:
    """Each fund, once it has taken up its allocation."""
    return [
        Position(name, traded_to(fund, mix[name], curve), mix[name], curve, entity.method)
        for name, fund in entity.funds.items()
    ]


Move = tuple[Callable[..., Position], *tuple[Any, ...]]
"""A function and its sizes. It gives the same position back if it changes nothing."""
Shock = tuple[Move, ...]
"""Shocks are plain values, so that two rule sets can tell which they share."""


def shocked(position: Position, shock: Shock) -> Position:
    for move, *sizes in shock:
        position = move(position, *sizes)
    return position
