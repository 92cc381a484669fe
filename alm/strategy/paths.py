"""Every mix on the real-world paths: a survey of the drivers, then profits and the SCR of both proxies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from alm.arrays import Floats
from alm.projection.lanes import LANES
from alm.scenarios.risk_neutral import Bank
from alm.stages import Block, Quantity, Stage
from alm.strategy.drivers import LEVELS, five_drivers, reserves
from alm.strategy.fitting import tried_paths
from alm.strategy.hypercube import Cubic
from alm.strategy.mixes import Candidate
from alm.strategy.pilots import observe, on_pilots
from alm.strategy.proxy import Estimated, Proxy
from alm.strategy.walk import Plan, walk

MOST_MIXES_PER_BLOCK = 16
"""They share each date's curves and pilot paths, which cost as much as one mix."""

BY_STATE = ("allocation", "scenario", "year")
QUANTITIES = {
    "profit": Quantity(BY_STATE, "money", "before tax, of the year that starts then"),
    "deflator": Quantity(BY_STATE, "1", "to the end of that year, at one-year rates"),
    "closing": Quantity(
        BY_STATE, "money", "the shareholder's gains and reserves, were the funds wound up at that end"
    ),
    "reserves": Quantity(BY_STATE, "money", "policyholders' reserves"),
    "own_funds": Quantity(BY_STATE, "money", "assets less best estimate, by the proxy; exact in year 0"),
    "proxy_scr": Quantity(BY_STATE, "money", "market SCR by the proxy; exact in year 0"),
    "proxy_outside": Quantity(BY_STATE, "1", "1 where a driver leaves the range of the fitted states"),
    "hypercube_scr": Quantity(BY_STATE, "money", "market SCR by the hypercube's cubic, for today's size"),
    "hypercube_outside": Quantity(BY_STATE, "1", "1 where a driver leaves the range of the nodes"),
}


def state_labels(plan: Plan, names: Sequence[str], first_year: int = 0) -> dict[str, Sequence[object]]:
    return dict(
        zip(BY_STATE, (list(names), range(plan.bank.paths), range(first_year, plan.bank.years)), strict=True)
    )


def survey_stage(plan: Plan, candidates: Mapping[str, Candidate]) -> Stage:
    return Stage(
        name="strategy/survey",
        title="Drivers on the paths",
        labels=state_labels(plan, list(candidates)) | {"driver": list(LEVELS)},
        quantities={"drivers": Quantity((*BY_STATE, "driver"), "1", "the hypercube's five drivers")},
        block_sizes={"scenario": 8 * LANES},
        compute=partial(_survey, plan, list(candidates.values())),
    )


def _survey(plan: Plan, candidates: Sequence[Candidate], block: Block) -> dict[str, Floats]:
    mixes, stop, parts = [plan.funds(each) for each in candidates], block["scenario"].stop, []
    for first in range(block["scenario"].start, stop, LANES):
        world = plan.world(first, min(first + LANES, stop))
        drivers = [
            [five_drivers(end.ledgers, plan.is_steered) for end in walk(funds, world)] for funds in mixes
        ]
        parts.append(np.swapaxes(drivers, 1, 2)[:, : world.paths, :-1])
    return {"drivers": np.concatenate(parts, axis=1)}


@dataclass(frozen=True, eq=False)
class Paths:
    plan: Plan
    candidates: Mapping[str, Candidate]
    today: Floats
    """Each mix's exact SCR and own funds, shaped (mix, 2)."""
    cubic: Cubic
    proxy: Proxy
    inner: Bank

    def stage(self) -> Stage:
        count = len(self.candidates)
        sizes = {"allocation": -(-count // -(-count // MOST_MIXES_PER_BLOCK)), "scenario": LANES}
        labels = state_labels(self.plan, list(self.candidates))
        return Stage("strategy/paths", "Real-world paths", labels, QUANTITIES, sizes, self._project)

    def _project(self, block: Block) -> dict[str, Floats]:
        plan, basis, today = self.plan, self.plan.basis, self.today[block["allocation"]]
        world = plan.world(block["scenario"].start, block["scenario"].stop)
        lanes = np.arange(LANES).clip(max=world.paths - 1)
        mixes = [plan.funds(each) for each in list(self.candidates.values())[block["allocation"]]]
        cube = {name: np.empty((len(mixes), LANES, world.years)) for name in QUANTITIES}
        for year, ends in enumerate(zip(*(walk(funds, world) for funds in mixes), strict=True)):
            for name in ("profit", "deflator", "closing") if year else ():
                cube[name][..., year - 1] = [getattr(end, name) for end in ends]
            if year == world.years:
                break
            if year:
                now = world.conditions(year, lanes)
                run = on_pilots(
                    tried_paths(self.inner, plan.depth), self.proxy.chosen, now, basis.entity.horizon - year
                )
            for at, (funds, end) in enumerate(zip(mixes, ends, strict=True)):
                drivers = five_drivers(end.ledgers, plan.is_steered)
                ours = (
                    self.proxy(observe(funds, end.ledgers, now, self.proxy.shocks, basis.rules, run))
                    if year
                    else Estimated(today[at, 0], today[at, 1], np.zeros(()))
                )
                figures = {
                    "reserves": reserves(end.ledgers),
                    "own_funds": ours.own_funds,
                    "proxy_scr": ours.scr,
                    "proxy_outside": ours.is_outside,
                    "hypercube_scr": self.cubic(drivers, world.adjustments[year, lanes]),
                    "hypercube_outside": self.cubic.is_outside(drivers),
                }
                for name, values in figures.items():
                    cube[name][at, :, year] = values
        return {name: values[:, : world.paths] for name, values in cube.items()}
