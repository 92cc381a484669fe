"""The study's section on aggregation and allocation, and the keys that it shares with an aggregation file."""

from collections.abc import Collection
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from alm.capital.aggregation.perimeters import Structure
from alm.capital.aggregation.techniques import Technique
from alm.capital.allocation.keys import Method, Rule
from alm.capital.allocation.smoothing import History, segments_named
from alm.capital.measures import Measure, MeasureName
from alm.settings import Rate, Section, Share

ROUNDED_SUM = 0.005
"""How far from 1 keys or weights may add up, for having been rounded. They are then scaled."""


def _dotted(keys: Any) -> Any:
    """`savings.equity = 0.3` is a table in TOML, and here one segment."""
    if not isinstance(keys, dict):
        return keys
    inner = {name: value if isinstance(value, dict) else {None: value} for name, value in keys.items()}
    return {
        name if risk is None else f"{name}.{risk}": key
        for name, row in inner.items()
        for risk, key in row.items()
    }


class Smoothing(Section):
    past: Annotated[tuple[Annotated[dict[str, Rate], BeforeValidator(_dotted)], ...], Field(min_length=1)]
    """The keys retained in earlier years, oldest first: by risk or node, by perimeter, or by
    `perimeter.risk`."""
    weights: tuple[Share, ...]
    """One for each of those years, and a last one for this year. They add up to 1."""

    @model_validator(mode="after")
    def _each_adds_up(self) -> Self:
        if len(self.weights) != len(self.past) + 1:
            raise ValueError(f"give {len(self.past) + 1} weights: one for each earlier year, and this year's")
        sums = {f"the keys of year {at}": sum(keys.values()) for at, keys in enumerate(self.past, 1)}
        for what, total in {"the weights": sum(self.weights), **sums}.items():
            if abs(total - 1) > ROUNDED_SUM:
                raise ValueError(f"{what} add up to {total:g}. They must add up to 1")
        return self


class Sharing(Section):
    technique: Technique | None = None
    """How simulated capitals join the formula's: one of the [techniques](capital.md#techniques). By
    default `extended-csfr`; or `alternative`, if there are several perimeters and simulated modules."""
    method: Method = "euler"
    """How capital is shared out: `euler`, `shapley`, `marginal` or `proportional`."""
    measure: MeasureName = "tvar"
    """The risk measure behind the keys: `tvar`, `var`, `deviation` or `distortion`."""
    distortion: tuple[tuple[Share, Share], ...] = ()
    """For that measure, points `[u, G(u)]` of a rising function from `[0, 0]` to `[1, 1]`."""
    step: Annotated[Rate, Field(ge=1e-6, le=1)] = 1.0
    """The share of a segment that `marginal` takes away. A small one gives Euler's keys by differences."""
    centred: bool = False
    """Whether simulated losses lose their means before they give keys."""
    smoothing: Smoothing | None = None

    @model_validator(mode="after")
    def _distortion_rises(self) -> Self:
        points = sorted({(0.0, 0.0), *self.distortion, (1.0, 1.0)})
        if any(one[0] == other[0] or one[1] > other[1] for one, other in pairwise(points)):
            raise ValueError("distortion must rise from [0, 0] to [1, 1], with one point for each u")
        if self.measure == "distortion" and not self.distortion:
            raise ValueError("the measure distortion needs its points, as in distortion = [[0.99, 0]]")
        return self

    def history(self, structure: Structure, perimeters: Collection[str]) -> History | None:
        if self.smoothing is None:
            return None
        years, weights = self.smoothing.past, self.smoothing.weights
        past = [{name: key / sum(keys.values()) for name, key in keys.items()} for keys in years]
        segments = segments_named(set().union(*past), structure.outline(), perimeters)
        return History(segments, past, [weight / sum(weights) for weight in weights])

    def rule(self, level: float, seed: int, theta: float | None = None) -> Rule:
        measure = Measure(self.measure, level, theta, self.distortion)
        return Rule(self.method, measure, self.step, self.centred, seed=seed)


class Capital(Sharing):
    simulated: tuple[str, ...] = ()
    """The funds whose `nested.risks` are simulated. Their other risks, and the other funds, go by the
    standard formula. If it names none, the SCR is that of the simulation alone, for all funds together."""
