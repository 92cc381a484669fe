"""How much work a study of the strategy is."""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple, Self

import numpy as np

from alm.strategy import fitting, paths
from alm.strategy.drivers import LEVELS
from alm.strategy.pilots import PAYEES, PILOT_YEARS, pilot_count
from alm.strategy.settings import Strategy


class Work(NamedTuple):
    exact_states: int
    scenario_years: int
    """At most, since a shock that moves nothing is not valued."""
    stored: int
    """Numbers in the largest cubes."""

    @classmethod
    def of(
        cls, settings: Strategy, mixes: int, shocks: Sequence[str], horizon: int, paths_today: int
    ) -> Self:
        left = horizon - np.arange(1, settings.projected_years(horizon))
        whole, short = left.mean(), np.minimum(left, PILOT_YEARS).mean()
        states = mixes * settings.paths * len(left)
        exact = settings.checked_states + states * (settings.method == "exact")
        each_shock = (
            horizon * (mixes * paths_today + prod(LEVELS.values()) * settings.hypercube_paths)
            + settings.fitted_states * (fitting.INNER_PATHS * whole + fitting.TRIED_PATHS * short)
            + exact * settings.inner_paths * whole
        )
        pilots = sum(pilot_count(name, settings.pilots(mixes, horizon)) for name in shocks)
        tried = settings.fitted_states * len(shocks) * len(PAYEES) * fitting.TRIED_PATHS
        return cls(
            exact,
            int(len(shocks) * each_shock + states * short * pilots),
            states * len(paths.QUANTITIES) + tried,
        )
