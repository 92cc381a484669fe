"""Return on the capital that a business ties up over its run-off, and how that moves with the mix."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats


@dataclass(frozen=True)
class Business:
    """What a segment earns, and for how long it ties up capital."""

    profit: float
    """The mean value in force in a year, with that year's profit."""
    reserves: float
    run_off: float
    """The present value of each year's reserves, over today's."""

    @classmethod
    def running_off(cls, profit: float, reserves: Sequence[float], prices: Floats) -> "Business":
        """`reserves` and the zero-coupon `prices` both start today."""
        return cls(profit, reserves[0], float(np.dot(reserves, prices[: len(reserves)]) / reserves[0]))

    def rorac(self, capital: float) -> float | None:
        """It means nothing on a capital that is not positive."""
        return self.profit / (self.run_off * capital) if capital > 0 else None


class Mix(NamedTuple):
    """The RORACs of a mix of businesses."""

    whole: float | None
    parts: dict[str, float | None]
    """On allocated capital."""


def together(businesses: Sequence[Business]) -> Business:
    reserves = sum(each.reserves for each in businesses)
    run_off = sum(each.run_off * each.reserves for each in businesses) / reserves
    return Business(sum(each.profit for each in businesses), reserves, run_off)


def roracs(businesses: Mapping[str, Business], sizes: Floats, allocated: Floats) -> Mix:
    """With each business at so many times its size, and given that capital."""
    sized = {
        name: Business(size * each.profit, size * each.reserves, each.run_off)
        for (name, each), size in zip(businesses.items(), sizes.tolist(), strict=True)
    }
    parts = {
        name: each.rorac(capital)
        for (name, each), capital in zip(sized.items(), allocated.tolist(), strict=True)
    }
    return Mix(together(list(sized.values())).rorac(float(allocated.sum())), parts)
