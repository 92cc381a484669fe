"""Keys that change gently from year to year."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeVar

Level = Literal["risk", "module", "perimeter", "both"]
Name = TypeVar("Name", bound=Hashable)


@dataclass(frozen=True)
class History:
    level: Level
    past: Sequence[Mapping[tuple[str, ...], float]]
    """The keys retained in earlier years. A segment is one name, or a perimeter and a risk."""
    weights: Sequence[float]
    """Of those years, then of this one."""


def smoothed(
    past: Sequence[Mapping[Name, float]], raw: Mapping[Name, float], weights: Sequence[float]
) -> dict[Name, float]:
    """The keys nearest, in weighted squares, to every year's. A segment that a year lacks had a key of 0."""
    years = list(zip(weights, [*past, raw], strict=True))
    return {name: sum(weight * keys.get(name, 0.0) for weight, keys in years) for name in raw}
