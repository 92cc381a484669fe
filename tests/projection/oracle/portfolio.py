"""The assets of a fund: their income, their trades and the provisions that they call for."""

from types import SimpleNamespace

from tests.projection.oracle.rows import rows
from tests.projection.oracle.securities import Bond, Cap


class Pool:
    """The lines of equities, or of property, each with its own cost."""

    def __init__(self, lines):
        self.lines = [SimpleNamespace(value=line.market_value, book=line.book_value) for line in lines]
        if not self.value:
            self.lines.append(SimpleNamespace(value=0.0, book=0.0))
        self.weights = [line.value / self.value if self.value else 0.0 for line in self.lines]
        self.weights[-1] += 1 - sum(self.weights)

    @property
    def value(self):
        return sum(line.value for line in self.lines)

    @property
    def book(self):
        return sum(line.book for line in self.lines)

    def gain(self):
        return self.value - self.book

    def earn(self, total_return, payout):
        """Returns the dividend or rent."""
        paid = payout * self.value * (1 + total_return)
        for line in self.lines:
            line.value *= (1 + total_return) * (1 - payout)
        return paid

    def trade_to(self, target):
        """Returns the gain realised."""
        value, gain = self.value, self.gain()
        for line, weight in zip(self.lines, self.weights, strict=True):
            if target < value:
                line.book *= target / value
            else:
                line.book += weight * (target - value)
            line.value = weight * target
        return gain - self.gain()

    def turn_over(self, fraction):
        """Sell this part of every line and buy it back. Returns the gain realised."""
        realised = fraction * self.gain()
        for line in self.lines:
            line.book += fraction * (line.value - line.book)
        return realised

    def impairment(self, threshold):
        return sum(
            line.book - line.value for line in self.lines if line.book - line.value > threshold * line.book
        )


class Portfolio:
    def __init__(self, fund, allocation, prices):
        self.rules, self.allocation = fund.investment, allocation
        self.bonds = [Bond(line, prices) for line in rows(fund.bonds)]
        self.caps = [Cap(line, prices) for line in rows(fund.caps)]
        self.equity, self.property = (Pool(rows(fund.holdings.of(name))) for name in ("equity", "property"))
        self.cash = sum(line.market_value for line in rows(fund.holdings.of("cash")))
        self.bond_gains, self.other_gains = fund.bond_gains, fund.other_gains

    def classes(self):
        bonds = sum(line.value for line in self.bonds)
        return {"bonds": bonds, "equity": self.equity.value, "property": self.property.value}

    def traded_value(self):
        return self.cash + sum(self.classes().values())

    def market_value(self):
        return self.traded_value() + sum(cap.value for cap in self.caps)

    def book_value(self):
        return self.cash + sum(line.book for line in (*self.bonds, *self.caps, self.equity, self.property))

    def earn(self, market):
        """Returns the book income."""
        income = paid = (
            self.cash * market.cash_rate
            + self.equity.earn(market.equity_return, self.rules.dividend_yield)
            + self.property.earn(market.property_return, self.rules.rent_yield)
        )
        for line in (*self.bonds, *self.caps):
            cash, earned = line.run_year(market)
            paid, income = paid + cash, income + earned
        self.bonds = [line for line in self.bonds if line.flows]
        self.cash += paid
        return income

    def targets(self):
        invested = max(self.traded_value(), 0.0)
        return {name: getattr(self.allocation, name) * invested for name in self.classes()}

    def within_corridors(self):
        """Clip each class to its corridor, then steer the spare or missing cash toward the allocation."""
        invested, targets, corridor = max(self.traded_value(), 0.0), self.targets(), self.rules.corridor
        clipped = {}
        for name, held in self.classes().items():
            lowest = max(targets[name] - getattr(corridor, f"{name}_below") * invested, 0.0)
            highest = targets[name] + getattr(corridor, f"{name}_above") * invested
            clipped[name] = min(max(held, lowest), highest)
        spare = sum(targets.values()) - sum(clipped.values())
        side = 1 if spare > 0 else -1
        distances = {name: max(side * (targets[name] - clipped[name]), 0.0) for name in clipped}
        whole = sum(distances.values()) or 1.0
        return {name: clipped[name] + spare * distances[name] / whole for name in clipped}

    def trade_to(self, targets, prices):
        total, held = self.traded_value(), self.classes()["bonds"]
        self.other_gains += self.equity.trade_to(targets["equity"])
        self.other_gains += self.property.trade_to(targets["property"])
        if targets["bonds"] < held:
            for line in self.bonds:
                gain = line.sell(1 - targets["bonds"] / held)
                if line.kind == "fixed":
                    self.bond_gains += gain
                else:
                    self.other_gains += gain
        elif targets["bonds"] - held > 1e-14 * held:
            self.buy_bonds(targets["bonds"] - held, prices)
        self.cash = total - sum(targets.values())

    def buy_bonds(self, amount, prices):
        term = self.rules.reinvestment_term
        line = SimpleNamespace(
            **dict.fromkeys(("nominal", "book_value", "market_value"), amount),
            coupon_rate=(1 - prices[term]) / sum(prices[1 : term + 1]),
            term=term,
            kind="fixed",
            sector="government",
        )
        self.bonds.append(Bond(line, prices))

    def rebalance(self, prices):
        """Returns the gains of the year's trades: those on fixed bonds, and the others."""
        self.trade_to(
            self.targets() if self.rules.rebalancing == "target" else self.within_corridors(), prices
        )
        gains = self.bond_gains, self.other_gains + self.equity.turn_over(self.rules.turnover)
        self.bond_gains = self.other_gains = 0.0
        return gains

    def impairment(self):
        return sum(pool.impairment(self.rules.impairment_threshold) for pool in (self.equity, self.property))

    def net_gain(self):
        return self.equity.gain() + self.property.gain()

    def positive_gains(self):
        return max(self.equity.gain(), 0.0) + max(self.property.gain(), 0.0)

    def realise(self, amount):
        """Take it from the classes that show a gain, pro rata."""
        if amount:
            fraction = amount / self.positive_gains()
            for pool in (self.equity, self.property):
                if pool.gain() > 0:
                    pool.turn_over(fraction)
