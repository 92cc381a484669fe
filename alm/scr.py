"""The nested SCR, stage by stage. A notebook and a flow differ only in how they fill each cube."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xarray as xr

from alm.capital.stage import SEGMENTS, capital_stage
from alm.nested.plain import PlainNesting
from alm.projection.engine import terms_priced
from alm.projection.valuation import opening_balance, valuation_stage
from alm.scenarios.martingales import martingale_tests
from alm.scenarios.random import Draws, Purpose
from alm.scenarios.real_world import real_world_stage
from alm.scenarios.risk_neutral import Bank, risk_neutral_stage
from alm.stages import Stage, fill_in_memory
from alm.study import Study

HEADLINES = ("assets", "best_estimate", "own_funds", "own_funds_error", "leakage", "leakage_error")


@dataclass(frozen=True, eq=False, repr=False)
class ScrResults:
    """The cubes of a finished run, as xarray datasets."""

    study: Study
    real_world: xr.Dataset
    risk_neutral: xr.Dataset
    valuation: xr.Dataset
    nested: xr.Dataset
    capital: xr.Dataset
    opening: xr.Dataset
    martingales: xr.Dataset

    def table(self) -> pd.DataFrame:
        """Headline figures, a row for each allocation. Coverage is NaN where the SCR is not positive."""
        figures = {name: self.opening[name].values for name in HEADLINES}
        figures |= {name: self.capital[name].values for name in ("scr", "scr_low", "scr_high")}
        table = pd.DataFrame(figures, pd.Index(list(self.study.allocations), name="allocation"))
        return table.assign(coverage=table["own_funds"] / table["scr"].where(table["scr"] > 0))

    def summary(self) -> dict[str, Any]:
        """The figures of `summary.json`."""
        contributions = self.capital["contribution"].values.tolist()
        allocations = {
            name: {headline: float(row[headline]) for headline in (*HEADLINES, "scr")}
            | {
                "scr_interval": [float(row["scr_low"]), float(row["scr_high"])],
                "coverage": float(row["coverage"]) if row["scr"] > 0 else None,
                "contributions": dict(zip(SEGMENTS, amounts, strict=True)),
            }
            for (name, row), amounts in zip(self.table().iterrows(), contributions, strict=True)
        }
        return {
            "format": 1,
            "flow": "scr",
            "study": self.study.name,
            "valuation_date": self.study.valuation_date.isoformat(),
            "allocations": allocations,
            "work": {"scenario_years": self.study.scenario_years()},
        }

    def __repr__(self) -> str:
        return f"Nested SCR of {self.study.name!r}\n{self.table()}"


def run_scr(study: Study) -> ScrResults:
    """Compute the nested SCR of every allocation, in this process and in memory."""
    return run_stages(study, fill_in_memory)


def run_stages(study: Study, fill: Callable[[Stage], xr.Dataset]) -> ScrResults:
    fund, curve, horizon = study.fund, study.curve, study.fund.horizon()
    paths = Bank(study.risk_neutral, study.seed, Purpose.VALUATION, study.valuation.paths, horizon)
    inner = Bank(study.risk_neutral, study.seed, Purpose.INNER, study.nested.inner, horizon - 1)
    draws, maturities = Draws(study.seed, Purpose.OUTER), inner.years + terms_priced(fund)

    outer = fill(real_world_stage(study.real_world, curve, draws, study.nested.outer, maturities))
    risk_neutral = fill(risk_neutral_stage(paths, curve))
    valuation = fill(valuation_stage(fund, study.allocations, curve, paths))
    opening = opening_balance(valuation, fund.market_value(), paths.batches)
    nested = fill(
        PlainNesting(fund, study.allocations, curve, outer, inner, opening["own_funds"].values).stage()
    )
    capital = fill(capital_stage(nested, outer, opening, study.real_world, study.seed))
    martingales = martingale_tests(risk_neutral, curve, paths.batches)
    return ScrResults(study, outer, risk_neutral, valuation, nested, capital, opening, martingales)
