"""A euro savings fund at the valuation date, line by line."""

from dataclasses import dataclass

from alm.arrays import Floats, Integers
from alm.projection.rules import Allocation, Behaviour, DynamicLapses, Investment, ProfitSharing


@dataclass(frozen=True, eq=False)
class ModelPoints:
    """Arrays over model points. Decrements are shaped (year, model point), from the first year."""

    policies: Floats
    reserve: Floats
    """For the whole model point."""
    guaranteed_rate: Floats
    """Net of charges."""
    guarantee_years: Floats
    """After which the guarantee is 0. May be infinite."""
    credited_rate: Floats
    """Last year's."""
    term: Floats
    """The year of maturity. May be infinite."""
    charge_rate: Floats
    commission_rate: Floats
    surrender_penalty: Floats
    expense: Floats
    """A year and a policy, at the valuation date."""
    death_rates: Floats
    surrender_rates: Floats
    partial_rates: Floats


@dataclass(frozen=True, eq=False)
class Bonds:
    """Arrays over bond lines, which pay a fixed coupon at each year end."""

    nominal: Floats
    coupon_rate: Floats
    term: Integers
    book_value: Floats
    market_value: Floats


@dataclass(frozen=True)
class Holding:
    market_value: float = 0.0
    book_value: float = 0.0


@dataclass(frozen=True, eq=False)
class Fund:
    savings: ModelPoints
    bonds: Bonds
    equity: Holding
    property: Holding
    cash: float
    profit_reserve: tuple[float, ...]
    """By vintage, newest first."""
    capitalisation_reserve: float
    liquidity_reserve: float
    investment: Investment
    behaviour: Behaviour
    dynamic_lapses: DynamicLapses
    profit_sharing: ProfitSharing

    def horizon(self) -> int:
        return len(self.savings.death_rates)

    def holdings(self) -> dict[str, Holding]:
        bonds = Holding(float(self.bonds.market_value.sum()), float(self.bonds.book_value.sum()))
        cash = Holding(self.cash, self.cash)
        return {"bonds": bonds, "equity": self.equity, "property": self.property, "cash": cash}

    def market_value(self) -> float:
        return sum(holding.market_value for holding in self.holdings().values())

    def reserves(self) -> dict[str, float]:
        """The book liabilities."""
        return {
            "savings": float(self.savings.reserve.sum()),
            "profit_reserve": float(sum(self.profit_reserve)),
            "capitalisation_reserve": self.capitalisation_reserve,
            "liquidity_reserve": self.liquidity_reserve,
        }

    def capital(self) -> float:
        """The shareholder's book equity: whatever balances the books."""
        return sum(holding.book_value for holding in self.holdings().values()) - sum(self.reserves().values())

    def current_allocation(self) -> Allocation:
        total = self.market_value()
        return Allocation(**{name: holding.market_value / total for name, holding in self.holdings().items()})
