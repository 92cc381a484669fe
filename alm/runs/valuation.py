"""The valuation at 0 in full: each fund's balance sheet, yearly flows, and Flexing against Internal."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from alm.projection.balance import FIGURES, central_best_estimates, convergence, fund_balances
from alm.projection.comparison import Gap, can_be_compared, reconciliation_gap
from alm.projection.valuation import opening_balance, valuation_stage
from alm.projection.yearly import batch_means, mean_and_error, yearly_stage
from alm.scenarios.random import Purpose
from alm.scenarios.risk_neutral import Bank
from alm.stages import Stage, fill_in_memory
from alm.study import Study


class Comparison(NamedTuple):
    """The current allocation by Internal, then by the study's method, on the same paths."""

    paths: int
    means: xr.Dataset
    """As `ValuationResults.yearly`, over `method`."""
    reconciliation: float
    """The largest gap between Internal without crediting and the deterministic run."""

    def gap(self, total: str) -> tuple[Gap, float]:
        """With its standard error."""
        values = self.means["totals"].sel(total=total)
        internal, flexing = mean_and_error(values)[0]
        return Gap.between(flexing, internal), float(mean_and_error(values[1] - values[0])[1])


@dataclass(frozen=True, eq=False, repr=False)
class ValuationResults:
    """The cubes of a finished valuation, as xarray datasets."""

    study: Study
    valuation: xr.Dataset
    opening: xr.Dataset
    balances: xr.Dataset
    yearly: xr.Dataset
    convergence: xr.Dataset
    comparison: Comparison | None

    def table(self, fund: str | None = None) -> pd.DataFrame:
        """Figures of the entity, or of one fund, with standard errors: a row for each allocation."""
        entity = self.study.entity
        balances = self.balances.sum("fund") if fund is None else self.balances.sel(fund=fund)
        columns = {"assets": (entity if fund is None else entity.funds[fund]).market_value()}
        for name in FIGURES:
            columns[name], columns[f"{name}_error"] = mean_and_error(balances[name])
        return pd.DataFrame(columns, pd.Index(list(self.study.allocations), name="allocation"))

    def summary(self) -> dict[str, Any]:
        """The figures of `summary.json`."""
        study, allocations = self.study, self.table().to_dict("index")
        funds = {name: self.table(name).to_dict("index") for name in study.entity.funds}
        for name, figures in allocations.items():
            figures["funds"] = {fund: each[name] for fund, each in funds.items()}
        paths = 2 * (
            len(allocations) * study.valuation.paths + (self.comparison.paths if self.comparison else 0)
        )
        summary = {
            "format": 1,
            "flow": "valuation",
            "study": study.name,
            "valuation_date": study.valuation_date.isoformat(),
            "method": study.entity.method,
            "allocations": allocations,
            "work": {"scenario_years": paths * study.entity.horizon},
        }
        if self.comparison:
            gap, error = self.comparison.gap("best_estimate")
            summary["comparison"] = {"best_estimate_gap": float(gap.amount), "best_estimate_gap_error": error}
        return summary

    def __repr__(self) -> str:
        return f"Valuation of {self.study.name!r}\n{self.table()[['assets', *FIGURES]]}"


def run_valuation(study: Study) -> ValuationResults:
    """Value every allocation, in this process and in memory."""
    return run_stages(study, fill_in_memory)


def run_stages(study: Study, fill: Callable[[Stage], xr.Dataset]) -> ValuationResults:
    entity, curve, bank = study.entity, study.curve, valuation_bank(study, study.valuation.paths)
    paths = fill(valuation_stage(entity, study.allocations, curve, bank))
    cases = {name: (entity, mix) for name, mix in study.allocations.items()}
    yearly = fill(yearly_stage("cash_flows", "Yearly cash flows", "allocation", cases, curve, bank))
    return ValuationResults(
        study=study,
        valuation=paths,
        opening=opening_balance(paths, entity.market_value(), bank.batches),
        balances=fund_balances(
            paths, entity, central_best_estimates(entity, study.allocations, curve), bank.batches
        ),
        yearly=batch_means(yearly, bank),
        convergence=convergence(paths.isel(allocation=0), entity, bank.batches),
        comparison=_compare(study, fill),
    )


def valuation_bank(study: Study, paths: int) -> Bank:
    return Bank(study.risk_neutral, study.seed, Purpose.VALUATION, paths, study.entity.horizon)


def _compare(study: Study, fill: Callable[[Stage], xr.Dataset]) -> Comparison | None:
    entity, paths = study.entity, min(study.valuation.comparison_paths, study.valuation.paths)
    if entity.method == "internal" or paths < 2 or not can_be_compared(entity):
        return None
    bank, mix = valuation_bank(study, paths), study.allocations["current"]
    cases = {"internal": (replace(entity, method="internal"), mix), entity.method: (entity, mix)}
    cube = fill(yearly_stage("comparison", "Internal and Flexing", "method", cases, study.curve, bank))
    gap = max(reconciliation_gap(fund, study.curve) for fund in entity.funds.values())
    return Comparison(paths, batch_means(cube, bank), gap)
