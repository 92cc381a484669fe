"""The contributions of segments to their joint risk, by each method, and the keys that follow."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.capital.allocation.segments import Segments
from alm.capital.allocation.shapley import shapley
from alm.capital.measures import Measure

Method = Literal["euler", "shapley", "marginal", "proportional"]
CANCELLED = 1e-6
"""Contributions give no keys if their sum is below this share of the stand-alone risks."""


@dataclass(frozen=True)
class Rule:
    """How capital is shared out."""

    method: Method = "euler"
    measure: Measure = field(default_factory=lambda: Measure("tvar"))
    step: float = 1.0
    """The share of a segment that the marginal method takes away."""
    centred: bool = False
    """Whether simulated losses lose their means before they give keys."""
    means: Mapping[str, float] = field(default_factory=dict)
    """The expected losses of risks that have no sample. By default 0."""
    seed: int = 0
    effort: float = 1.0
    """The share of the usual draws to make."""


class Keys(NamedTuple):
    shares: Floats
    """They add up to 1."""
    errors: Floats
    contributions: Floats
    """To the segments' joint risk, under the rule's measure."""
    cancelled: bool = False
    """Whether the method's own figures added up to nothing, so that a plainer method stood in."""


def keys(segments: Segments, rule: Rule) -> Keys:
    errors = np.zeros(len(segments))
    if rule.method == "shapley":
        raw, errors = shapley(segments, np.random.default_rng(rule.seed), rule.effort)
    elif rule.method == "marginal":
        raw = (segments.total - segments.risk(1 - rule.step * np.eye(len(segments)))) / rule.step
    else:
        raw = segments.euler() if rule.method == "euler" else segments.alone
    least = CANCELLED * np.abs(segments.alone).sum()
    if abs(raw.sum()) > least:
        shares = raw / raw.sum()
        adds_up = rule.method in ("euler", "shapley")
        return Keys(shares, errors / abs(raw.sum()), raw if adds_up else shares * segments.total)
    raw = segments.euler()
    shares = raw / raw.sum() if abs(raw.sum()) > least else pro_rata(np.abs(segments.alone))
    return Keys(shares, np.zeros(len(segments)), shares * segments.total, cancelled=bool(least))


def pro_rata(amounts: Floats) -> Floats:
    """Shares that add up to 1: equal ones, if the amounts add up to nothing."""
    return amounts / amounts.sum() if amounts.sum() else np.full(len(amounts), 1 / len(amounts))
