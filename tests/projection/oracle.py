"""A slow, literal reading of docs/methods.md: one path, one line at a time, in plain Python.

It shares no arithmetic with the kernel. Bonds are never pooled, model points are never grouped,
and the market is given as actual values rather than as factors on a curve.
"""

from collections import defaultdict
from dataclasses import dataclass
from math import sqrt
from typing import NamedTuple

ROUNDING = 1e-13
"""A shortfall below this share of the need is none. It would otherwise trigger `minimum_gains`."""


class MarketYear(NamedTuple):
    deflator: float  # from the valuation date
    equity_return: float  # total, over the year
    property_return: float
    prices: list[float]  # zero-coupon, at the year end, from term 0


class Projection(NamedTuple):
    accounts: list[dict]  # at each year end
    flows: list[dict]
    points: list[list[dict]]  # by year, then in the fund's order
    values: dict


def project(fund, allocation, curve, path):
    """Project `fund` from `curve` along `path`, a `MarketYear` for each year of its horizon."""
    oracle = Oracle(fund, allocation, curve)
    result = Projection([], [], [], {"benefits": 0.0, "expenses": 0.0, "shareholder": 0.0})
    for year, market in enumerate(path, start=1):
        flows = oracle.run_year(year, market)
        result.flows.append(flows)
        result.accounts.append(oracle.accounts())
        result.points.append([point.summary() for point in oracle.points])
        paid = ("partial_surrenders", "deaths", "surrenders", "maturities", "cash_bonus")
        spent = ("expenses", "commissions", "investment_fees")
        result.values["benefits"] += market.deflator * sum(flows[name] for name in paid)
        result.values["expenses"] += market.deflator * sum(flows[name] for name in spent)
        result.values["shareholder"] += market.deflator * flows["profit"]
    to_policyholders, to_shareholder = oracle.wind_up()
    result.values["benefits"] += path[-1].deflator * to_policyholders
    result.values["shareholder"] += path[-1].deflator * to_shareholder
    return result


def spot_rate(prices, term):
    return prices[term] ** (-1 / term) - 1


def present_value(flows, prices):
    return sum(flow * prices[term] for term, flow in enumerate(flows, start=1))


def bullet_flows(nominal, coupon_rate, term):
    return [nominal * coupon_rate] * (term - 1) + [nominal * (1 + coupon_rate)]


def yield_of(flows, price):
    """The rate at which `flows` are worth `price`, by bisection."""
    low, high = -0.9, 10.0
    for _ in range(100):
        middle = (low + high) / 2
        if sum(flow / (1 + middle) ** term for term, flow in enumerate(flows, start=1)) > price:
            low = middle
        else:
            high = middle
    return middle


def dynamic_lapse_rate(law, gap):
    if law.law == "none":
        return 0.0
    if gap < law.alpha:
        return law.maximum
    if gap < law.beta:
        return law.maximum * (gap - law.beta) / (law.alpha - law.beta)
    if gap < law.gamma:
        return 0.0
    if gap < law.delta:
        return law.minimum * (gap - law.gamma) / (law.delta - law.gamma)
    return law.minimum


@dataclass
class BondLine:
    flows: list[float]  # from the coming year end
    book: float
    purchase_yield: float


@dataclass
class Pool:
    """Equities or property, at average cost."""

    value: float
    book: float

    def gain(self):
        return self.value - self.book

    def trade_to(self, target):
        """Returns the gain realised."""
        realised = 0.0
        if target < self.value:
            sold = 1 - target / self.value
            realised = sold * self.gain()
            self.book *= 1 - sold
        else:
            self.book += target - self.value
        self.value = target
        return realised


