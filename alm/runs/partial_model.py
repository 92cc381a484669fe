"""The stages that a partial internal model adds to a nested run: each fund by itself, and the formula."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from alm.capital.analysis import Analysis
from alm.capital.partial.businesses import fund_businesses
from alm.capital.partial.charges import entity_structure
from alm.capital.partial.entity import JOINT, PartialModel, Run
from alm.capital.partial.samples import risk_bounds
from alm.nested.result import Estimate
from alm.nested.settings import DEFAULT_BUDGET, Nested
from alm.projection.balance import fund_balances
from alm.projection.valuation import opening_balance, valuation_stage
from alm.runs import standard_formula
from alm.runs.nesting import Nesting, Outcome, Valuation
from alm.stages import Stage
from alm.study import Study

Fill = Callable[[Stage], xr.Dataset]


@dataclass(frozen=True, eq=False)
class PartialResults:
    study: Study
    valuation: Valuation
    """Of the whole entity."""
    models: Mapping[str, PartialModel]
    """By allocation."""
    notes: list[str]
    scenario_years: int
    paths: int
    """The inner paths that the funds took by themselves."""

    @cached_property
    def analysis(self) -> Analysis:
        """Of the current mix, with what each fund earns."""
        study, case, (cube, opening) = self.study, self.models["current"].analysis.case, self.valuation
        funds = study.entity.funds
        balances = fund_balances(
            cube.isel(allocation=[0]), study.entity, np.zeros((1, len(funds))), opening.attrs["batches"]
        )
        in_force = dict(zip(funds, balances["vif"][0].mean("batch").values.tolist(), strict=True))
        businesses = fund_businesses(
            study.entity, study.allocations["current"], study.curve, in_force, case.perimeters
        )
        return Analysis(replace(case, businesses=businesses))


def formula_alone(study: Study) -> Study:
    """Without a second rule set to compare with."""
    formula = study.standard_formula
    return replace(study, standard_formula=replace(formula, rule_sets=formula.rule_sets[:1]))


def simulated_nesting(study: Study, fill: Fill) -> Nesting:
    """Of the simulated funds together. Its losses are the run's `nested` cube."""
    if set(study.capital.simulated) in (set(), set(study.entity.funds)):
        return Nesting(study, fill)
    apart = _apart(fill, "simulated", "simulated funds")
    return Nesting(
        _only(study, study.capital.simulated),
        lambda stage: (fill if stage.name == "nested" else apart)(stage),
    )


def run_partial_model(
    study: Study, fill: Fill, joint: Nesting, outcome: Outcome, outer: xr.Dataset
) -> PartialResults:
    entity, funds, valuation, years = study.entity, list(joint.study.entity.funds), outcome.valuation, 0
    if joint.study is not study:
        bank = joint.bank(
            valuation.cube.sizes["scenario"] if study.nested.precision else study.valuation.paths
        )
        stage = valuation_stage(entity, study.allocations, study.curve, bank)
        cube = fill(
            stage if bank.paths == study.valuation.paths else replace(stage, name="valuation-precise")
        )
        valuation = Valuation(cube, opening_balance(cube, entity.market_value(), bank.batches))
        years += len(study.allocations) * bank.paths * bank.years

    runs: dict[Run, Mapping[str, Estimate]] = {JOINT if len(funds) > 1 else funds[0]: outcome.estimates}
    paths = 0
    for name in funds if len(funds) > 1 else ():
        store = f"fund-{list(entity.funds).index(name) + 1}"
        nesting = Nesting(
            replace(_only(study, [name]), nested=_for_one_fund(study.nested)), _apart(fill, store, name)
        )
        runs[name] = nesting.run(outer).estimates
        years, paths = years + nesting.scenario_years, paths + sum(each.paths for each in runs[name].values())

    formula = standard_formula.run_stages(formula_alone(study), fill)
    filing, bounds = formula.filings[0], risk_bounds(joint.outlook)
    structure = entity_structure(filing.basis.rules, bounds, filing.basis.settings.funds_offset)
    assets = {name: fund.market_value() for name, fund in entity.funds.items()}
    models = {
        name: PartialModel(
            study.capital,
            structure,
            assets,
            assessment.sheet.requirement,
            {run: estimates[name] for run, estimates in runs.items()},
            joint.problem,
            bounds,
        )
        for name, assessment in filing.assessments.items()
    }
    return PartialResults(study, valuation, models, formula.notes(), years + formula.scenario_years, paths)


def entity_figures(cube: xr.Dataset) -> dict[str, Any]:
    """What `summary.json` adds for one allocation."""
    figures: dict[str, Any] = {
        "perimeters": {
            name: {
                "scr": float(each["perimeter_scr"]),
                "allocated": float(each["perimeter_allocated"]),
                "contributions": each["allocated"].to_series().to_dict(),
            }
            for name in cube["perimeter"].values.tolist()
            for each in [cube.sel(perimeter=name)]
        },
        "techniques": cube["technique_scr"].to_series().to_dict(),
    }
    return figures | (
        {"smoothed_keys": cube["smoothed_key"].to_series().to_dict()} if "smoothed_key" in cube else {}
    )


def _for_one_fund(nested: Nested) -> Nested:
    """A target of precision is the joint run's. A small fund could spend without end on meeting it alone."""
    budget = min(nested.largest_budget(), DEFAULT_BUDGET) if nested.precision else nested.budget
    return nested.model_copy(update={"precision": None, "budget": budget})


def _only(study: Study, funds: Collection[str]) -> Study:
    kept = {name: fund for name, fund in study.entity.funds.items() if name in funds}
    mixes = {name: {fund: mix[fund] for fund in kept} for name, mix in study.allocations.items()}
    return replace(study, entity=replace(study.entity, funds=kept), allocations=mixes)


def _apart(fill: Fill, store: str, title: str) -> Fill:
    """Fills stages into a store of their own, since a stage's name must always mean the same cube."""
    return lambda stage: fill(
        replace(stage, name=f"{store}/{stage.name.rpartition('/')[2]}", title=f"{stage.title}, {title}")
    )
