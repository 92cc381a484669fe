"""The SCR by nested simulation, alone or joined to the standard formula, and where it comes from.

A notebook and a flow differ only in how they fill each cube.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
import xarray as xr

from alm.arrays import Floats
from alm.capital.partial.stage import entity_stage
from alm.capital.stage import MEASURES, capital_stage
from alm.nested.fund_proxy import FundProxy
from alm.nested.result import Estimate
from alm.projection.valuation import HEADLINES
from alm.runs import standard_formula
from alm.runs.nesting import Nesting, check_nesting
from alm.runs.partial_model import (
    PartialResults,
    entity_figures,
    formula_alone,
    run_partial_model,
    simulated_nesting,
)
from alm.scenarios.martingales import martingale_tests
from alm.scenarios.outlook import Outlook
from alm.scenarios.risk_neutral import risk_neutral_stage
from alm.stages import Stage, fill_in_memory
from alm.study import Study


@dataclass(frozen=True, eq=False, repr=False)
class ScrResults:
    """The cubes of a finished run, as xarray datasets."""

    study: Study
    outlook: Outlook
    real_world: xr.Dataset
    risk_neutral: xr.Dataset
    valuation: xr.Dataset
    nested: xr.Dataset
    capital: xr.Dataset
    opening: xr.Dataset
    martingales: xr.Dataset
    estimates: Mapping[str, Estimate]
    scenario_years: int
    simulated: xr.Dataset
    """The capitals and own funds of the simulation alone. Without `partial`, they are those of `capital`."""
    partial: PartialResults | None
    """What joins the simulation to the standard formula, if the study asks for that."""

    def losses(self) -> Floats:
        """Of the current mix in the stored outer scenarios: true after plain nesting, else the proxy's."""
        return self.nested["loss" if "loss" in self.nested else "proxy_loss"][0].values

    def proxy(self) -> FundProxy:
        study, proxies = self.study, {name: estimate.proxy for name, estimate in self.estimates.items()}
        own_funds = dict(zip(proxies, self.simulated["own_funds"].values.tolist(), strict=True))
        return FundProxy.of(self.outlook, study.risk_neutral, own_funds, proxies)

    def table(self) -> pd.DataFrame:
        """Headline figures, a row for each allocation. Coverage is NaN where the SCR is not positive."""
        figures = {name: self.opening[name].values for name in HEADLINES}
        figures |= {name: self.capital[name].values for name in ("scr", "scr_low", "scr_high")}
        table = pd.DataFrame(figures, pd.Index(list(self.study.allocations), name="allocation"))
        return table.assign(coverage=table["own_funds"] / table["scr"].where(table["scr"] > 0))

    def summary(self) -> dict[str, Any]:
        """The figures of `summary.json`."""
        allocations: dict[str, dict[str, Any]] = {}
        for index, (name, row) in enumerate(self.table().iterrows()):
            figures: dict[str, Any] = {headline: float(row[headline]) for headline in HEADLINES}
            simulated, capital = self._simulated_figures(name), self.capital.isel(allocation=index)
            if self.partial:
                figures |= {
                    "scr": float(row["scr"]),
                    "scr_interval": [float(row["scr_low"]), float(row["scr_high"])],
                }
                figures["contributions"] = capital["contribution"].to_series().to_dict()
                figures |= entity_figures(capital) | {"simulated": simulated}
            else:
                figures |= simulated
            figures["coverage"] = float(row["coverage"]) if row["scr"] > 0 else None
            allocations[name] = figures
        paths = sum(each.paths for each in self.estimates.values()) + (
            self.partial.paths if self.partial else 0
        )
        return {
            "format": 1,
            "flow": "scr",
            "study": self.study.name,
            "valuation_date": self.study.valuation_date.isoformat(),
            "method": self.study.nested.method,
            "risks": list(self.study.nested.risks),
            "simulated_funds": list(self.study.capital.simulated or self.study.entity.funds),
            "allocations": allocations,
            "work": {"scenario_years": self.scenario_years, "inner_paths": paths},
        }

    def _simulated_figures(self, allocation: str) -> dict[str, Any]:
        estimate, figures = self.estimates[allocation], dict[str, Any]()
        for measure, figure in zip(MEASURES, estimate.capitals, strict=True):
            figures |= {measure: figure.value, f"{measure}_interval": list(figure.interval)}
        figures["contributions"] = (
            self.simulated["contribution"].sel(allocation=allocation).to_series().to_dict()
        )
        if alone := estimate.validation.marginals:
            figures["marginals"] = {
                name: {key: float(getattr(alone, key)[at]) for key in ("nested", "error", "shock")}
                for at, name in enumerate(self.outlook.names)
                if self.outlook.is_random[at]
            }
        return figures

    def __repr__(self) -> str:
        return f"Nested SCR of {self.study.name!r}\n{self.table()}"


def run_scr(study: Study) -> ScrResults:
    """Compute the nested SCR of every allocation, in this process and in memory."""
    return run_stages(study, fill_in_memory)


def check(study: Study) -> None:
    check_nesting(study)
    if study.capital.simulated:
        standard_formula.check(formula_alone(study))


def run_stages(study: Study, fill: Callable[[Stage], xr.Dataset]) -> ScrResults:
    check(study)
    nesting, curve = simulated_nesting(study, fill), study.curve
    paths = nesting.bank(study.valuation.paths)
    outer = fill(Nesting(study, fill).outer_stage())
    risk_neutral = fill(risk_neutral_stage(paths, curve))
    outcome, partial = nesting.run(outer), None
    (valuation, opening), nested, estimates = outcome
    stage = capital_stage(estimates, nesting.problem, nesting.outlook)
    capital = fill(replace(stage, name="simulated/capital") if study.capital.simulated else stage)
    simulated = capital.assign(own_funds=("allocation", opening["own_funds"].values))
    if study.capital.simulated:
        partial = run_partial_model(study, fill, nesting, outcome, outer)
        (valuation, opening), capital = partial.valuation, fill(entity_stage(partial.models))
    return ScrResults(
        study=study,
        outlook=nesting.outlook,
        real_world=outer,
        risk_neutral=risk_neutral,
        valuation=valuation,
        nested=nested,
        capital=capital,
        opening=opening,
        martingales=martingale_tests(risk_neutral, curve, paths.batches),
        estimates=estimates,
        scenario_years=nesting.scenario_years + (partial.scenario_years if partial else 0),
        simulated=simulated,
        partial=partial,
    )
