"""The Solvency II standard formula: SCR, MCR, risk margin and coverage, under two rule sets side by side."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from alm.capital.formula import review
from alm.capital.formula.assessment import Assessment
from alm.capital.formula.cover import solvency_one
from alm.capital.formula.position import Shock, positions
from alm.capital.formula.rules import MODULES
from alm.capital.formula.run_off import run_off_stage
from alm.capital.formula.shocks import Basis, own_shock
from alm.capital.formula.stage import shock_stage
from alm.errors import InputError
from alm.projection.valuation import opening_balance, valuation_stage
from alm.runs.valuation import valuation_bank
from alm.stages import Stage, fill_in_memory
from alm.study import Study

Fill = Callable[[Stage], xr.Dataset]
HEADLINES = ("best_estimate", "risk_margin", "eligible_own_funds", "bscr", "scr", "mcr")
_WITH_ERRORS = ("discretionary_benefits", "risk_margin", "eligible_own_funds", "bscr", "scr", "mcr")


class Filing(NamedTuple):
    """All allocations under one rule set."""

    basis: Basis
    opening: xr.Dataset
    shocks: xr.Dataset
    run_off: xr.Dataset
    moves: Mapping[str, Mapping[str, Shock]]
    assessments: Mapping[str, Assessment]

    def figures(self, allocation: str) -> dict[str, Any]:
        assessment, opening = self.assessments[allocation], self.opening.sel(allocation=allocation)
        sheet = assessment.sheet
        basic, plain = sheet.requirement.basic, {key: x for key, x in sheet.figures.items() if "." not in key}
        return {
            **plain,
            **{key: float(opening[key]) for key in ("own_funds_error", "leakage", "leakage_error")},
            **{f"{key}_error": assessment.error(key) for key in _WITH_ERRORS},
            "coverage": _ratio(plain["eligible_own_funds"], plain["scr"]),
            "mcr_coverage": _ratio(plain["eligible_for_mcr"], plain["mcr"]),
            "modules": {name: basic.gross[name] for name in MODULES},
            "gross": dict(basic.gross),
            "net": dict(basic.net),
            "retained": dict(basic.retained),
            "risk_margins": {
                key: getattr(sheet.margin, key) for key in ("projected", "proportional", "duration")
            },
            "shocks": assessment.losses,
        }


@dataclass(frozen=True, eq=False, repr=False)
class StandardFormulaResults:
    study: Study
    filings: tuple[Filing, ...]
    """Under the study's rule set, then under any other."""
    scenario_years: int

    @property
    def shocks(self) -> xr.Dataset:
        return self.filings[0].shocks

    def notes(self) -> list[str]:
        return [*self.study.notes, *dict.fromkeys(review.notes(self.filings[0].basis))]

    def table(self) -> pd.DataFrame:
        """Headline figures, a row for each rule set and allocation."""
        rows = {
            (filing.basis.rule_set.name, name): [each.sheet.figures[key] for key in HEADLINES]
            for filing in self.filings
            for name, each in filing.assessments.items()
        }
        index = pd.MultiIndex.from_tuples(rows, names=["regulation", "allocation"])
        table = pd.DataFrame(list(rows.values()), index, HEADLINES)
        return table.assign(coverage=table["eligible_own_funds"] / table["scr"].where(table["scr"] > 0))

    def summary(self) -> dict[str, Any]:
        """The figures of `summary.json`."""
        own, *others = (
            {
                "regulation": filing.basis.rule_set.name,
                "allocations": {name: filing.figures(name) for name in filing.assessments},
            }
            for filing in self.filings
        )
        basis = self.filings[0].basis
        return {
            "format": 1,
            "flow": "standard-formula",
            "study": self.study.name,
            "valuation_date": self.study.valuation_date.isoformat(),
            **own,
            "compared": others[0] if others else None,
            "solvency_1": solvency_one(basis.entity, basis.settings, basis.rules.solvency_1)._asdict(),
            "notes": list(dict.fromkeys(review.notes(basis))),
            "work": {"scenario_years": self.scenario_years},
        }

    def __repr__(self) -> str:
        return f"Standard formula of {self.study.name!r}\n{self.table()}"


def run_standard_formula(study: Study) -> StandardFormulaResults:
    """Compute the standard formula of every allocation, in this process and in memory."""
    return run_stages(study, fill_in_memory)


def check(study: Study) -> None:
    """Raise InputError for what only this flow needs."""
    if faults := dict.fromkeys(fault for basis in bases(study) for fault in review.faults(basis)):
        raise InputError(*faults)


def bases(study: Study) -> list[Basis]:
    formula = study.standard_formula
    return [
        Basis(study.entity, rules, formula.curves.get(rules.name, study.curve), formula.settings)
        for rules in formula.rule_sets
    ]


def run_stages(study: Study, fill: Fill) -> StandardFormulaResults:
    check(study)
    work, (own, *others) = _Work(study, fill), bases(study)
    first = work.file(own)
    filings = (first, *(work.file(basis, first) for basis in others))
    return StandardFormulaResults(
        study, filings, work.valuations * study.valuation.paths * study.entity.horizon
    )


@dataclass
class _Work:
    study: Study
    fill: Fill
    valuations: int = field(default=0, init=False)

    def file(self, basis: Basis, earlier: Filing | None = None) -> Filing:
        """What an earlier rule set has valued on the same curve is not valued again."""
        study, entity, curve = self.study, basis.entity, basis.curve
        bank = valuation_bank(study, study.valuation.paths)
        opened = {name: positions(entity, mix, curve) for name, mix in study.allocations.items()}
        own = {} if earlier else {name: own_shock(name, each) for name, each in basis.settings.shocks.items()}
        moves = {name: basis.shocks(funds) | own for name, funds in opened.items()}
        names = list(next(iter(moves.values())))

        def fill(stage: Stage, is_apart: bool = earlier is not None) -> xr.Dataset:
            label = basis.rule_set.name
            apart = replace(stage, name=f"rules-{label}/{stage.name}", title=f"{stage.title}, {label}")
            return self.fill(apart if is_apart else stage)

        if earlier and earlier.basis.curve is curve:
            opening, run_off = earlier.opening, earlier.run_off
            same = [
                name for name in names if all(moves[mix][name] == earlier.moves[mix][name] for mix in moves)
            ]
            cubes = [earlier.shocks.sel(shock=same)]
        else:
            paths = fill(valuation_stage(entity, study.allocations, curve, bank), curve is not study.curve)
            opening = opening_balance(paths, entity.market_value(), bank.batches)
            run_off, same, cubes = fill(run_off_stage(entity, study.allocations, curve)).load(), [], []
            self.valuations += len(study.allocations)
        if len(same) < len(names):
            new = {
                mix: {name: each[name] for name in names if name not in same} for mix, each in moves.items()
            }
            stage = shock_stage(entity, study.allocations, new, curve, bank)
            cubes.append(fill(stage).load())
            self.valuations += len(stage.blocks()) + round(float(cubes[-1]["revalued"].mean("fund").sum()))
        shocks = xr.concat(cubes, "shock", combine_attrs="override").sel(shock=names)
        assessments = {
            name: Assessment(
                basis,
                funds,
                float(opening["own_funds"].sel(allocation=name)),
                shocks.sel(allocation=name),
                run_off.sel(allocation=name),
            )
            for name, funds in opened.items()
        }
        return Filing(basis, opening, shocks, run_off, moves, assessments)


def _ratio(own_funds: float, requirement: float) -> float | None:
    return own_funds / requirement if requirement > 0 else None
