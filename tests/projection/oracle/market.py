"""The market along one path, in actual values."""

from typing import NamedTuple

LONG_TERM = 10


class Surprise(NamedTuple):
    spread: float = 0.0
    mortality: float = 1.0
    lapse: float = 1.0
    expense: float = 1.0


class MarketYear(NamedTuple):
    time: int
    deflator: float  # from the valuation date
    equity_return: float  # total, over the year
    property_return: float
    opening_prices: list[float]  # zero-coupon, from term 0
    prices: list[float]  # the same at the year end
    price_index: float  # over that expected at the valuation date
    linked_prices: list[float]  # of a bond that pays the growth of that index
    surprise: Surprise

    @property
    def cash_rate(self):
        return spot_rate(self.opening_prices, 1)

    @property
    def opening_long_rate(self):
        return spot_rate(self.opening_prices, LONG_TERM)

    @property
    def long_rate(self):
        return spot_rate(self.prices, LONG_TERM)


def spot_rate(prices, term):
    return prices[term] ** (-1 / term) - 1


def present_value(flows, prices):
    return sum(flow * prices[term] for term, flow in enumerate(flows, start=1))


def market_years(curve, factors, path):
    """One path of `factors`, as their docstrings define them."""
    start, terms = curve.yearly_prices(300).tolist(), factors.prices.shape[1]
    surprise = Surprise(*(part.item(path) for part in factors.surprises or ()))
    linked = factors.prices if factors.linked_prices is None else factors.linked_prices
    deflator, price_index, opening, years = 1.0, 1.0, start, []
    for index in range(len(factors.discount)):
        time = index + 1
        forward = start[time] / start[index]
        deflator *= factors.discount.item(index, path) * forward
        if factors.inflation is not None:
            price_index *= factors.inflation.item(index, path)
        returns = [asset.item(index, path) / forward - 1 for asset in (factors.equity, factors.property)]
        prices, linked_prices = (
            [1.0] + [each.item(index, k, path) * start[time + k + 1] / start[time] for k in range(terms)]
            for each in (factors.prices, linked)
        )
        years.append(
            MarketYear(time, deflator, *returns, opening, prices, price_index, linked_prices, surprise)
        )
        opening = prices
    return years
