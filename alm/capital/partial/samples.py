"""Losses of each risk and of each module, read off the proxy of a nested run."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from alm.arrays import Floats
from alm.capital.aggregation.model import Group, Model
from alm.capital.aggregation.perimeters import DOWN
from alm.capital.allocation.keys import pro_rata
from alm.capital.measures import Measure
from alm.nested.proxy import Proxy
from alm.scenarios.outlook import Outlook

Bounds = Mapping[str, Floats]
"""For each risk, the least and the most of each factor that is its own, shaped (2, factor)."""


def risk_bounds(outlook: Outlook) -> Bounds:
    """Mortality and longevity are the two tails of one factor."""
    owners = np.array([outlook.risk_of(name) for name in outlook.names])
    bounds = {
        str(risk): np.where(outlook.is_random & (owners == risk), [[-np.inf], [np.inf]], 0.0)
        for risk in owners[np.flatnonzero(outlook.is_random)]
    }
    if "mortality" in bounds:
        bounds |= {"mortality": bounds["mortality"].clip(min=0), "longevity": bounds["mortality"].clip(max=0)}
    return bounds


@dataclass(frozen=True, eq=False)
class Moves:
    """Losses from the central year, when only some risks move."""

    model: Model

    @classmethod
    def of(
        cls, proxy: Proxy, factors: Floats, bounds: Bounds, modules: Iterable[Group], measure: Measure
    ) -> "Moves":
        groups = {*(frozenset([risk]) for risk in bounds), *(group.intersection(bounds) for group in modules)}
        centre = proxy(np.zeros_like(factors[:1]))
        losses = {
            group: proxy(factors.clip(*np.sum([bounds[risk] for risk in group], axis=0))) - centre
            for group in groups
            if group
        }
        sides = {}
        if (rates := losses.get(frozenset(["interest"]))) is not None and rates.any():
            scenarios, _ = replace(measure, name="tvar").tail(rates)
            sides["interest"] = DOWN if factors[scenarios, 0].mean() < 0 else "up"
        return cls(Model(measure, losses=losses, sides=sides))

    def reaching(self, capital: float) -> Model:
        """The model whose joint capital is the estimator's.

        What is missing is the result of the central year, and the proxy's miss. It is the same in every
        scenario, and is shared among the risks in proportion to their capitals.
        """
        model, marginals = self.model, self.model.marginals()
        shift = capital - (model.capital(model.risks) or 0.0)
        parts = dict(
            zip(marginals, shift * pro_rata(np.clip(list(marginals.values()), 0, None)), strict=True)
        )
        losses = {
            group: each + sum(parts[risk] for risk in sorted(group)) for group, each in model.losses.items()
        }
        return replace(model, losses=losses)
