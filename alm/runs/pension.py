"""A pension fund under the FRPS regime: stress tests, abacus and best allocation, beside Solvency II."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from alm.errors import InputError
from alm.pension import funds
from alm.pension.allocation import BASE, CONSTRAINTS, SOLVENCY_2, Search, optimum_stage, reruns
from alm.pension.optimiser import conflicts
from alm.pension.settings import YEARS
from alm.pension.stages import AXES, abacus_stage, paths_stage, stress_stage
from alm.pension.stress_tests import SCENARIOS, Prescribed
from alm.pension.world import World
from alm.projection.fund import Fund
from alm.projection.portfolio import terms_priced
from alm.projection.valuation import HEADLINES, opening_balance, valuation_stage
from alm.runs import standard_formula
from alm.runs.pension_capital import FIGURES, SHARES, capital_stage, fund_alone, surplus_of
from alm.runs.valuation import valuation_bank
from alm.scenarios.outlook import Outlook
from alm.scenarios.real_world_paths import RealWorldBank
from alm.stages import Stage, fill_in_memory
from alm.study import Study

CURRENT, OPTIMUM, LEAST_CAPITAL = "current", "optimum", "least_capital"


@dataclass(frozen=True, eq=False, repr=False)
class PensionResults:
    """The cubes of a finished pension study, as xarray datasets."""

    study: Study
    prescribed: Prescribed
    shares: dict[str, float]
    """The risky share of each mix: the current one, then any that is best under FRPS or Solvency II.

    If Solvency II allows none, the last is the one that lacks the least capital.
    """
    opening: xr.Dataset
    stress_tests: xr.Dataset
    abacus: xr.Dataset
    searches: xr.Dataset
    paths: xr.Dataset
    """At the optimum, or at the current mix if nothing is feasible."""
    solvency_2: xr.Dataset | None
    solvency_2_grid: xr.Dataset | None

    @property
    def fund(self) -> Fund:
        return self.prescribed.fund

    def cells(self) -> list[dict[str, Any]]:
        """The abacus, a cell at a time."""
        cube, reserves = self.abacus, funds.technical_reserves(self.fund)
        places = (
            dict(zip(AXES, each, strict=True))
            for each in product(*(cube[axis].values.tolist() for axis in AXES))
        )
        costs, breaches = (cube[name].values.reshape(-1, len(SCENARIOS)) for name in ("cost", "breach"))
        return [
            place | _add_on(cost, breach, place["own_funds"] * reserves, reserves)
            for place, cost, breach in zip(places, costs, breaches, strict=True)
        ]

    def table(self) -> pd.DataFrame:
        """The abacus, with a row for each cell."""
        return pd.DataFrame(self.cells()).set_index(list(AXES))

    def mix(self, name: str) -> dict[str, Any]:
        """One risky share under both regimes."""
        tests = self.stress_tests.sel(mix=name)
        available, required = (float(tests[key][0, 0]) for key in ("available", "required"))
        costs = tests["cost"].sel(measure=self.prescribed.rules.add_on).values
        figures = {
            "risky_share": self.shares[name],
            "available_margin": available,
            "required_margin": required,
            "coverage": available / required,
            **_add_on(
                costs, tests["breach"].values, funds.own_funds(self.fund), funds.technical_reserves(self.fund)
            ),
        }
        if self.solvency_2 is None:
            return figures | {SOLVENCY_2: None}
        capital = {key: float(self.solvency_2[key].sel(mix=name)) for key in FIGURES}
        lacking = self.study.pension.solvency_2.coverage * capital["scr"] - capital["eligible_own_funds"]
        coverage = capital["eligible_own_funds"] / capital["scr"] if capital["scr"] > 0 else None
        return figures | {SOLVENCY_2: capital | {"coverage": coverage, "lacking": max(lacking, 0.0)}}

    def optimum(self, run: str = BASE) -> dict[str, Any]:
        """Its figures are None where nothing is feasible."""
        search = self.searches.sel(run=run)
        names = ["solvency_2" if run == SOLVENCY_2 else "stress_tests", *CONSTRAINTS[1:]]
        keys = (
            "risky_share",
            "risky_share_error",
            "book_yield",
            "book_yield_error",
            "objective",
            "objective_error",
        )
        is_feasible = bool(search["is_feasible"])
        clashes = [] if is_feasible else conflicts(search["grid_slack"].values)
        return {key: float(search[key]) if is_feasible else None for key in keys} | {
            "binding": [name for name, binds in zip(names, search["binds"].values, strict=True) if binds],
            "conflicting": [[names[at] for at in clash] for clash in clashes],
        }

    def notes(self) -> list[str]:
        name, notes = pension_fund(self.study)[0], list(self.study.notes)
        if self.study.entity.funds[name].profit_sharing.profits != "retained":
            notes.append("An FRPS projection pays no dividend, so profits are retained here.")
        if len(self.study.entity.funds) > 1:
            notes.append(f"Only the fund {name} is studied. The opening balance sheet is the whole entity's.")
        return notes

    def runs(self) -> list[str]:
        return self.searches["run"].values.tolist()

    def summary(self) -> dict[str, Any]:
        """The figures of `summary.json`."""
        study, opening = self.study, self.opening
        counted = [
            cube for cube in (self.searches, self.solvency_2, self.solvency_2_grid) if cube is not None
        ]
        work = len(study.allocations) * study.valuation.paths * study.entity.horizon
        work += YEARS * (
            self.abacus["cost"].size + self.stress_tests["breach"].size + self.paths.sizes["scenario"]
        )
        return {
            "format": 1,
            "flow": "pension",
            "study": study.name,
            "valuation_date": study.valuation_date.isoformat(),
            "allocations": {
                name: {key: float(opening[key].sel(allocation=name)) for key in HEADLINES}
                for name in study.allocations
            },
            "mixes": {name: self.mix(name) for name in self.shares},
            "abacus": self.cells(),
            "optimum": self.optimum(),
            "reruns": {run: self.optimum(run) for run in self.runs() if run != BASE},
            "work": {"scenario_years": work + sum(int(cube["scenario_years"].sum()) for cube in counted)},
        }

    def __repr__(self) -> str:
        optima = pd.DataFrame([self.optimum(run) for run in self.runs()], self.runs())
        return f"Pension study of {self.study.name!r}\n{optima[['risky_share', 'book_yield', 'binding']]}"


def run_pension(study: Study) -> PensionResults:
    """Run the whole pension study, in this process and in memory."""
    return run_stages(study, fill_in_memory)


def pension_fund(study: Study) -> tuple[str, Fund]:
    """Its name, and the fund as an FRPS runs it: with no dividend, and no capital paid in."""
    names = [name for name, fund in study.entity.funds.items() if len(fund.pensions)]
    if not names:
        raise InputError(
            "The flow pension needs article 83 model points. Name a table under liabilities.pensions; "
            "`alm init DIR --example pension` writes one."
        )
    if len(names) > 1 and study.pension.fund is None:
        raise InputError(f"Several funds have pensions. Set pension.fund to one of: {', '.join(names)}.")
    name = study.pension.fund or names[0]
    fund = study.entity.funds[name]
    return name, replace(fund, profit_sharing=funds.changed(fund.profit_sharing, profits="retained"))


def check(study: Study) -> None:
    """Raise InputError for what only this flow needs."""
    name, fund = pension_fund(study)
    risky, safe = funds.book_values(fund)
    needs = {
        "has no reserves. Give them in the column reserve": funds.technical_reserves(fund) <= 0,
        "has no equities or property to scale to other risky shares. Give a line, however small": risky <= 0,
        "has no bonds or cash to scale to other risky shares. Give a line, however small": safe <= 0,
        "has caps, which the prescribed projection cannot value. Remove assets.caps": len(fund.caps) > 0,
    }
    if faults := [f"The pension fund {need}." for need, applies in needs.items() if applies]:
        raise InputError(*faults)
    world = base_search(study).world  # both banks refuse bought scenarios that are too few
    if study.pension.reruns or study.pension.objective == "market-value":
        world.later_bank(fund)
    if study.pension.solvency_2.paths:
        standard_formula.check(fund_alone(study, name, fund))


def base_search(study: Study) -> Search:
    fund, settings = pension_fund(study)[1], study.pension
    bank = RealWorldBank(Outlook(study.real_world, study.curve), study.seed, settings.paths, YEARS)
    prescribed = Prescribed(fund, settings.stress_tests, settings.margin, study.curve)
    return Search(prescribed, World(bank, study.risk_neutral, terms_priced(fund)), settings)


def run_stages(study: Study, fill: Callable[[Stage], xr.Dataset]) -> PensionResults:
    check(study)
    base, settings, bank = base_search(study), study.pension, valuation_bank(study, study.valuation.paths)
    prescribed, fund = base.prescribed, base.prescribed.fund
    valuation = fill(valuation_stage(study.entity, study.allocations, study.curve, bank))
    abacus = fill(abacus_stage(prescribed, settings.abacus)).load()

    runs, grid, capital = {BASE: base} | (reruns(base) if settings.reruns else {}), None, None
    alone = fund_alone(study, *pension_fund(study))
    if settings.solvency_2.paths:
        steps = {share: share for share in SHARES}
        grid = fill(
            capital_stage(alone, "solvency_2_grid", "Solvency II by risky share", "share", steps)
        ).load()
        runs[SOLVENCY_2] = replace(base, surplus=surplus_of(grid, settings.solvency_2.coverage))
    searches = fill(optimum_stage(runs)).load()

    shares = {CURRENT: funds.risky_share(fund)}
    for mix, run in ((OPTIMUM, BASE), (SOLVENCY_2, SOLVENCY_2)):
        if run in runs and searches["is_feasible"].sel(run=run):
            shares[mix] = float(searches["risky_share"].sel(run=run))
    if grid is not None:
        if SOLVENCY_2 not in shares:
            shares[LEAST_CAPITAL] = SHARES[surplus_of(grid, settings.solvency_2.coverage).amounts.argmax()]
        capital = fill(capital_stage(alone, "solvency_2", "Solvency II at each mix", "mix", shares)).load()
    return PensionResults(
        study=study,
        prescribed=prescribed,
        shares=shares,
        opening=opening_balance(valuation, study.entity.market_value(), bank.batches),
        stress_tests=fill(stress_stage(prescribed, shares)).load(),
        abacus=abacus,
        searches=searches,
        paths=fill(paths_stage(funds.recomposed(fund, shares.get(OPTIMUM)), base.world)).load(),
        solvency_2=capital,
        solvency_2_grid=grid,
    )


def _add_on(costs: Any, breaches: Any, own_funds: float, reserves: float) -> dict[str, Any]:
    """The largest cost of the four scenarios. `add_on` is its share of own funds."""
    worst, amount = int(np.argmax(costs)), float(costs.max())
    return {
        "add_on": amount / own_funds if own_funds > 0 else None,
        "add_on_of_reserves": amount / reserves,
        "add_on_amount": amount,
        "worst_scenario": SCENARIOS[worst] if amount else None,
        "first_breach": int(breaches[worst]) if amount else None,
    }
