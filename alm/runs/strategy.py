"""Which asset mix is best once the capital that it ties up is paid for, checked by exact nesting."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from alm.arrays import Floats
from alm.errors import InputError
from alm.projection.fund import Entity
from alm.runs import standard_formula
from alm.runs.valuation import valuation_bank
from alm.scenarios.outlook import Outlook
from alm.scenarios.random import Purpose
from alm.scenarios.real_world_paths import RealWorldBank
from alm.stages import Stage, fill_in_memory
from alm.strategy import nesting, review
from alm.strategy.drivers import grid_levels
from alm.strategy.exact import Revaluer
from alm.strategy.fitting import Fitting
from alm.strategy.hypercube import Hypercube, hypercube_stage
from alm.strategy.matching import Matching, match
from alm.strategy.mixes import CLASSES, Candidate, grid_candidates, steered_funds
from alm.strategy.outcome import Accuracy, Outcome, opening_figures
from alm.strategy.paths import Paths, survey_stage
from alm.strategy.sales import sells, with_sales
from alm.strategy.shocks import shock_names
from alm.strategy.walk import Plan
from alm.strategy.work import Work
from alm.study import Study


@dataclass(frozen=True, eq=False, repr=False)
class StrategyResults:
    study: Study
    plan: Plan
    candidates: Mapping[str, Candidate]
    matching: Matching
    survey: xr.Dataset
    hypercube: Hypercube
    fitted_states: int
    outcome: Outcome

    @property
    def names(self) -> list[str]:
        return list(self.candidates)

    @cached_property
    def shares(self) -> dict[str, Floats]:
        return shares_of(self.plan, self.candidates)

    @cached_property
    def figures(self) -> dict[str, Floats]:
        """Each by mix."""
        outcome, settings = self.outcome, self.study.strategy
        pvfp, frontier = outcome.frontier(0).figures, outcome.frontier()
        estimates: dict[str, Any] = {
            "pvfp": [side[0] for side in pvfp],
            "pvfp_q10": [side[1] for side in pvfp],
            "cost_of_capital": outcome.mean(
                settings.cost_of_capital * outcome.capital_years[settings.method]
            ),
            "vif": [side[0] for side in frontier.figures],
            "vif_q10": [side[1] for side in frontier.figures],
            "market_scr": outcome.opening[0],
            "own_funds": outcome.opening[1],
            "breach_probability": outcome.breaches,
        }
        if (choice := frontier.selection.choice) is not None:
            estimates["vif_gap"], estimates["vif_q10_gap"] = zip(*frontier.gaps_to(choice), strict=True)
        figures = {f"{name.removesuffix('s')}_share": each for name, each in self.shares.items()}
        for name, (value, error) in estimates.items():
            figures |= {name: value, f"{name}_error": error}
        return figures | {"coverage": outcome.coverage}

    def choice(self, rate: float) -> dict[str, Any]:
        """At one cost of capital. The corridor is each class's range over the defensible mixes."""
        frontier, names = self.outcome.frontier(rate), np.array(self.names, dtype=object)
        _, efficient, choice = frontier.selection
        return {
            "cost_of_capital": rate,
            "mix": None if choice is None else names[choice],
            "equity_share": None if choice is None else float(self.shares["equity"][choice]),
            "ties": [name for name in names[frontier.ties] if name != names[choice]],
            "efficient": names[efficient].tolist(),
            "corridor": None
            if choice is None
            else {
                name: [float(end(each[frontier.corridor])) for end in (min, max)]
                for name, each in self.shares.items()
            },
        }

    def table(self) -> pd.DataFrame:
        """Headline figures, a row for each mix."""
        keys = ("equity_share", "pvfp", "cost_of_capital", "vif", "vif_q10", "market_scr", "coverage")
        return pd.DataFrame({key: self.figures[key] for key in keys}, pd.Index(self.names, name="allocation"))

    def summary(self) -> dict[str, Any]:
        """The figures of `summary.json`."""
        outcome, settings = self.outcome, self.study.strategy
        accuracy = {name: Accuracy.of(errors)._asdict() for name, errors in outcome.errors.items()}
        for way, share in outcome.outside.items():
            accuracy[way]["outside_range"] = share
        return {
            "format": 1,
            "flow": "strategy",
            "study": self.study.name,
            "valuation_date": self.study.valuation_date.isoformat(),
            "assets": self.study.entity.market_value(),
            "method": settings.method,
            "allocations": {
                name: {
                    key: float(each[at]) if np.isfinite(each[at]) else None
                    for key, each in self.figures.items()
                }
                for at, name in enumerate(self.names)
            },
            "choice": self.choice(settings.cost_of_capital),
            "choices": [self.choice(rate) for rate in outcome.rates],
            "unmet_limits": outcome.unmet_limits(),
            "proxy": accuracy["proxy"]
            | {"checked_states": settings.checked_states, "exact_error": outcome.exact_error},
            "hypercube": accuracy["hypercube"],
            "proportional": accuracy["proportional"],
            "work": {"scenario_years": work_of(self.study).scenario_years},
        }

    def __repr__(self) -> str:
        return f"Strategic asset allocation of {self.study.name!r}\n{self.table()}"


