"""Real-world models that draw from data: the PRIIPs bootstrap, and the first year of bought scenarios."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from alm.arrays import Floats
from alm.errors import InputError
from alm.market.curve import Curve
from alm.scenarios.bought import Bought
from alm.scenarios.economy import RISKS
from alm.scenarios.model import LONG_TERM, Factors, forward_prices, rolled
from alm.scenarios.random import Draws, Purpose
from alm.scenarios.real_world import RealWorld

CURVE_SHOCKS = ("interest", "slope", "curvature")
SCORES = np.array([-2.576, -1.8, -0.9, 0.0, 0.9, 1.8, 2.576])
FAR = 100.0
SAMPLE = 2**16
EXPLODED_RATE = 1.0
"""A bootstrap that reaches it once in 200 paths is refused."""


@dataclass(frozen=True, eq=False)
class Resampling:
    """A year's moves, each the sum of `draws` rows of a table that are drawn with replacement.

    Its shocks are those moves on the scale of a standard normal. The change of scale is undone exactly,
    so it alters no scenario: it only lets proxies and marginal capitals treat them like any other shock.
    """

    names: tuple[str, ...]
    steps: Floats
    """Shaped (row, name)."""
    draws: int

    def shocks(self, normals: Floats) -> Floats:
        """Shaped (scenario, name), from normals shaped (scenario, draw)."""
        scores, moves = self._scale
        return np.column_stack(
            [np.interp(*pair, scores) for pair in zip(self._sums(normals).T, moves, strict=True)]
        )

    def move(self, name: str, shocks: Floats) -> Floats:
        scores, moves = self._scale
        return np.interp(shocks, scores, moves[self.names.index(name)])

    @cached_property
    def correlations(self) -> Floats:
        covariance = np.atleast_2d(np.cov(self.shocks(self._sample()).T)) + 1e-12 * np.eye(len(self.names))
        return covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))

    def _sample(self) -> Floats:
        return Draws(0, Purpose.DESIGN).normals(0, SAMPLE, self.draws)

    def _sums(self, normals: Floats) -> Floats:
        rows = np.minimum((ndtr(normals) * len(self.steps)).astype(int), len(self.steps) - 1)
        # Sorted, so that evenly spread points give evenly spread moves of the first column.
        steps = self.steps[np.argsort(self.steps[:, 0], kind="stable")]
        return sum((steps[draw] for draw in rows.T), np.zeros((len(rows), len(self.names))))

    @cached_property
    def _scale(self) -> tuple[Floats, Floats]:
        """Scores, and the move of each name at each. A little slope keeps ties in the data apart."""
        sums = self._sums(self._sample())
        spread = np.maximum(sums.std(axis=0), 1e-9)[:, None]
        inner = np.quantile(sums, ndtr(SCORES), axis=0).T + 1e-3 * spread * SCORES
        reach = (FAR - SCORES[-1]) * spread
        return np.array([-FAR, *SCORES, FAR]), np.hstack([inner[:, :1] - reach, inner, inner[:, -1:] + reach])


def principal_components(moves: Floats) -> tuple[Floats, Floats]:
    """Up to three, shaped (component, maturity), of centred moves; and the share of variance of each.

    The first raises the curve, and the others its long end.
    """
    variances, vectors = np.linalg.eigh(moves.T @ moves)
    variances, vectors = variances[::-1][:3], vectors.T[::-1][:3]
    vectors *= np.where(np.append(vectors[0].sum(), vectors[1:, -1]) < 0, -1, 1)[:, None]
    count = max(int(np.sum(variances > 1e-10 * variances[0])), 1)
    total = float(np.square(moves).sum())
    return vectors[:count], variances[:count] / total if total else np.ones(1)


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """The PRIIPs generator: past log moves of shifted rates, smoothed by three components, and of indices."""

    keys: RealWorld
    law: Resampling
    shift: float
    maturities: Floats
    components: Floats
    explained: float

    @classmethod
    def of(
        cls,
        keys: RealWorld,
        curve: Curve,
        maturities: Floats,
        rates: Floats,
        steps: NDArray[np.bool_],
        returns: dict[str, Floats],
        draws: int,
    ) -> "Bootstrap":
        """From `rates` by date and maturity. `steps` marks the dates that are one step after the last.

        `returns` holds each index's log returns over those steps, of which `draws` make a year.
        """
        lowest = min(rates.min(), curve.spot_rates(np.arange(1.0, 151)).min())
        given = keys.history.shift if keys.history else None
        shift = max(np.floor(-100 * lowest + 1e-9) + 1, 0) / 100 if given is None else given
        if lowest + shift <= 0:
            raise InputError(
                f"real_world.history.shift: rates go as low as {lowest:.2%}, in the history or on today's "
                f"curve. Give a shift above {abs(lowest):.2%}, or remove the key."
            )
        moves = np.diff(np.log(rates + shift), axis=0)[steps]
        moves -= moves.mean(axis=0)
        components, shares = principal_components(moves)
        names = (*returns, *CURVE_SHOCKS[: len(components)])
        law = Resampling(names, np.column_stack([*returns.values(), moves @ components.T]), draws)
        model = cls(keys, law, shift, maturities, components, float(shares.sum()))
        model.refuse_explosion(curve, 1)
        return model

    def high_rate(self, curve: Curve, years: int) -> float:
        """The highest that any maturity reaches once in 200 paths after `years`, were log moves normal."""
        moves = self.law.steps[:, -len(self.components) :] @ self.components
        growth = np.exp(ndtri(0.995) * moves.std(axis=0) * np.sqrt(self.law.draws * years))
        return float(np.max((curve.spot_rates(self.maturities) + self.shift) * growth) - self.shift)

    def refuse_explosion(self, curve: Curve, years: int) -> None:
        """Log moves are huge where history came close to minus the shift, and nothing pulls rates back."""
        if (rate := self.high_rate(curve, years)) >= EXPLODED_RATE:
            raise InputError(
                f"real_world.history.shift: with {100 * self.shift:g}%, the bootstrap's rates explode: one "
                f"path in 200 reaches about {rate:,.0%} in year {years}. Raise the shift by a point or two, "
                "or project fewer years."
            )

    @property
    def shocks(self) -> tuple[str, ...]:
        return (*RISKS, *CURVE_SHOCKS[1 : len(self.components)])

    def paths(self, curve: Curve, shocks: Floats, terms: int) -> Factors:
        by_name, maturities = dict(zip(self.shocks, shocks, strict=True)), np.arange(1.0, terms + 1)
        logs = sum(
            np.interp(maturities, self.maturities, component)[:, None]
            * self.law.move(name, by_name[name]).cumsum(axis=0)[:, None]
            for name, component in zip(CURVE_SHOCKS, self.components, strict=False)
        )
        rates = (curve.spot_rates(maturities)[:, None] + self.shift) * np.exp(logs) - self.shift
        years = shocks.shape[1]
        prices = (1 + rates) ** -maturities[:, None] / forward_prices(curve, years, terms)
        discount, today = rolled(prices), curve.yearly_prices(years)[:, None]
        equity, building = (
            np.exp(self.law.move(index, by_name[index])) * today[1:] / today[:-1]
            if index in self.law.names
            else self.keys.excess_return(index, by_name[index]) / discount
            for index in RISKS[1:]
        )
        return Factors.of(discount, equity, building, prices)


@dataclass(frozen=True, eq=False)
class BoughtYear:
    """The first year of bought scenarios, with each curve reduced to three components."""

    law: Resampling
    centre: Floats
    """The mean gap between the spot rates at one year and today's forwards for them, by term from 1."""
    components: Floats
    explained: float

    @classmethod
    def of(cls, bought: Bought) -> "BoughtYear":
        terms = max(int(bought.terms[-1]), LONG_TERM)
        paths = bought.rows(np.arange(bought.count), 1, terms)
        gaps = -np.log(paths.prices[0].T) / np.arange(1, terms + 1)
        centre = gaps.mean(axis=0)
        components, shares = principal_components(gaps - centre)
        steps = np.column_stack(
            [*np.log([paths.equity[0], paths.property[0]]), (gaps - centre) @ components.T]
        )
        law = Resampling((*RISKS[1:], *CURVE_SHOCKS[: len(components)]), steps, 1)
        return cls(law, centre, components, float(shares.sum()))

    @property
    def shocks(self) -> tuple[str, ...]:
        return self.law.names

    def paths(self, curve: Curve, shocks: Floats, terms: int) -> Factors:
        equity, building, *moves = (self.law.move(*pair) for pair in zip(self.shocks, shocks, strict=True))
        gaps = self.centre[:, None] + np.einsum("ct,cys->yts", self.components, np.array(moves))
        wanted = np.arange(1, terms + 1)
        logs, within = (
            -np.arange(1, len(self.centre) + 1)[:, None] * gaps,
            np.minimum(wanted, len(self.centre)),
        )
        # As in the table's own paths, the last gap to today's forward rates runs on.
        prices = np.exp(logs[:, within - 1] + (wanted - within)[:, None] * (logs[:, -1:] - logs[:, -2:-1]))
        return Factors.of(rolled(prices), np.exp(equity), np.exp(building), prices)
