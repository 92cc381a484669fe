"""The real world as the flows use it: risk factors by name, their law, and the markets at one year."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from alm.arrays import Floats, Integers
from alm.market.curve import Curve
from alm.scenarios.correlations import root
from alm.scenarios.economy import RISKS
from alm.scenarios.model import LONG_TERM, Factors, Model, Surprises, forward_prices
from alm.scenarios.random import Draws
from alm.scenarios.real_world import OTHER_RISKS, GaussianWorld, RealWorld
from alm.scenarios.resampling import Bootstrap, BoughtYear, Resampling
from alm.stages import Block, Quantity, Stage

SCENARIOS_PER_BLOCK = 4096

_EACH = ("scenario",)
QUANTITIES = {
    "risk_factor": Quantity(("scenario", "risk"), "1", "standard normal shock over the year"),
    "equity": Quantity(_EACH, "1", "equity total return index at one year, from 1"),
    "property": Quantity(_EACH, "1", "property total return index at one year, from 1"),
    "zero_coupon": Quantity(("scenario", "maturity"), "1", "zero-coupon price at one year"),
}
SURPRISES = {
    "spread": Quantity(_EACH, "1/year", "rise of the credit spread over the year"),
    "mortality": Quantity(_EACH, "1", "death rates over those assumed, for good"),
    "lapse": Quantity(_EACH, "1", "structural surrender rates over those assumed, for good"),
    "expense": Quantity(_EACH, "1", "expenses over those assumed, for good"),
}


class Markets(NamedTuple):
    """Outer scenarios at one year: total return indices from 1, and prices shaped (scenario, maturity)."""

    equity: Floats
    property: Floats
    zero_coupon: Floats
    surprises: Surprises | None = None

    @classmethod
    def of(cls, cube: xr.Dataset) -> "Markets":
        surprises = Surprises(*(cube[name].values for name in OTHER_RISKS)) if "spread" in cube else None
        return cls(cube["equity"].values, cube["property"].values, cube["zero_coupon"].values, surprises)

    def take(self, rows: Integers) -> "Markets":
        surprises = Surprises(*(each[rows] for each in self.surprises)) if self.surprises else None
        return Markets(self.equity[rows], self.property[rows], self.zero_coupon[rows], surprises)

    def curves(self) -> Floats:
        """The prices from maturity 0."""
        return np.ascontiguousarray(np.insert(self.zero_coupon, 0, 1.0, axis=1))

    def as_paths(self) -> Factors:
        """One-year paths, to be rebased on a curve whose prices are all 1. They do not discount."""
        equity = self.equity[None]
        paths = Factors.of(np.ones_like(equity), equity, self.property[None], self.zero_coupon.T[None])
        return replace(paths, surprises=self.surprises)


@dataclass(frozen=True, eq=False)
class Outlook:
    """A real-world model on today's curve. Risks other than `risks` stay at their centre."""

    model: RealWorld
    curve: Curve
    risks: tuple[str, ...] = RISKS

    @cached_property
    def dynamics(self) -> Model:
        bought = self.model.bought()
        return BoughtYear.of(bought) if bought else self.model.supplied() or GaussianWorld(self.model)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Of the factors: the three market risks, the model's further shocks, then other risks asked for."""
        others = (risk for risk in self.model.CORRELATED if risk in self.risks)
        return tuple(dict.fromkeys((*RISKS, *self.dynamics.shocks, *others)))

    def risk_of(self, name: str) -> str:
        """The risk that a factor belongs to. `slope`, for one, is part of `interest`."""
        return name if name in self.model.CORRELATED else "interest"

    @cached_property
    def law(self) -> Resampling | None:
        """Of the factors that are drawn from data, and so are not jointly normal."""
        return self.dynamics.law if isinstance(self.dynamics, Bootstrap | BoughtYear) else None

    @cached_property
    def correlations(self) -> Floats:
        matrix = self.model.correlations(self.names)
        if self.law:
            drawn = [self.names.index(name) for name in self.law.names]
            matrix[np.ix_(drawn, drawn)] = self.law.correlations
        return matrix

    @cached_property
    def is_random(self) -> NDArray[np.bool_]:
        moves = {*self.dynamics.shocks, *self.model.CORRELATED[len(RISKS) :]}
        return np.array([name in moves and self.risk_of(name) in self.risks for name in self.names])

    @cached_property
    def loadings(self) -> Floats:
        """Shaped (factor, independent shock). They give the correlations, and if normal the whole law."""
        return root(self.correlations * np.outer(self.is_random, self.is_random))[:, self.is_random]

    @property
    def dimension(self) -> int:
        """The normals that a year needs."""
        if self.law is None:
            return self.loadings.shape[1]
        return self.law.draws + int(np.sum(self.is_random & ~np.isin(self.names, self.law.names)))

    def draw(self, normals: Floats) -> Floats:
        """Risk factors shaped (scenario, factor), from normals shaped (scenario, dimension)."""
        if self.law is None:
            return np.einsum("sd,rd->sr", normals, self.loadings)
        factors, is_drawn = np.zeros((len(normals), len(self.names))), np.isin(self.names, self.law.names)
        columns = [self.names.index(name) for name in self.law.names]
        factors[:, columns] = self.law.shocks(normals[:, : self.law.draws]) * self.is_random[columns]
        # The rest are normal given those, with the study's correlations.
        drawn, rest = self.is_random & is_drawn, self.is_random & ~is_drawn
        across = self.correlations[np.ix_(rest, drawn)]
        slopes = across @ np.linalg.pinv(self.correlations[np.ix_(drawn, drawn)])
        loadings = np.hstack([slopes, root(self.correlations[np.ix_(rest, rest)] - slopes @ across.T)])
        sources = np.hstack([factors[:, drawn], normals[:, self.law.draws :]])
        factors[:, rest] = np.einsum("sd,rd->sr", sources, loadings)
        return factors

    def paths(self, factors: Floats, terms: int) -> Factors:
        """To be rebased on today's curve, from risk factors shaped (factor, year, scenario)."""
        shocks = factors[[self.names.index(name) for name in self.dynamics.shocks]]
        paths = self.dynamics.paths(self.curve, shocks, max(terms, LONG_TERM)).up_to_term(terms)
        return replace(
            paths, surprises=self.model.surprises(dict(zip(self.names, factors[:, 0], strict=True)))
        )

    def markets(self, factors: Floats, maturities: int) -> Markets:
        """A year on, for risk factors shaped (scenario, factor). Positive: rates, prices or levels rise."""
        paths, price = self.paths(factors.T[:, None], maturities), self.curve.prices(1)
        zero_coupon = paths.prices[0].T * forward_prices(self.curve, 1, maturities).ravel()
        return Markets(paths.equity[0] / price, paths.property[0] / price, zero_coupon, paths.surprises)


def real_world_stage(outlook: Outlook, draws: Draws, scenarios: int, maturities: int) -> Stage:
    """Outer scenarios, each with its curve for 1 to `maturities` years."""
    return Stage(
        name="scenarios/real_world",
        title="Real-world scenarios",
        labels={"scenario": range(scenarios), "risk": outlook.names, "maturity": range(1, maturities + 1)},
        quantities=QUANTITIES | (SURPRISES if set(outlook.names) & set(OTHER_RISKS) else {}),
        block_sizes={"scenario": SCENARIOS_PER_BLOCK},
        compute=partial(_first_year, outlook, draws, maturities),
    )


def _first_year(outlook: Outlook, draws: Draws, maturities: int, block: Block) -> dict[str, Floats]:
    factors = outlook.draw(draws.normals(block["scenario"].start, block["scenario"].stop, outlook.dimension))
    levels = outlook.markets(factors, maturities)._asdict()
    surprises = levels.pop("surprises")
    return {"risk_factor": factors, **levels, **(surprises._asdict() if surprises else {})}