def run_strategy(study: Study) -> StrategyResults:
    """Compare the study's mixes after their cost of capital, in this process and in memory."""
    return run_stages(study, fill_in_memory)


def check(study: Study) -> None:
    """Raise InputError for what only this flow needs."""
    if faults := [*review.faults(standard_formula.bases(study)[0], study.strategy)]:
        raise InputError(*faults)


def plan_of(study: Study) -> Plan:
    entity, settings = study.entity, study.strategy
    sales = settings.new_business.share * (
        1 - np.arange(settings.new_business.years) / settings.new_business.years
    )
    funds = {name: fund if sells(fund) else with_sales(fund, sales) for name, fund in entity.funds.items()}
    basis = replace(standard_formula.bases(study)[0], entity=replace(entity, funds=funds))
    years = settings.projected_years(entity.horizon)
    bank = RealWorldBank(Outlook(study.real_world, basis.curve), study.seed, settings.paths, years)
    return Plan(basis, tuple(steered_funds(entity, settings)), bank)


def candidates_of(study: Study) -> dict[str, Candidate]:
    """`current` first."""
    listed = {name: Candidate(mix) for name, mix in study.allocations.items()}
    if study.strategy.mixes == "allocations":
        return listed
    return {"current": listed["current"], **grid_candidates(study.entity, study.strategy)}


def work_of(study: Study) -> Work:
    shocks = shock_names(standard_formula.bases(study)[0])
    return Work.of(
        study.strategy, len(candidates_of(study)), shocks, study.entity.horizon, study.valuation.paths
    )


def shares_of(plan: Plan, candidates: Mapping[str, Candidate]) -> dict[str, Floats]:
    """Of each class, by mix, over the funds that the study is about."""
    steered = Entity({name: plan.basis.entity.funds[name] for name in plan.steered})
    each = [steered.shares(candidate.mix) for candidate in candidates.values()]
    return {name: np.round([shares[name] for shares in each], 12) for name in CLASSES}


def run_stages(study: Study, fill: Callable[[Stage], xr.Dataset]) -> StrategyResults:
    check(study)
    settings, plan, candidates = study.strategy, plan_of(study), candidates_of(study)
    basis, mixes, bank = plan.basis, list(candidates.values()), valuation_bank(study, study.valuation.paths)
    inner = Revaluer(basis, replace(bank, purpose=Purpose.INNER, paths=settings.inner_paths))
    fitting = Fitting.around(plan, mixes, bank, settings.fitted_states)
    today = fill(nesting.today_stage(plan, candidates, Revaluer(basis, bank))).load()

    by_equity = np.array(list(candidates))[
        np.argsort(shares_of(plan, candidates)["equity"], kind="stable")
    ].tolist()
    surveyed = {name: candidates[name] for name in (by_equity[0], by_equity[len(mixes) // 2], by_equity[-1])}
    survey = fill(survey_stage(plan, surveyed)).load()
    levels = grid_levels(survey["drivers"].values, today["drivers"].values)
    nodes = Revaluer(basis, replace(bank, paths=settings.hypercube_paths))
    hypercube = Hypercube.of(fill(hypercube_stage(plan, mixes[0], levels, nodes)), basis)

    fitted = fill(fitting.stage(inner.shocks))
    proxy = fitting.proxy(fitted, settings.pilots(len(mixes), study.entity.horizon))
    opening = np.column_stack([each.value for each in opening_figures(today, basis)])
    paths = fill(Paths(plan, candidates, opening, hypercube.cubic, proxy, fitting.inner).stage()).load()

    states = nesting.sample_states(plan, len(mixes), settings.checked_states)
    checked = fill(nesting.sample_stage(plan, mixes, states, inner)).load()
    exact = fill(nesting.exact_stage(plan, candidates, inner)).load() if settings.method == "exact" else None
    outcome = Outcome(settings, basis, plan.bank.batches, today, paths, states, checked, exact)
    count = int(np.prod(fitted["assets"].shape[:3]))
    return StrategyResults(
        study, plan, candidates, match(study.entity, basis.curve), survey, hypercube, count, outcome
    )
