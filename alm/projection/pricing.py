"""Bonds and caps at the valuation date, line by line: their flows, prices and book values."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from alm.arrays import Floats
from alm.market.curve import Curve
from alm.projection.caps import NO_BARRIER, caplet_value, capped_call
from alm.projection.fund import Fund
from alm.projection.investments import Bonds, Caps
from alm.scenarios.economy import LONG_TERM


class BondFlows(NamedTuple):
    """Each is shaped (year, line), from year 0, which has none."""

    coupons: Floats
    """With expected inflation. For a floating bond, its margin alone."""
    redemptions: Floats
    floating: Floats
    """The nominal that also earns the one-year rate."""

    def expected(self, curve: Curve) -> Floats:
        """All flows, with floating interest at the curve's forward rates."""
        prices = curve.yearly_prices(len(self.coupons) - 1)
        return (
            self.coupons
            + self.redemptions
            + self.floating * np.append(0, prices[:-1] / prices[1:] - 1)[:, None]
        )


def present_value(times: ArrayLike, amounts: Floats, curve: Curve, spread: ArrayLike = 0.0) -> Floats:
    """Of amounts shaped (time, ...), at any times after 0. A spread adds to each spot rate."""
    times = np.reshape(times, (-1,) + (1,) * (amounts.ndim - 1))
    return (amounts * (1 + curve.spot_rates(times) + np.asarray(spread)) ** -times).sum(axis=0)


def promised_flows(bonds: Bonds) -> BondFlows:
    """A linked bond is redeemed at no less than its face value, on the inflation expected today."""
    years = np.arange(bonds.term.max(initial=0) + 1)[:, None]
    held = bonds.nominal * ((years > 0) & (years <= bonds.term))
    index = np.where(
        bonds.kind == "inflation_linked", bonds.index_ratio * (1 + bonds.inflation) ** years, 1.0
    )
    return BondFlows(
        held * bonds.coupon_rate * index,
        held * (years == bonds.term) * np.maximum(index, 1),
        held * (bonds.kind == "floating"),
    )


def bond_values(bonds: Bonds, curve: Curve, spread: ArrayLike = 0.0) -> Floats:
    """Without a spread, what each line would be worth if it could not default."""
    flows = promised_flows(bonds).expected(curve)
    return present_value(np.arange(1, len(flows)), flows[1:], curve, spread)


def risk_neutral_flows(bonds: Bonds, curve: Curve) -> BondFlows:
    """Each line's flows, scaled until the risk-free curve gives its market value.

    Without that its spread would be earned for nothing, and value would leak in.
    """
    scale = bonds.market_value / bond_values(bonds, curve)
    return BondFlows(*(part * scale for part in promised_flows(bonds)))


def amortised_cost(flows: Floats, book_value: Floats) -> Floats:
    """Book values shaped (year, line), at the yield that makes each line's flows worth its own."""
    low, high = np.zeros_like(book_value), np.full_like(book_value, 100.0)
    for _ in range(64):  # bisection on 1 / (1 + yield)
        middle = (low + high) / 2
        too_dear = np.polynomial.polynomial.polyval(middle, flows, tensor=False) > book_value
        low, high = np.where(too_dear, low, middle), np.where(too_dear, middle, high)
    book = np.zeros_like(flows)
    for year in range(len(flows) - 2, 0, -1):
        book[year] = (book[year + 1] + flows[year + 1]) * low
    book[0] = book_value
    return book


def straight_line_cost(bonds: Bonds, redemptions: Floats) -> Floats:
    """Book values shaped (year, line), which move evenly to the amount redeemed."""
    run = np.arange(len(redemptions))[:, None] / bonds.term
    return (bonds.book_value + run * (redemptions.sum(axis=0) - bonds.book_value)) * (run < 1)


def par_rate(curve: Curve, term: int) -> float:
    prices = curve.yearly_prices(term)
    return float((1 - prices[-1]) / prices[1:].sum())


FIXINGS = 4
"""A year, in the market's quote of a cap."""


def black_cap_value(
    curve: Curve, strike: float, term: int, volatility: float, barrier: float = np.inf
) -> float:
    """Of a cap of nominal 1 on the ten-year rate, with no convexity adjustment.

    Each period's rate is fixed when it begins and paid when it ends. A forward that is not
    positive, which Black's formula cannot have, is worth nothing.
    """
    times = np.arange(term * FIXINGS) / FIXINGS
    forwards = (curve.prices(times) / curve.prices(times + LONG_TERM)) ** (1 / LONG_TERM) - 1
    calls = [
        capped_call(forward, strike, min(barrier, NO_BARRIER), volatility * time**0.5) if forward > 0 else 0.0
        for forward, time in zip(forwards.tolist(), times.tolist(), strict=True)
    ]
    return float(curve.prices(times + 1 / FIXINGS) @ calls / FIXINGS)


def cap_values(caps: Caps, curve: Curve) -> Floats:
    """What each line's yearly payments are worth in the scenarios."""
    longest = int(caps.term.max(initial=0))
    prices = curve.yearly_prices(longest + LONG_TERM)
    variances = (
        caps.rate_variances if caps.rate_variances.ndim == 2 else np.tile(caps.rate_variances, (longest, 1))
    )
    barriers = np.minimum(caps.barrier, NO_BARRIER)
    return caps.nominal * [
        sum(
            caplet_value(
                prices[year],
                prices[year + LONG_TERM],
                variances[year - 1, line],
                caps.strike[line],
                barriers[line],
            )
            for year in range(1, caps.term[line] + 1)
        )
        for line in range(len(caps))
    ]


MOST_CAP_SCALE = 10
"""A cap that the scenarios find nearly worthless is scaled no further. The rest is paid at one year."""


def cap_scales(caps: Caps, curve: Curve) -> tuple[Floats, Floats]:
    """The factor on each line's payments that gives its market value, and the value still lacking."""
    modelled = cap_values(caps, curve)
    reached = np.minimum(caps.market_value, MOST_CAP_SCALE * np.maximum(modelled, 0))
    return np.divide(
        reached, modelled, out=np.zeros(len(caps)), where=modelled > 0
    ), caps.market_value - reached


def revalued(fund: Fund, curve: Curve, new_curve: Curve) -> Fund:
    """The fund just after the curve has moved. Each line keeps its scale, and the books do not change."""
    bonds, caps = fund.bonds, fund.caps
    lacking, before = cap_scales(caps, curve)[1], cap_values(caps, curve)
    moves = np.divide(cap_values(caps, new_curve), before, out=np.ones(len(caps)), where=before > 0)
    moved = (caps.market_value - lacking) * moves + lacking * (new_curve.prices(1) / curve.prices(1))
    return replace(
        fund,
        bonds=replace(
            bonds,
            market_value=bonds.market_value * (bond_values(bonds, new_curve) / bond_values(bonds, curve)),
        ),
        caps=replace(caps, market_value=moved),
    )
