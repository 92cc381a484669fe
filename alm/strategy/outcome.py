"""From the cubes to the answer: each way's SCR and its error, the frontiers, and the limits."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, get_args

import numpy as np
import xarray as xr

from alm.arrays import Floats, Integers
from alm.capital.formula.shocks import Basis
from alm.scenarios.batches import Estimate, batch_counts, batch_sums, estimate
from alm.strategy.drivers import over
from alm.strategy.exact import scr_with_error
from alm.strategy.frontier import RATES, Frontier, Mask, capital_years
from alm.strategy.settings import Strategy, Way

APPROXIMATIONS: tuple[Way, ...] = get_args(Way)[:3]


class Accuracy(NamedTuple):
    """Of relative errors against exact nesting."""

    mean_error: float
    """Of their absolute values, like the next."""
    max_error: float
    bias: float
    bias_error: float

    @classmethod
    def of(cls, errors: Floats) -> "Accuracy":
        return cls(float(np.abs(errors).mean()), float(np.abs(errors).max()), *map(float, estimate(errors)))


def relative_errors(estimates: Floats, exact: Floats) -> Floats:
    """Against an exact value of 0, any other is wholly wrong."""
    return np.where(exact > 0, over(estimates, exact) - 1, np.sign(estimates))


@dataclass(frozen=True, eq=False)
class Outcome:
    settings: Strategy
    basis: Basis
    batches: int
    today: xr.Dataset
    paths: xr.Dataset
    states: Integers
    """The mix, path and year of each row of `checked`."""
    checked: xr.Dataset
    exact: xr.Dataset | None

    @property
    def ways(self) -> tuple[Way, ...]:
        return APPROXIMATIONS if self.exact is None else (*APPROXIMATIONS, "exact")

    @property
    def rates(self) -> list[float]:
        return sorted({*RATES, self.settings.cost_of_capital})

    @cached_property
    def opening(self) -> tuple[Estimate, Estimate]:
        return opening_figures(self.today, self.basis)

    def scr(self, way: Way) -> Floats:
        """Shaped (mix, path, year from 0)."""
        if way == "exact":
            return self._exactly("scr", self.opening[0].value)
        if way == "proxy":
            return self.paths["proxy_scr"].values
        if way == "proportional":
            return self.opening[0].value[:, None, None] * self._growth
        return self.paths["hypercube_scr"].values * (self._growth if self.settings.scale_hypercube else 1)

    @cached_property
    def _growth(self) -> Floats:
        reserves = self.paths["reserves"].values
        return over(reserves, reserves[..., :1])

    def _exactly(self, name: str, today: Floats) -> Floats:
        assert self.exact is not None
        return np.insert(self.exact[name].values, 0, today[:, None], axis=-1)

    @cached_property
    def at_checked(self) -> dict[str, Floats]:
        """Each approximation's SCR in the checked states, with the hypercube both scaled and not."""
        states, raw = tuple(self.states), self.paths["hypercube_scr"].values
        other = (
            {"hypercube_unscaled": raw[states]}
            if self.settings.scale_hypercube
            else {"hypercube_scaled": (raw * self._growth)[states]}
        )
        return {way: self.scr(way)[states] for way in APPROXIMATIONS} | other

    @cached_property
    def errors(self) -> dict[str, Floats]:
        return {
            name: relative_errors(each, self.checked["scr"].values) for name, each in self.at_checked.items()
        }

    @property
    def exact_error(self) -> float:
        """The mean standard error of the exact values, over those values."""
        return float(over(self.checked["scr_error"].values, self.checked["scr"].values).mean())

    @property
    def coverage_error(self) -> float:
        """The mean absolute error of the proxy's own funds, over the exact SCR."""
        gaps = self.paths["own_funds"].values[tuple(self.states)] - self.checked["own_funds"].values
        return float(over(np.abs(gaps), self.checked["scr"].values).mean())

    @cached_property
    def outside(self) -> dict[str, float]:
        """The share of each fit's evaluations that leave its range. The proxy is not used in year 0."""
        flags = {way: self.paths[f"{way}_outside"].values for way in ("proxy", "hypercube")}
        return {"proxy": float(flags["proxy"][..., 1:].mean()), "hypercube": float(flags["hypercube"].mean())}

    @property
    def back_test(self) -> Floats:
        """The hypercube's SCR of each mix today, from today's drivers."""
        return self.paths["hypercube_scr"][:, 0, 0].values

    @cached_property
    def pvfp(self) -> Floats:
        """Shaped (mix, path)."""
        deflator = self.paths["deflator"].values
        closing = deflator[..., -1] * self.paths["closing"].values[..., -1] * self.settings.closing_value
        return (deflator * self.paths["profit"].values).sum(axis=-1) + closing

    @cached_property
    def capital_years(self) -> dict[Way, Floats]:
        return {way: capital_years(self.scr(way), self.basis.curve.basic) for way in self.ways}

    def mean(self, values: Floats) -> Estimate:
        """Over paths, which lie along the last axis."""
        means = batch_sums(values, self.batches) / batch_counts(values.shape[-1], self.batches)
        return Estimate(values.mean(axis=-1), estimate(means).error)

    @cached_property
    def coverage(self) -> Floats:
        """Today's, by mix. Infinite if there is no SCR."""
        return over(self.opening[1].value, self.opening[0].value, np.inf)

    @cached_property
    def breaches(self) -> Estimate:
        """By mix, the share of paths on which the coverage ratio is ever below its threshold."""
        own_funds = (
            self.paths["own_funds"].values
            if self.exact is None
            else self._exactly("own_funds", self.opening[1].value)
        )
        needed = self.settings.limits.breach_coverage * self.scr(self.settings.method)
        return self.mean(np.asarray((own_funds < needed).any(axis=-1), dtype=float))

    @cached_property
    def meets(self) -> dict[str, Mask]:
        """By the key of each limit on coverage that is set."""
        limits, result = self.settings.limits, {}
        if limits.coverage is not None:
            result["coverage"] = self.coverage >= limits.coverage
        if limits.breach_probability is not None:
            result["breach_probability"] = self.breaches.value <= limits.breach_probability
        return result

    @cached_property
    def frontiers(self) -> dict[tuple[Way, float], Frontier]:
        """By way and cost of capital. The cost is taken path by path."""
        allowed = np.all([np.ones(len(self.pvfp), bool), *self.meets.values()], axis=0)
        return {
            (way, rate): Frontier(
                self.pvfp - rate * years, self.batches, allowed, self.settings.limits.lower_decile
            )
            for way, years in self.capital_years.items()
            for rate in self.rates
        }

    def frontier(self, rate: float | None = None) -> Frontier:
        """By the study's method, and by default at its cost of capital."""
        return self.frontiers[self.settings.method, self.settings.cost_of_capital if rate is None else rate]

    def unmet_limits(self) -> list[str]:
        """Why no mix can be chosen, if none can."""
        frontier, limits, names = self.frontier(), self.settings.limits, self.today["allocation"].values
        if frontier.selection.choice is not None:
            return []
        deciles, chances = frontier.figures.value[1], self.breaches.value
        meets = self.meets | ({"lower_decile": deciles >= 0} if limits.lower_decile else {})
        safest, richest, steadiest = chances.argmin(), self.coverage.argmax(), deciles.argmax()
        nearest = {
            "coverage": f"of {limits.coverage or 0:.0%}: the highest is {self.coverage[richest]:.0%}, "
            f"with {names[richest]}",
            "breach_probability": f"of {limits.breach_probability or 0:.1%}: the lowest is "
            f"{chances[safest]:.1%}, with {names[safest]}",
            "lower_decile": f"of 0: the highest is {deciles[steadiest]:,.0f}, with {names[steadiest]}",
        }
        alone = [
            f"No mix meets strategy.limits.{key} {nearest[key]}."
            for key, mask in meets.items()
            if not mask.any()
        ]
        counts = "; ".join(
            f"strategy.limits.{key} by {mask.sum()}" for key, mask in meets.items() if not mask.all()
        )
        return alone or [
            f"No mix meets all the limits at once. Of {len(names)} mixes, each is met as follows: {counts}."
        ]


def opening_figures(today: xr.Dataset, basis: Basis) -> tuple[Estimate, Estimate]:
    """The market SCR and the own funds of each mix."""
    batches = today["own_funds"].values
    return Estimate(*scr_with_error(batches, today["shock"].values.tolist(), basis)), estimate(
        batches[:, :, 0].sum(axis=1)
    )
