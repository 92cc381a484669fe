"""All that is to be aggregated and allocated, whether a file or a run brings it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from alm.arrays import Floats
from alm.capital.aggregation.model import Model
from alm.capital.aggregation.perimeters import Perimeter, Structure
from alm.capital.aggregation.techniques import Technique
from alm.capital.allocation.keys import Rule
from alm.capital.allocation.rorac import Business
from alm.capital.allocation.smoothing import History


@dataclass(frozen=True, eq=False)
class Case:
    structure: Structure
    perimeters: Mapping[str, Perimeter]
    rule: Rule = field(default_factory=Rule)
    technique: Technique | None = None
    """For several perimeters together. A lone perimeter has its own."""
    model: Model | None = None
    """The perimeters' simulated risks in a run of their own. By default their models are pooled."""
    businesses: Mapping[str, Business] = field(default_factory=dict)
    """The perimeters, or the children of the root."""
    own_funds: Mapping[str, float] = field(default_factory=dict)
    """Of the children of the root."""
    history: History | None = None

    def scenarios(self) -> int:
        return max(perimeter.model.scenarios() for perimeter in self.perimeters.values())

    def with_losses(self, change: Callable[[Floats], Floats], effort: float, stream: int = 0) -> "Case":
        """On other scenarios, with that share of the usual draws, from another stream."""
        perimeters = {
            name: replace(each, model=each.model.with_losses(change))
            for name, each in self.perimeters.items()
        }
        model = self.model and self.model.with_losses(change)
        rule = replace(self.rule, effort=effort, seed=self.rule.seed + stream)
        return replace(self, perimeters=perimeters, model=model, rule=rule)
