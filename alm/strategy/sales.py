"""New business for the real-world paths, and the run-off that a valuation sees."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from alm.arrays import Floats
from alm.projection.book import Book
from alm.projection.fund import Fund, Method
from alm.projection.policies import ModelPoints
from alm.projection.terms import Liabilities

_AVERAGED = ("age", "credited_rate", "charge_rate", "commission_rate", "premium_charge", "premium_commission")
_DECREMENTS = ("death_rates", "surrender_rates", "partial_rates")


def sells(fund: Fund) -> bool:
    return any((points.start > 0).any() for points in (fund.savings, fund.unit_linked))


def with_sales(fund: Fund, shares: Floats) -> Fund:
    """The fund, selling in each year that share of today's euro savings, in place of any sales of its own.

    What is sold is the mean of the contracts that have the lowest guarantee, with no term and no penalty.
    """
    fund = replace(fund, savings=_in_force(fund.savings), unit_linked=_in_force(fund.unit_linked))
    held = fund.savings.take((fund.savings.reserve > 0) & (fund.savings.policies > 0))
    start = np.flatnonzero(shares[: fund.horizon]) + 1
    if not len(held) or not len(start):
        return fund
    like = held.take(held.guaranteed_rate == held.guaranteed_rate.min())
    weights, amounts = like.reserve / like.reserve.sum(), shares[start - 1] * held.reserve.sum()
    since = np.arange(fund.horizon)[:, None] - start

    def delayed(rates: Floats) -> Floats:
        mean = np.broadcast_to(rates, (fund.horizon, len(like))) @ weights
        return mean[since.clip(0)] * (since >= 0)

    means: dict[str, Any] = {
        "expense": np.average(like.expense, weights=like.policies),
        **{name: getattr(like, name) @ weights for name in _AVERAGED},
        **{name: delayed(getattr(like, name)) for name in _DECREMENTS},
    }
    sold = ModelPoints(
        policies=amounts * like.policies.sum() / like.reserve.sum(),
        reserve=amounts,
        start=start.astype(float),
        product=like.product[like.reserve.argmax()],
        guaranteed_rate=like.guaranteed_rate[0],
        **means,
    )
    return replace(fund, savings=fund.savings.join(sold))


def run_off(fund: Fund, method: Method, year: int) -> Liabilities:
    """The fund's liabilities with nothing sold after `year`, laid out so that its states still fit."""
    last_sale = int(max(points.start.max(initial=0) for points in (fund.savings, fund.unit_linked)))
    # Model points carry past sales in the state. Only a schedule must know of them.
    return _sold_until(fund, method, 0 if method == "internal" else min(year, last_sale))


@lru_cache(maxsize=128)
def _sold_until(fund: Fund, method: Method, year: int) -> Liabilities:
    def cut(points: ModelPoints) -> ModelPoints:
        is_sold = points.start <= year
        return replace(points, reserve=points.reserve * is_sold, policies=points.policies * is_sold)

    return Book(
        replace(fund, savings=cut(fund.savings), unit_linked=cut(fund.unit_linked)), method
    ).liabilities


def _in_force(points: ModelPoints) -> ModelPoints:
    return points.take(points.start == 0) if points.start.any() else points
