"""Our proxy: for each fund and shock, a regression on the drivers and pilot paths of real states."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from alm.arrays import Floats, Integers
from alm.capital.formula.shocks import Basis
from alm.strategy.drivers import is_outside, over
from alm.strategy.exact import scr_of
from alm.strategy.pilots import DRIVERS, LEADING_SHOCKS, Observed, pilot_count
from alm.strategy.shocks import charges, market_scr

WEIGHING_DRIVERS = 2
"""The weight of each pilot path moves with so many of the first drivers."""
CUSHION_DRIVERS = 5
RIDGE = 1e-4
LEAST_SCR = 0.1
"""Of the median. States count by their relative error, but none as if its SCR were smaller."""


class Estimated(NamedTuple):
    scr: Floats
    own_funds: Floats
    is_outside: Floats


class Ranges(NamedTuple):
    """Of the fitted states' drivers, each shaped (fund, driver)."""

    low: Floats
    high: Floats
    centre: Floats
    spread: Floats

    @classmethod
    def of(cls, drivers: Floats) -> Self:
        spread = drivers.std(axis=0)
        return cls(
            drivers.min(axis=0),
            drivers.max(axis=0),
            drivers.mean(axis=0),
            np.where(spread > 1e-9, spread, np.inf),
        )

    def terms(self, drivers: Floats) -> Floats:
        """1, each driver, then each product of two. A driver beyond its range is held at the edge."""
        scaled = (drivers.clip(self.low, self.high) - self.centre) / self.spread
        linear = np.concatenate([np.ones_like(scaled[..., :1]), scaled], axis=-1)
        first, second = np.triu_indices(linear.shape[-1])
        return linear[..., first] * linear[..., second]


@dataclass(frozen=True, eq=False)
class Proxy:
    basis: Basis
    shocks: list[str]
    chosen: Integers
    """The pilot paths, among those tried. The most telling come first."""
    ranges: Ranges
    coefficients: list[list[Floats]]
    """By fund, then by shock."""
    doubt: float = 0.0
    """The error on the gap between the two rate shocks, over the SCR."""

    @classmethod
    def fit(cls, seen: Observed, own_funds: Floats, shocks: list[str], basis: Basis, pilots: int) -> "Proxy":
        """`own_funds` is shaped (state, fund, shock), and `seen` has every path that may become a pilot."""
        scr = scr_of(own_funds, shocks, basis)
        weights = 1 / np.maximum(scr, LEAST_SCR * np.median(scr) + 1e-9 * np.abs(seen.assets).max())
        targets = np.concatenate([own_funds[..., :1], own_funds[..., :1] - own_funds[..., 1:]], axis=-1)
        ranges = Ranges.of(seen.drivers)
        terms = ranges.terms(seen.drivers)
        chosen = _choose(seen, terms[..., : 1 + seen.drivers.shape[-1]], targets, weights, shocks, pilots)
        seen = seen._replace(pilots=seen.pilots[..., chosen])
        coefficients = [
            [
                _ridge(design * weights[:, None], targets[:, fund, at] * weights)
                for at, design in enumerate(_designs(seen, terms, fund, shocks))
            ]
            for fund in range(targets.shape[1])
        ]
        errors = (cls(basis, shocks, chosen, ranges, coefficients).values(seen) - targets).sum(axis=1)
        gap = errors[:, shocks.index("interest_up")] - errors[:, shocks.index("interest_down")]
        return cls(basis, shocks, chosen, ranges, coefficients, float((gap * weights).std()))

    def values(self, seen: Observed) -> Floats:
        """Own funds, then the loss in each shock, shaped (state, fund, shock)."""
        terms = self.ranges.terms(seen.drivers)
        each = [
            [design @ own[at] for at, design in enumerate(_designs(seen, terms, fund, self.shocks))]
            for fund, own in enumerate(self.coefficients)
        ]
        return np.moveaxis(np.array(each), -1, 0)

    def __call__(self, seen: Observed) -> Estimated:
        values = self.values(seen)
        losses = dict(zip(self.shocks[1:], values.T[1:], strict=True))
        scr = market_scr(charges(losses, self.basis.settings.funds_offset), self.basis.rules, self.doubt)
        outside = is_outside(seen.drivers, self.ranges.low, self.ranges.high).max(axis=1)
        return Estimated(scr, values[..., 0].sum(axis=1), outside)


def _designs(seen: Observed, terms: Floats, fund: int, shocks: Sequence[str]) -> Iterator[Floats]:
    """By shock. Every column is an amount, and is 0 where the shock takes nothing."""
    terms, exposures, pilots = terms[:, fund], seen.exposures[:, fund], seen.pilots[:, fund]
    linear, leading = terms[:, : 1 + seen.drivers.shape[-1]], [shocks.index(name) for name in LEADING_SHOCKS]
    # How well off the fund is on a path, and how much it bears of other shocks, say what it can pass on.
    wealth = over(pilots[:, 0, 0], exposures[:, :1]).clip(-5, 5)
    sizes = exposures[:, leading]
    borne = over(pilots[:, leading, 0].mean(axis=-1) * np.sign(sizes), np.abs(sizes)).clip(-3, 3)

    def times(columns: Floats, drivers: int) -> Floats:
        return (columns[:, :, None] * linear[:, None, : 1 + drivers]).reshape(len(columns), -1)

    cushions = np.hstack([terms, times(borne, CUSHION_DRIVERS)])
    for at, name in enumerate(shocks):
        count, exposure = pilot_count(name, pilots.shape[-1]), exposures[:, at, None]
        shareholder, others = np.moveaxis(pilots[:, at, :, :count], 1, 0)
        moments = np.column_stack([shareholder.mean(axis=1), shareholder.std(axis=1)])
        weighed = times(shareholder, WEIGHING_DRIVERS), times(moments, len(DRIVERS))
        yield np.hstack([exposure * cushions, exposure * wealth[:, :count], *weighed, others])


def _ridge(design: Floats, target: Floats) -> Floats:
    norms = np.linalg.norm(design, axis=0)
    norms[norms == 0] = np.inf
    scaled = design / norms
    return np.linalg.solve(scaled.T @ scaled + RIDGE * np.eye(len(norms)), scaled.T @ target) / norms


def _choose(
    seen: Observed, linear: Floats, targets: Floats, weights: Floats, shocks: Sequence[str], count: int
) -> Integers:
    """One by one, the path that explains most of what the drivers and the paths before it leave."""
    products = []
    for fund in range(targets.shape[1]):
        for at in (shocks.index(name) for name in LEADING_SHOCKS[1:]):
            known = seen.exposures[:, fund, at, None] * linear[:, fund] * weights[:, None]
            columns = np.column_stack([seen.pilots[:, fund, at, 0], targets[:, fund, at]]) * weights[:, None]
            columns -= known @ np.linalg.lstsq(known, columns)[0]
            products.append(columns.T @ columns)
    left = np.array(products)
    chosen: list[int] = []
    for _ in range(count):
        norms = np.einsum("gpp->gp", left)[:, :-1].clip(0) + 1e-9
        gains = (left[:, -1, :-1] ** 2 / norms).sum(axis=0)
        gains[chosen] = -1
        chosen.append(best := int(gains.argmax()))
        left -= left[:, best, :, None] * left[:, best, None, :] / norms[:, best, None, None]
    return np.array(chosen)