class ModelPoint:
    def __init__(self, points, index):
        def read(name):
            return getattr(points, name)[..., index].tolist()

        self.policies = read("policies")
        self.per_policy = read("reserve") / self.policies
        self.rate, self.term = read("credited_rate"), read("term")
        self.guaranteed_rate, self.guarantee_years = read("guaranteed_rate"), read("guarantee_years")
        self.charge_rate, self.commission_rate = read("charge_rate"), read("commission_rate")
        self.penalty, self.expense = read("surrender_penalty"), read("expense")
        self.decrements = list(
            zip(read("death_rates"), read("surrender_rates"), read("partial_rates"), strict=True)
        )

    def reserve(self):
        return self.policies * self.per_policy

    def guarantee(self, year):
        return self.guaranteed_rate if year <= self.guarantee_years else 0.0

    def summary(self):
        return {"policies": self.policies, "reserve": self.reserve(), "credited_rate": self.rate}

    def run_exits(self, year, extra_lapses, behaviour):
        """Take out the year's leavers, and return the flows."""
        q, w, k = self.decrements[year - 1]
        w = min(max(w + extra_lapses, 0.0), 1.0)
        theta, opening, opening_reserve = behaviour.lapse_timing, self.policies, self.reserve()
        dead = opening * q * (1 - (1 - theta) * w)
        surrendered = opening * w * (1 - theta * q)
        survivors = opening * (1 - q) * (1 - w)
        matured = survivors if year >= self.term else 0.0
        self.policies = survivors - matured
        self.per_policy *= 1 - k

        with_interest = self.per_policy * sqrt(1 + self.rate)
        paid = {
            "partial_surrenders": k * opening_reserve * sqrt(1 + self.guarantee(year)),
            "deaths": dead * with_interest,
            "surrenders": surrendered * with_interest * (1 - self.penalty),
            "maturities": matured * with_interest,
        }
        penalties = surrendered * self.per_policy * self.penalty
        return paid | {
            "penalties": penalties,
            "exit_interest": sum(paid.values()) + penalties - (opening_reserve - self.reserve()),
            "expenses": self.expense * opening * (1 + behaviour.expense_inflation) ** year,
            "commissions": self.commission_rate * opening_reserve,
            "charges": self.charge_rate * self.reserve(),
            "staying": self.reserve(),
        }


