"""A fund at the valuation date, and the entity that holds one or more."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from alm.projection.annuities import opening_reserves
from alm.projection.investments import CLASSES, Bonds, Caps, Holding, Holdings
from alm.projection.policies import Annuities, CashFlows, ModelPoints, Pensions, Protection
from alm.projection.rules import (
    Allocation,
    Behaviour,
    DynamicLapses,
    Investment,
    ProductTerms,
    ProfitSharing,
    Tax,
)

Method = Literal["internal", "flexing", "exact-flexing"]
Mix = Mapping[str, Allocation]
"""An allocation for each fund of an entity."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Fund:
    """One pool of assets, and the products that it backs."""

    horizon: int
    savings: ModelPoints = field(default_factory=ModelPoints.empty)
    """Euro savings, new business included."""
    unit_linked: ModelPoints = field(default_factory=ModelPoints.empty)
    """Their units are matched by assets of their own, which are not among the lines below."""
    annuities: Annuities = field(default_factory=Annuities.empty)
    protection: Protection = field(default_factory=Protection.empty)
    pensions: Pensions = field(default_factory=Pensions.empty)
    """They are ring-fenced: a fund that has them has no other product, and no profit reserve."""
    cash_flows: tuple[CashFlows, ...] = ()
    products: Mapping[str, ProductTerms] = field(default_factory=dict)
    """Those that depart from the fund's terms. A product is of one kind only."""

    bonds: Bonds = field(default_factory=Bonds.empty)
    holdings: Holdings = field(default_factory=Holdings.empty)
    caps: Caps = field(default_factory=Caps.empty)

    profit_reserve: tuple[float, ...] = ()
    """By vintage, newest first. The with-profits products share it in proportion to their reserves."""
    capitalisation_reserve: float = 0.0
    liquidity_reserve: float = 0.0
    impairment: float = 0.0
    """The PDD. Book values are before it."""
    bond_gains: float = 0.0
    """Realised by trades at the valuation date: they belong to the first year. These are on fixed bonds."""
    other_gains: float = 0.0

    investment: Investment = field(default_factory=Investment)
    behaviour: Behaviour = field(default_factory=Behaviour)
    dynamic_lapses: DynamicLapses = field(default_factory=DynamicLapses)
    profit_sharing: ProfitSharing = field(default_factory=ProfitSharing)
    tax: Tax = field(default_factory=Tax)
    at_book_value: bool = False
    """For a prescribed projection that buys and holds: trades are at book value, and restore the mix."""

    def traded_assets(self) -> dict[str, Holding]:
        """The classes that an allocation divides."""
        return {"bonds": self.bonds.total(), **{name: self.holdings.of(name).total() for name in CLASSES}}

    def assets(self) -> dict[str, Holding]:
        units = _in_force(self.unit_linked)
        return self.traded_assets() | {"caps": self.caps.total(), "units": Holding(units, units)}

    def market_value(self) -> float:
        return sum(holding.market_value for holding in self.assets().values())

    def reserves(self) -> dict[str, float]:
        """The book liabilities."""
        own = sum(sum(product.profit_reserve) for product in self.products.values())
        saves, pensions = self.pensions.retirement > 0, self.pensions.reserve
        saved = _in_force(self.savings) + float(pensions @ saves)
        return {
            "savings": saved + sum(line.reserve for line in self.cash_flows),
            "unit_linked": _in_force(self.unit_linked),
            "annuities": float(opening_reserves(self.annuities).sum() + pensions @ ~saves),
            "protection": float(self.protection.reserve.sum()),
            "profit_reserve": float(sum(self.profit_reserve) + own),
            "capitalisation_reserve": self.capitalisation_reserve,
            "liquidity_reserve": self.liquidity_reserve,
            "impairment": self.impairment,
        }

    def capital(self) -> float:
        """The shareholder's book equity: whatever balances the books."""
        book = sum(holding.book_value for holding in self.assets().values())
        return book - sum(self.reserves().values()) - self.bond_gains - self.other_gains

    def current_allocation(self) -> Allocation:
        return _shares({name: holding.market_value for name, holding in self.traded_assets().items()})

    def book_allocation(self) -> Allocation:
        """Shares of book value. An overdraft has none."""
        return _shares({name: max(held.book_value, 0.0) for name, held in self.traded_assets().items()})


@dataclass(frozen=True, eq=False)
class Entity:
    """Funds with one horizon, which meet the same markets and owe each other nothing. Each is a perimeter."""

    funds: Mapping[str, Fund]
    method: Method = "internal"

    @property
    def horizon(self) -> int:
        return next(iter(self.funds.values())).horizon

    def assets(self) -> dict[str, Holding]:
        each = [fund.assets() for fund in self.funds.values()]
        return {
            name: Holding(*map(sum, zip(*(held[name] for held in each), strict=True))) for name in each[0]
        }

    def market_value(self) -> float:
        return sum(fund.market_value() for fund in self.funds.values())

    def reserves(self) -> dict[str, float]:
        each = [fund.reserves() for fund in self.funds.values()]
        return {name: sum(owed[name] for owed in each) for name in each[0]}

    def capital(self) -> float:
        return sum(fund.capital() for fund in self.funds.values())

    def current_mix(self) -> Mix:
        return {name: fund.current_allocation() for name, fund in self.funds.items()}

    def shares(self, mix: Mix) -> dict[str, float]:
        """What a mix comes to over all funds."""
        values = {
            name: sum(held.market_value for held in fund.traded_assets().values())
            for name, fund in self.funds.items()
        }
        total = sum(values.values()) or 1.0
        return {
            kind: sum(getattr(mix[name], kind) * value for name, value in values.items()) / total
            for kind in Allocation.model_fields
        }


def _shares(values: Mapping[str, float]) -> Allocation:
    total = sum(values.values())
    if total > 0:
        return Allocation(**{name: value / total for name, value in values.items()})
    return Allocation(cash=1)


def _in_force(points: ModelPoints) -> float:
    return float(points.reserve[points.start == 0].sum())
