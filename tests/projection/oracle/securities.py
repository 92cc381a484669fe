"""Bonds and caps, one line each."""

from math import exp, inf, log, sqrt
from statistics import NormalDist

from tests.projection.oracle.market import LONG_TERM, present_value

MOST_CAP_SCALE = 10


def yield_of(flows, price):
    """The rate at which `flows` are worth `price`, by bisection."""
    low, high = -0.9, 10.0
    for _ in range(70):
        middle = (low + high) / 2
        if sum(flow / (1 + middle) ** term for term, flow in enumerate(flows, start=1)) > price:
            low = middle
        else:
            high = middle
    return middle


class Bond:
    """Its lists run from the coming year end, for the line as it was first held, of which `held` is left."""

    def __init__(self, line, prices):
        self.kind, self.can_default = line.kind, line.sector != "government"
        years, linked = range(1, line.term + 1), line.kind == "inflation_linked"
        indices = [line.index_ratio * (1 + line.inflation) ** year if linked else 1.0 for year in years]
        redemption = line.nominal * max(indices[-1], 1.0)
        self.flows = [line.nominal * line.coupon_rate * index for index in indices]
        self.flows[-1] += redemption
        self.floating = line.nominal if line.kind == "floating" else 0.0
        self.held, self.paid_share, self.price_index = 1.0, [1.0] * line.term, 1.0

        scale = line.market_value / self.price(prices, prices)
        self.flows, self.floating = [scale * flow for flow in self.flows], scale * self.floating
        self.cost = line.book_value
        self.purchase_yield = yield_of(self.flows, self.cost) if line.kind == "fixed" else None
        self.yearly_step = (scale * redemption - self.cost) / line.term
        self.value = line.market_value

    @property
    def book(self):
        return self.held * self.cost

    def price(self, prices, linked_prices):
        flows = [
            share * (flow + self.floating * (prices[term] / prices[term + 1] - 1))
            for term, (flow, share) in enumerate(zip(self.flows, self.paid_share, strict=True))
        ]
        return self.held * self.price_index * present_value(flows, linked_prices)

    def run_year(self, market):
        """Returns the cash that it pays, and its book income."""
        if market.time == 1 and self.can_default:
            self.paid_share = [(1 + market.surprise.spread) ** -year for year in range(len(self.flows))]
        is_linked, opening, promised = self.kind == "inflation_linked", self.book, self.flows.pop(0)
        self.price_index = market.price_index if is_linked else 1.0
        due = promised * self.price_index + self.floating * market.cash_rate
        paid = self.held * self.paid_share.pop(0) * due
        if not self.flows:
            self.cost = 0.0
        elif self.kind == "fixed":
            self.cost = self.cost * (1 + self.purchase_yield) - promised
        else:
            self.cost += self.yearly_step
        self.value = self.price(market.prices, market.linked_prices if is_linked else market.prices)
        return paid, paid + self.book - opening

    def sell(self, fraction):
        """Returns the gain."""
        gain = fraction * (self.value - self.book)
        self.held *= 1 - fraction
        self.value *= 1 - fraction
        return gain


class Cap:
    def __init__(self, line, prices):
        self.line, self.scale, self.left = line, 1.0, line.term
        modelled = self.price(prices)
        self.scale = min(line.market_value / modelled, MOST_CAP_SCALE) if modelled > 0 else 0.0
        self.lump = (line.market_value - self.scale * modelled) / prices[1]
        self.value, self.book = line.market_value, line.book_value

    def payoff(self, rate):
        return rate - self.line.strike if self.line.strike < rate < self.line.barrier else 0.0

    def expected_payoff(self, forward_price, variance):
        """The ten-year price is lognormal around its forward, under the measure of the payment date."""
        mean, deviation = (variance / 2 - log(forward_price)) / LONG_TERM, sqrt(variance) / LONG_TERM
        if deviation == 0:
            return self.payoff(exp(mean) - 1)

        def paid_above(rate):
            if rate == inf:
                return 0.0
            distance, cdf = (mean - log(1 + rate)) / deviation, NormalDist().cdf
            growth = exp(mean + deviation**2 / 2)
            return growth * cdf(distance + deviation) - (1 + self.line.strike) * cdf(distance)

        return paid_above(self.line.strike) - paid_above(self.line.barrier)

    def price(self, prices):
        caplets = [
            self.expected_payoff(prices[year + LONG_TERM] / prices[year], self.line.rate_variances[year - 1])
            for year in range(1, self.left + 1)
        ]
        return self.scale * self.line.nominal * present_value(caplets, prices)

    def run_year(self, market):
        """Returns the cash that it pays, and its book income."""
        if not self.left:
            return 0.0, 0.0
        paid = self.scale * self.line.nominal * self.payoff(market.long_rate) + self.lump
        amortised = self.line.book_value / self.line.term
        self.lump, self.left, self.book = 0.0, self.left - 1, self.book - amortised
        self.value = self.price(market.prices)
        return paid, paid - amortised