class Oracle:
    def __init__(self, fund, allocation, curve):
        self.fund, self.allocation, self.rules = fund, allocation, fund.profit_sharing
        self.prices = curve.yearly_prices(150).tolist()
        self.points = [ModelPoint(fund.savings, index) for index in range(len(fund.savings.reserve))]
        self.bonds = [self.open_bond_line(index) for index in range(len(fund.bonds.term))]
        self.equity = Pool(fund.equity.market_value, fund.equity.book_value)
        self.property = Pool(fund.property.market_value, fund.property.book_value)
        self.cash = fund.cash
        # Indexed by age: [0] is this year's, [8] was set aside eight years ago and is due.
        self.vintages = [0.0, *fund.profit_reserve, *[0.0] * (8 - len(fund.profit_reserve))]
        self.capitalisation_reserve = fund.capitalisation_reserve
        self.liquidity_reserve = fund.liquidity_reserve
        self.capital = self.book_value() - self.owed() - self.capitalisation_reserve - self.liquidity_reserve
        self.targets, self.debit = [self.rules.last_rate] * len(self.points), 0.0
        self.bond_gains = self.other_gains = 0.0
        self.rebalance()

    def open_bond_line(self, index):
        bonds = self.fund.bonds
        flows = bullet_flows(bonds.nominal.item(index), bonds.coupon_rate.item(index), bonds.term.item(index))
        scale = bonds.market_value.item(index) / present_value(flows, self.prices)
        flows, book = [flow * scale for flow in flows], bonds.book_value.item(index)
        return BondLine(flows, book, yield_of(flows, book))

    def bond_value(self):
        return sum(present_value(line.flows, self.prices) for line in self.bonds)

    def bond_book(self):
        return sum(line.book for line in self.bonds)

    def market_value(self):
        return self.cash + self.bond_value() + self.equity.value + self.property.value

    def book_value(self):
        return self.cash + self.bond_book() + self.equity.book + self.property.book

    def savings(self):
        return sum(point.reserve() for point in self.points)

    def owed(self):
        return self.savings() + sum(self.vintages)

    def policyholder_share(self):
        rest = self.capitalisation_reserve + self.liquidity_reserve + self.capital
        return self.owed() / (self.owed() + max(rest, 0.0)) if self.owed() > 0 else 0.0

    def accounts(self):
        return {
            "cash": self.cash,
            "bond_value": self.bond_value(),
            "bond_book": self.bond_book(),
            "equity_value": self.equity.value,
            "equity_book": self.equity.book,
            "property_value": self.property.value,
            "property_book": self.property.book,
            "savings": self.savings(),
            "profit_reserve": sum(self.vintages),
            "vintages": self.vintages[1:],
            "capitalisation_reserve": self.capitalisation_reserve,
            "liquidity_reserve": self.liquidity_reserve,
            "capital": self.capital,
            "sharing_debit": self.debit,
            "cash_rate": spot_rate(self.prices, 1),
            "long_rate": spot_rate(self.prices, 10),
        }

    def run_year(self, year, market):
        flows = defaultdict(float)
        share = flows["policyholder_share"] = self.policyholder_share()
        opening_long_rate = spot_rate(self.prices, 10)

        income = self.earn(market, flows)
        self.pay_leavers(year, opening_long_rate, flows)
        self.rebalance()
        income += self.move_reserves() - flows["investment_fees"]
        flows["fund_income"] = share * income - flows["exit_interest"]

        aims = self.set_target(year, spot_rate(self.prices, 10) - opening_long_rate, flows)
        self.share_profits(flows)
        shareholder_gains = self.realise_gains(flows["gains_realised"], share)
        self.credit(year, aims, flows)

        flows["capital_income"] = (1 - share) * income + shareholder_gains
        flows["profit"] = (
            (flows["margin"] - flows["margin_cut"] - flows["guarantee_cost"] - flows["legal_top_up"])
            + (flows["penalties"] - flows["expenses"] - flows["commissions"])
            + flows["capital_income"]
        )
        self.cash -= flows["profit"]
        return dict(flows)

    def earn(self, market, flows):
        """Step 2. Returns the book income, before fees."""
        investment = self.fund.investment
        flows["investment_fees"] = investment.fee_rate * max(self.market_value(), 0.0)
        income = self.cash * spot_rate(self.prices, 1)
        self.cash += income - flows["investment_fees"]
        for pool, total_return, payout in (
            (self.equity, market.equity_return, investment.dividend_yield),
            (self.property, market.property_return, investment.rent_yield),
        ):
            pool.value *= 1 + total_return
            paid = payout * pool.value
            pool.value -= paid
            self.cash += paid
            income += paid
        for line in self.bonds:
            earned, paid = line.purchase_yield * line.book, line.flows.pop(0)
            line.book += earned - paid
            self.cash += paid
            income += earned
        self.bonds = [line for line in self.bonds if line.flows]
        self.prices = market.prices
        return income

    def pay_leavers(self, year, long_rate, flows):
        """Step 3."""
        for point in self.points:
            extra_lapses = dynamic_lapse_rate(self.fund.dynamic_lapses, point.rate - long_rate)
            for name, amount in point.run_exits(year, extra_lapses, self.fund.behaviour).items():
                flows[name] += amount
        for name in ("partial_surrenders", "deaths", "surrenders", "maturities", "expenses", "commissions"):
            self.cash -= flows[name]

    def rebalance(self):
        """Step 4."""
        total = self.market_value()
        invested = max(total, 0.0)
        self.other_gains += self.equity.trade_to(self.allocation.equity * invested)
        self.other_gains += self.property.trade_to(self.allocation.property * invested)
        held, target = self.bond_value(), self.allocation.bonds * invested
        if target < held:
            self.sell_bonds(1 - target / held)
        elif target > held:
            self.buy_bonds(target - held)
        self.cash = total - target - self.equity.value - self.property.value

    def sell_bonds(self, sold):
        for line in self.bonds:
            self.bond_gains += sold * (present_value(line.flows, self.prices) - line.book)
            line.book *= 1 - sold
            line.flows = [flow * (1 - sold) for flow in line.flows]

    def buy_bonds(self, amount):
        term = self.fund.investment.reinvestment_term
        par_rate = (1 - self.prices[term]) / sum(self.prices[1 : term + 1])
        self.bonds.append(BondLine(bullet_flows(amount, par_rate, term), amount, par_rate))

    def move_reserves(self):
        """Step 5. Returns what sales and reserves add to income."""
        income = self.other_gains
        self.capitalisation_reserve += self.bond_gains
        if self.capitalisation_reserve < 0:
            income += self.capitalisation_reserve
            self.capitalisation_reserve = 0.0
        self.bond_gains = self.other_gains = 0.0

        loss = max(-self.equity.gain() - self.property.gain(), 0.0)
        opening = self.liquidity_reserve
        self.liquidity_reserve = min(loss, opening + loss / self.fund.investment.liquidity_reserve_years)
        return income - (self.liquidity_reserve - opening)

    def set_target(self, year, rate_move, flows):
        """Step 6. Returns the rate that each model point aims at."""
        rules, guarantees = self.rules, [point.guarantee(year) for point in self.points]
        followed = rules.pass_through_up if rate_move > 0 else rules.pass_through_down
        aims = []
        for index, guarantee in enumerate(guarantees):
            self.targets[index] += followed * rate_move
            if guarantee > rules.high_guarantee:
                aims.append(guarantee)
            else:
                self.targets[index] = max(self.targets[index], guarantee)
                aims.append(self.targets[index])
        for point, guarantee, aim in zip(self.points, guarantees, aims, strict=True):
            flows["guaranteed"] += guarantee * point.reserve()
            flows["above_guarantee"] += (aim - guarantee) * point.reserve()
        return aims

    def share_profits(self, flows):
        """Step 7, with the letters of the method."""
        rules, staying = self.rules, flows["staying"]
        guaranteed = flows["guaranteed"]
        wanted = guaranteed + flows["above_guarantee"]
        opening_reserve = sum(self.vintages)
        margin = (1 - rules.profit_share) * max(flows["fund_income"], 0.0) + flows["charges"]
        available = flows["policyholder_share"] * (max(self.equity.gain(), 0) + max(self.property.gain(), 0))
        least, most = rules.minimum_gains * staying, min(rules.maximum_gains * staying, available)
        x = flows["fund_income"] - margin

        def short_of(need):
            return need - x > ROUNDING * abs(need)

        gains = cost = released = cut = 0.0
        if short_of(guaranteed):
            gains = min(max(guaranteed - x, least), most)
            x += gains
        if x < guaranteed:
            cost = guaranteed - x
            x = guaranteed
        if short_of(wanted):
            released = min(wanted - x, rules.release_limit * opening_reserve)
            self.draw_oldest_first(released)
            x = min(x + released, wanted)
        if short_of(wanted):
            more = min(max(wanted - x, least - gains), most - gains)
            gains += more
            x += more
        if short_of(wanted):
            cut = max(min(wanted - x, margin - rules.minimum_margin * staying), 0.0)
            x += cut
        if x > wanted:
            self.vintages[0] = x - wanted
            x = wanted

        top_up = 0.0
        if rules.legal_minimum:
            received = x + flows["charges"] + flows["exit_interest"] + sum(self.vintages) - opening_reserve
            top_up = self.legal_shortfall(gains, received, flows)
            self.vintages[0] += top_up
        set_aside = self.vintages[0]

        over_cap = max(sum(self.vintages) - rules.reserve_cap * staying, 0.0)
        self.draw_oldest_first(over_cap)
        if rules.reserve_cap * staying == 0:
            self.vintages = [0.0] * 9  # no crumb of rounding, which would count as owed
        expired = self.vintages[8]
        self.vintages = [0.0, *self.vintages[:8]]

        flows.update(
            available_gains=available,
            margin=margin,
            gains_realised=gains,
            guarantee_cost=cost,
            margin_cut=cut,
            legal_top_up=top_up,
            set_aside=set_aside,
            released=released + over_cap + expired,
            credited=x + over_cap + expired,
        )

    def draw_oldest_first(self, amount):
        for age in reversed(range(9)):
            taken = min(amount, self.vintages[age])
            self.vintages[age] -= taken
            amount -= taken

    def legal_shortfall(self, gains, received, flows):
        """Step 8."""
        financial = flows["fund_income"] + flows["exit_interest"] + gains
        technical = flows["charges"] + flows["penalties"] - flows["expenses"] - flows["commissions"]
        if technical > 0:
            technical *= self.rules.legal_technical_share
        minimum = self.rules.legal_financial_share * financial + technical - self.debit
        self.debit = max(-minimum, 0.0)
        return max(minimum - received, 0.0)

    def realise_gains(self, for_policyholders, share):
        """Raise book values. Returns the shareholder's part."""
        if for_policyholders == 0:
            return 0.0
        total = for_policyholders / share
        pools = [pool for pool in (self.equity, self.property) if pool.gain() > 0]
        unrealised = sum(pool.gain() for pool in pools)
        for pool in pools:
            pool.book += total * pool.gain() / unrealised
        return total - for_policyholders

    def credit(self, year, aims, flows):
        """Step 9."""
        left, gap, staying = (
            flows["credited"] - flows["guaranteed"],
            flows["above_guarantee"],
            flows["staying"],
        )
        fraction = min(left / gap, 1.0) if gap > 0 else 0.0
        left -= fraction * gap
        extra_rate = min(left / staying, self.rules.extra_rate_cap) if staying > 0 else 0.0
        flows["cash_bonus"] = left - extra_rate * staying
        self.cash -= flows["cash_bonus"]
        for point, aim in zip(self.points, aims, strict=True):
            guarantee = point.guarantee(year)
            point.rate = guarantee + fraction * (aim - guarantee) + extra_rate
            point.per_policy *= 1 + point.rate

    def wind_up(self):
        """What policyholders and the shareholder get at the horizon."""
        unrealised = self.market_value() - self.book_value()
        shared = self.rules.profit_share * self.policyholder_share() * max(unrealised, 0.0)
        own = self.capitalisation_reserve + self.liquidity_reserve + self.capital
        return self.owed() + shared, own + unrealised - shared
