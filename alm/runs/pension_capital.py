"""What Solvency II would ask of a pension fund: the standard formula at several risky shares."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from alm.arrays import Floats
from alm.pension.allocation import Surplus
from alm.pension.funds import changed, recomposed, with_pensions
from alm.projection.fund import Entity, Fund
from alm.runs import standard_formula
from alm.stages import Block, Quantity, Stage, fill_in_memory
from alm.study import Study

SHARES = (0.0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7, 1.0)
"""Closer where the SCR bends, as equities take over from the other risks."""
FIGURES = {
    "assets": "market value",
    "best_estimate": "best estimate",
    "own_funds_error": "its standard error",
    "risk_margin": "risk margin",
    "eligible_own_funds": "own funds that may cover the SCR",
    "eligible_own_funds_error": "their standard error",
    "scr": "the standard formula's SCR",
    "scr_error": "its standard error",
}


def fund_alone(study: Study, name: str, fund: Fund) -> Study:
    """The study of one fund as an undertaking of its own, under one rule set."""
    fund = fund if study.pension.solvency_2.future_premiums else with_pensions(fund, premium=0.0)
    entity, formula = Entity({name: fund}, study.entity.method), study.standard_formula
    return replace(
        study,
        entity=entity,
        allocations={"current": entity.current_mix()},
        valuation=changed(study.valuation, paths=study.pension.solvency_2.paths),
        standard_formula=replace(
            formula, rule_sets=formula.rule_sets[:1], settings=changed(formula.settings, shocks={})
        ),
    )


def capital_stage(study: Study, group: str, title: str, dimension: str, shares: Mapping[Any, float]) -> Stage:
    """`study` is that of the fund alone, and `shares` gives the risky share of each label."""
    return Stage(
        name=f"pension/{group}",
        title=title,
        labels={dimension: list(shares)},
        quantities={name: Quantity((dimension,), "money", meaning) for name, meaning in FIGURES.items()}
        | {"scenario_years": Quantity((dimension,), "1", "work done")},
        block_sizes={dimension: 1},
        compute=partial(_formula, study, dimension, list(shares.values())),
    )


def surplus_of(grid: xr.Dataset, coverage: float) -> Surplus:
    """The two errors are added, which is the most that they can come to."""
    return Surplus(
        grid["share"].values,
        (grid["eligible_own_funds"] - coverage * grid["scr"]).values,
        (grid["eligible_own_funds_error"] + coverage * grid["scr_error"]).values,
    )


def _formula(study: Study, dimension: str, shares: Sequence[float], block: Block) -> dict[str, Floats]:
    ((name, fund),) = study.entity.funds.items()
    mixed = fund_alone(study, name, recomposed(fund, shares[block[dimension].start]))
    results = standard_formula.run_stages(mixed, fill_in_memory)
    figures = results.filings[0].figures("current") | {"scenario_years": results.scenario_years}
    return {key: np.array([figures[key]], dtype=float) for key in (*FIGURES, "scenario_years")}
