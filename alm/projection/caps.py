"""Caps in the kernel. Under Gaussian rates 1 + the ten-year rate is lognormal, which gives their value."""

from math import erfc, exp, log, sqrt

from numba.extending import register_jitable

from alm.arrays import Floats
from alm.projection.lanes import LANES, Rows, kernel
from alm.projection.markets import Market, forward_price
from alm.projection.state import Accounts, Year
from alm.projection.terms import Cap
from alm.scenarios.economy import LONG_TERM

NO_BARRIER = 1e3


@register_jitable  # type: ignore[untyped-decorator]
def capped_call(forward: float, strike: float, barrier: float, deviation: float) -> float:
    """The mean of (X − strike) where strike < X < barrier, for a lognormal X of mean `forward`."""
    spread, value = max(deviation, 1e-12), 0.0
    for edge, sign in ((strike, 0.5), (barrier, -0.5)):
        above = log(forward / edge) / spread
        value += sign * (
            forward * erfc(-(above + spread / 2) / sqrt(2)) - strike * erfc(-(above - spread / 2) / sqrt(2))
        )
    return value


@register_jitable  # type: ignore[untyped-decorator]
def caplet_value(price: float, later_price: float, variance: float, strike: float, barrier: float) -> float:
    """From the zero-coupon prices to its date and to ten years after, and the log variance of their ratio."""
    power = 1.0 / LONG_TERM
    growth = (price / later_price) ** power * exp(power * (power + 1.0) * variance / 2)
    return price * capped_call(growth, 1.0 + strike, 1.0 + barrier, power * sqrt(variance))


@kernel
def collect_caplets(accounts: Accounts, caps: Rows[Cap], time: int, year: Year) -> None:
    """The premium is written off evenly."""
    for index in range(len(caps)):
        cap = caps[index]
        nominal, strike, barrier, amortisation = cap.nominal, cap.strike, cap.barrier, cap.amortisation
        certain = cap.first_payment if time == 1 else 0.0
        for lane in range(LANES if time <= cap.term else 0):
            rate = accounts.long_rate[lane]
            paid = certain + (nominal * max(rate - strike, 0.0) if rate < barrier else 0.0)
            accounts.cash[lane] += paid
            accounts.cap_book[lane] -= amortisation
            year.investment_income[lane] += paid - amortisation


@kernel
def value_caps(accounts: Accounts, caps: Rows[Cap], variances: Floats, time: int, market: Market) -> None:
    for lane in range(LANES):
        accounts.cap_value[lane] = 0.0
    for index in range(len(caps)):
        cap = caps[index]
        for term in range(1, cap.term - time + 1):
            near, far = forward_price(market, term), forward_price(market, term + LONG_TERM)
            for lane in range(LANES):
                price, later_price = (
                    near * market.prices[term - 1, lane],
                    far * market.prices[term + LONG_TERM - 1, lane],
                )
                accounts.cap_value[lane] += cap.nominal * caplet_value(
                    price, later_price, variances[term - 1], cap.strike, cap.barrier
                )
