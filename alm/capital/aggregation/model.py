"""What a simulation says of a perimeter: capitals or losses, of single risks and of groups."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from alm.arrays import Floats
from alm.capital.measures import Measure, added

Group = frozenset[str]
"""Risks that are random together, while all the others stay at their central values."""


@dataclass(frozen=True, eq=False)
class Model:
    measure: Measure = field(default_factory=Measure)
    """What turns losses into capital."""
    capitals: Mapping[Group, float] = field(default_factory=dict)
    losses: Mapping[Group, Floats] = field(default_factory=dict)
    """All on the same scenarios."""
    sides: Mapping[str, str] = field(default_factory=dict)
    """For a two-sided risk, the move that hurts, if the model has shown it."""

    @cached_property
    def risks(self) -> Group:
        return frozenset().union(*self.capitals, *self.losses)

    @cached_property
    def _measured(self) -> dict[Group, float]:
        return dict(self.capitals)

    def has_losses(self) -> bool:
        """Whether every risk has a sample."""
        return bool(self.losses) and self.risks == frozenset().union(*self.losses)

    def scenarios(self) -> int:
        return max(map(len, self.losses.values()), default=0)

    def sample(self, group: Group) -> Floats | None:
        """The group's own losses, or else the sum of those of its largest parts."""
        parts, left = [], group
        for part in [group] if group in self.losses else sorted(self.losses, key=_largest_first):
            if part <= left:
                parts.append(self.losses[part])
                left -= part
        return None if left or not parts else added(parts)

    def capital(self, group: Group) -> float | None:
        if group not in self._measured and (losses := self.sample(group)) is not None:
            self._measured[group] = self.measure(losses)
        return self._measured.get(group) if group else 0.0

    def marginals(self) -> dict[str, float]:
        return {risk: self.capital(frozenset([risk])) or 0.0 for risk in sorted(self.risks)}

    def scaled(self, factor: float) -> "Model":
        capitals = {group: factor * capital for group, capital in self.capitals.items()}
        return replace(self.with_losses(lambda losses: factor * losses), capitals=capitals)

    def with_losses(self, change: Callable[[Floats], Floats]) -> "Model":
        return replace(self, losses={group: change(losses) for group, losses in self.losses.items()})


def pooled(models: Sequence[Model]) -> Model:
    """Several perimeters as one: losses add scenario by scenario. Without losses, capitals add."""
    at_risk = [model for model in models if model.risks]
    if len(at_risk) <= 1:
        return (at_risk or models)[0]
    groups = {group for model in at_risk for group in (*model.capitals, *model.losses)}
    capitals, losses = {}, {}
    for group in {*groups, frozenset().union(*groups)}:
        parts = [(model, group & model.risks) for model in at_risk if group & model.risks]
        samples = [found for model, part in parts if (found := model.sample(part)) is not None]
        known = [each for model, part in parts if (each := model.capital(part)) is not None]
        if len(samples) == len(parts):
            losses[group] = added(samples)
        elif len(known) == len(parts):
            capitals[group] = sum(known)
    return Model(at_risk[0].measure, capitals, losses)


def _largest_first(group: Group) -> tuple[int, list[str]]:
    return -len(group), sorted(group)
