"""From a study to each allocation's estimate, by whichever method it names."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from alm.arrays import Floats
from alm.errors import InputError
from alm.nested.direct import from_shared_paths
from alm.nested.fund_losses import FundLosses
from alm.nested.instruments import instruments_for
from alm.nested.methods import start
from alm.nested.problem import Capitals, Problem, Rounds, Valued
from alm.nested.proxy import Proxy
from alm.nested.quantiles import CONFIDENCE
from alm.nested.result import Estimate
from alm.nested.rounds import Job, run_rounds
from alm.nested.settings import LEVEL
from alm.nested.shared_bank import PlainNesting
from alm.projection.engine import terms_priced
from alm.projection.valuation import MOST_PATHS, opening_balance, valuation_stage
from alm.runs.valuation import valuation_bank
from alm.scenarios.batches import errors_for
from alm.scenarios.outlook import Outlook, real_world_stage
from alm.scenarios.random import Draws, Purpose
from alm.scenarios.risk_neutral import Bank
from alm.stages import Block, Quantity, Stage
from alm.study import Study

MARGINAL_PATHS = 16_384
"""What `plain` spends, beyond its own paths, on valuing each risk alone."""
FEWEST_BOUGHT = 1000
MOST_GROWTH = 16
"""Of a number of paths from one attempt to the next. Sobol errors often fall faster than foreseen."""


class Valuation(NamedTuple):
    cube: xr.Dataset
    opening: xr.Dataset


class Outcome(NamedTuple):
    valuation: Valuation
    nested: xr.Dataset
    estimates: dict[str, Estimate]


@dataclass
class Nesting:
    study: Study
    fill: Callable[[Stage], xr.Dataset]
    rounds: int = 0
    valuations: int = 0
    scenario_years: int = 0

    @cached_property
    def outlook(self) -> Outlook:
        return Outlook(self.study.real_world, self.study.curve, self.study.nested.risks)

    @property
    def problem(self) -> Problem:
        outlook = self.outlook
        instruments = instruments_for(outlook, self.study.risk_neutral)
        return Problem(
            outlook.loadings, LEVEL, self.study.seed, instruments, outlook if outlook.law else None
        )

    def outer_stage(self) -> Stage:
        study = self.study
        maturities = study.entity.horizon - 1 + terms_priced(study.entity)
        return real_world_stage(
            self.outlook, Draws(study.seed, Purpose.OUTER), study.nested.outer, maturities
        )

    def bank(self, paths: int) -> Bank:
        return valuation_bank(self.study, paths)

    def run(self, outer: xr.Dataset) -> Outcome:
        valuation = self._value(self.study.valuation.paths)
        if self.study.nested.method == "plain":
            return self._nest_fully(outer, valuation)
        valuation, estimates = self._estimate_to_precision(valuation)
        proxies = [estimate.proxy for estimate in estimates.values()]
        nested = Stage(
            name="nested",
            title="Losses in a year",
            labels={"allocation": list(estimates), "scenario": range(outer.sizes["scenario"])},
            quantities={
                "proxy_loss": Quantity(("allocation", "scenario"), "money", "the loss as the proxy has it")
            },
            block_sizes={"scenario": 2**16},
            compute=partial(_proxy_losses, proxies, outer),
        )
        return Outcome(valuation, self.fill(nested), estimates)

    def _value(self, paths: int) -> Valuation:
        study, bank = self.study, self.bank(paths)
        stage = valuation_stage(study.entity, study.allocations, study.curve, bank)
        self.valuations += 1
        self.scenario_years += len(study.allocations) * paths * bank.years
        cube = self.fill(
            stage
            if self.valuations == 1
            else replace(stage, name=f"valuation-{self.valuations}", title=f"Valuation {self.valuations}")
        )
        return Valuation(cube, opening_balance(cube, study.entity.market_value(), bank.batches))

    def _nest_fully(self, outer: xr.Dataset, valuation: Valuation) -> Outcome:
        study, own_funds = self.study, valuation.opening["own_funds"].values
        bank = Bank(
            study.risk_neutral, study.seed, Purpose.INNER, study.nested.inner, study.entity.horizon - 1
        )
        cube = self.fill(
            PlainNesting(study.entity, study.allocations, study.curve, outer, bank, own_funds).stage()
        )
        self.scenario_years += cube["loss"].size * (1 + bank.paths * bank.years)

        def read(index: int) -> Valued:
            return Valued(outer["risk_factor"].values, cube["batch_loss"][index].values, shared=True)

        estimators = [
            from_shared_paths(self.problem, partial(read, at), MARGINAL_PATHS) for at in range(len(own_funds))
        ]
        estimates = self._run_rounds(estimators, valuation.opening)
        paths = study.nested.outer * bank.paths
        return Outcome(
            valuation,
            cube,
            {name: replace(each, paths=each.paths + paths) for name, each in estimates.items()},
        )

    def _estimate_to_precision(self, valuation: Valuation) -> tuple[Valuation, dict[str, Estimate]]:
        settings, budget, spent = self.study.nested, self.study.nested.first_budget(), np.zeros((), dtype=int)
        while True:
            estimators = [start(settings.method, self.problem, budget) for _ in self.study.allocations]
            estimates = self._run_rounds(estimators, valuation.opening)
            spent = spent + [estimate.paths for estimate in estimates.values()]
            paths = valuation.cube.sizes["scenario"]
            more_paths, more_budget = _growth(
                list(estimates.values()), settings.precision, budget < settings.largest_budget()
            )
            wanted = min(paths * more_paths, MOST_PATHS), min(budget * more_budget, settings.largest_budget())
            if wanted == (paths, budget):
                totals = zip(estimates.items(), spent.tolist(), strict=True)
                return valuation, {name: replace(estimate, paths=total) for (name, estimate), total in totals}
            valuation, budget = valuation if wanted[0] == paths else self._value(wanted[0]), wanted[1]

    def _run_rounds(self, estimators: list[Rounds[Estimate]], opening: xr.Dataset) -> dict[str, Estimate]:
        study = self.study
        mixes = list(study.allocations.values())
        model = FundLosses(study.entity, mixes, self.outlook, study.risk_neutral, opening, study.seed)

        def value(jobs: list[Job]) -> list[Floats]:
            self.rounds += 1
            self.scenario_years += sum(job.request.cost for job in jobs) * study.entity.horizon
            return model.read(jobs, self.fill(model.stage(jobs)))

        with threadpool_limits(1):  # or the last digits of a fit would depend on where the flow runs
            estimates = run_rounds(estimators, value, first_round=self.rounds + 1)
        errors = errors_for(CONFIDENCE, opening.attrs["batches"]) * opening["own_funds_error"].values
        return dict(zip(study.allocations, map(_with_opening_error, estimates, errors), strict=True))


def check_nesting(study: Study) -> None:
    """Refuse what cannot give a sound SCR."""
    outlook, nested = Outlook(study.real_world, study.curve, study.nested.risks), study.nested
    if not outlook.is_random.any():
        raise InputError(f"nested.risks: the real-world model has no shock for {', '.join(nested.risks)}.")
    if bought := study.risk_neutral.bought():
        if nested.method != "plain":
            raise InputError(
                f"nested.method: {nested.method} needs ever new inner paths, but risk_neutral.table holds "
                f'{bought.count:,}. Set nested.method = "plain" and nested.inner = {bought.count}.'
            )
        bought.require(nested.inner, study.entity.horizon, "nested.inner")
    if (bought := study.real_world.bought()) and bought.count < FEWEST_BOUGHT:
        raise InputError(
            f"real_world.table holds {bought.count:,} scenarios, too few to show the worst year in 200. "
            f"Give at least {FEWEST_BOUGHT:,}."
        )


def _with_opening_error(estimate: Estimate, error: float) -> Estimate:
    """Own funds at 0 are part of every loss. They move the tail, but not the standard deviation."""
    value_at_risk, tail, deviation = estimate.capitals
    return replace(
        estimate,
        capitals=Capitals(value_at_risk.widened(opening=error), tail.widened(opening=error), deviation),
    )


def _growth(estimates: list[Estimate], precision: float | None, budget_can_grow: bool) -> tuple[int, int]:
    """By what to multiply the valuation's paths and the budget, for every SCR to reach the precision."""
    needs = [(1.0, 1.0)]
    for figure in (estimate.capitals.value_at_risk for estimate in estimates):
        if precision is None or figure.precision() <= precision or figure.value == 0:
            continue
        # Squared half-widths, over the square of that allowed.
        opening = (figure.errors["opening"] / (precision * figure.value)) ** 2
        rest = (figure.precision() / precision) ** 2 - opening
        # A quarter goes to the valuation at 0. More of its paths are vain if the rest is out of reach.
        if budget_can_grow or rest < 1:
            needs.append((opening / 0.25, rest / 0.75))
    paths, budget = 2 ** np.ceil(np.log2(np.max(needs, axis=0).clip(1, MOST_GROWTH))).astype(int)
    return int(paths), int(budget)


def _proxy_losses(proxies: list[Proxy], outer: xr.Dataset, block: Block) -> dict[str, Floats]:
    factors = outer["risk_factor"][block["scenario"]].values
    return {"proxy_loss": np.array([proxy(factors) for proxy in proxies])}
