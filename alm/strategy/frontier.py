"""The cost of capital path by path, and the choice of a mix from the mean and lower decile of its value."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from alm.arrays import Floats
from alm.market.curve import Curve
from alm.scenarios.batches import Estimate, errors_for, estimate

DECILE = 0.1
RATES = (0.0, 0.015, 0.03, 0.06)
"""Costs of capital whose frontiers are always drawn."""
CONFIDENCE = 0.95

Mask = NDArray[np.bool_]


def capital_years(scr: Floats, curve: Curve) -> Floats:
    """Its cost at a rate of 1, for SCRs by year from 0 on the last axis. Each is paid a year on."""
    return scr @ curve.yearly_prices(scr.shape[-1])[1:]


class Selection(NamedTuple):
    admissible: Mask
    efficient: Mask
    choice: int | None
    """The admissible mix of highest mean."""


def select(means: Floats, deciles: Floats, admissible: Mask) -> Selection:
    """A mix dominates another if its mean and its lower decile are as high, and one is higher."""
    as_good = (means[:, None] >= means) & (deciles[:, None] >= deciles)
    efficient = admissible & ~(as_good & ~as_good.T)[admissible].any(axis=0)
    choice = int(np.where(efficient, means, -np.inf).argmax()) if efficient.any() else None
    return Selection(admissible, efficient, choice)


@dataclass(frozen=True, eq=False)
class Frontier:
    values: Floats
    """Shaped (mix, path). Paths are dealt in turn from independent batches."""
    batches: int
    within_limits: Mask
    drops_negative_decile: bool

    @cached_property
    def _by_batch(self) -> Floats:
        """Means and lower deciles, shaped (2, mix, batch)."""
        parts = [self.values[:, batch :: self.batches] for batch in range(self.batches)]
        return np.stack([_figures(part) for part in parts], axis=-1)

    @cached_property
    def figures(self) -> Estimate:
        """The mean and the lower decile of each mix, shaped (2, mix)."""
        return Estimate(_figures(self.values), estimate(self._by_batch).error)

    @cached_property
    def selection(self) -> Selection:
        means, deciles = self.figures.value
        return select(
            means, deciles, self.within_limits & ((deciles >= 0) | (not self.drops_negative_decile))
        )

    def gaps_to(self, mix: int) -> Estimate:
        """`figures` less those of one mix. The paths are common, so these errors are far smaller."""
        value, batches = self.figures.value, self._by_batch
        return Estimate(value - value[:, [mix]], estimate(batches - batches[:, [mix]]).error)

    @property
    def reach(self) -> float:
        """Standard errors to either side of an interval."""
        return errors_for(CONFIDENCE, self.batches)

    @cached_property
    def ties(self) -> Mask:
        """The admissible mixes whose mean cannot be told from that of the choice, itself included."""
        admissible, _, choice = self.selection
        if choice is None:
            return admissible
        gaps = self.gaps_to(choice)
        return admissible & (np.abs(gaps.value[0]) <= self.reach * gaps.error[0])

    @property
    def corridor(self) -> Mask:
        """The mixes that can be defended: the efficient ones, and those that tie with the choice."""
        return self.selection.efficient | self.ties


def _figures(values: Floats) -> Floats:
    return np.array([values.mean(axis=1), np.quantile(values, DECILE, axis=1)])
