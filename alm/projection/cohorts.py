"""A fund's model points sorted into products and cohorts, in the order that the kernel has them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from alm.arrays import Floats, Integers
from alm.errors import InputError
from alm.projection import run_off
from alm.projection.annuities import opening_reserves
from alm.projection.fund import Fund
from alm.projection.pension_years import pension_years
from alm.projection.policies import CashFlows, ModelPoints
from alm.projection.terms import ANNUITIES, PENSIONS, PROTECTION, SAVINGS, UNIT_LINKED

KINDS = {
    SAVINGS: "savings",
    ANNUITIES: "annuities",
    PENSIONS: "pensions",
    UNIT_LINKED: "unit_linked",
    PROTECTION: "protection",
}
"""The fund's table for each kind."""

RUNS: dict[int, Any] = {
    ANNUITIES: run_off.annuity_years,
    PENSIONS: pension_years,
    PROTECTION: run_off.protection_years,
}

_COMMON = ("charge_rate", "commission_rate", "surrender_penalty", "penalty_years")
SHARED_TERMS = {
    SAVINGS: ("guaranteed_rate", "guarantee_years", *_COMMON, "credited_rate", "lapse_threshold"),
    ANNUITIES: ("guaranteed_rate", "charge_rate", "credited_rate"),
    PENSIONS: (),
    UNIT_LINKED: (*_COMMON, "equity_share", "property_share"),
    PROTECTION: (),
}


@dataclass(frozen=True, eq=False)
class Group:
    """The cohorts that one table gives to one product."""

    product: str
    kind: int
    terms: dict[str, Floats]
    """By cohort."""
    firsts: Integers
    """Where each cohort starts among the model points below."""
    reserves: Floats
    """By model point, in force."""
    years: Callable[..., Iterator[run_off.Amounts]]
    """Takes `Levels`, or for pensions their revaluations."""
    points: Any = None
    """The table's lines, sorted. None for another model's cash flows."""
    rows: Integers | None = None
    """Where they stand in the fund's table."""

    def by_cohort(self, amounts: Floats) -> Floats:
        return np.add.reduceat(amounts, self.firsts, axis=-1)

    def cohort_of_points(self) -> Integers:
        return np.repeat(np.arange(len(self.firsts)), np.diff(self.firsts, append=len(self.reserves)))


def group_cohorts(fund: Fund) -> list[Group]:
    """With-profits products come first, and the groups of a product together."""
    groups = [_table_group(fund, table) for table in fund.cash_flows]
    for kind, name in KINDS.items():
        points = getattr(fund, name)
        products = np.asarray(points.product)
        groups += [
            _group(fund, kind, points, product, np.flatnonzero(products == product))
            for product in dict.fromkeys(products.tolist())
        ]
    order = list(dict.fromkeys(group.product for group in groups))
    return sorted(groups, key=lambda group: (group.kind, order.index(group.product)))


def _group(fund: Fund, kind: int, table: Any, product: str, rows: Integers) -> Group:
    columns = {name: getattr(table, name)[rows] for name in SHARED_TERMS[kind]}
    if kind == SAVINGS:
        columns["lapse_threshold"] = _thresholds(fund, table)[rows]
    # Terms that differ only where they cannot matter must not split a cohort.
    for years, rate in (("guarantee_years", "guaranteed_rate"), ("penalty_years", "surrender_penalty")):
        if years in columns:
            columns[rate] = columns[rate] * (columns[years] >= 1)
            columns[years] = np.where(columns[rate] == 0, 0, np.minimum(columns[years], fund.horizon))
    cohorts = np.unique(
        np.column_stack([np.zeros(len(rows)), *columns.values()]), axis=0, return_inverse=True
    )[1]
    if kind == PENSIONS:  # each is credited on its own mean reserve
        cohorts = np.arange(len(rows))
    order = np.argsort(cohorts, kind="stable")
    firsts, points = np.flatnonzero(np.diff(cohorts[order], prepend=-1)), table.take(rows[order])
    run = RUNS.get(kind, run_off.savings_years)
    reserves = (
        opening_reserves(points) if kind == ANNUITIES else points.reserve * (getattr(points, "start", 0) == 0)
    )
    terms = {name: values[order[firsts]] for name, values in columns.items()}
    return Group(
        product,
        kind,
        terms,
        firsts,
        reserves,
        partial(run, points, fund.behaviour, fund.horizon),
        points,
        rows[order],
    )


def _thresholds(fund: Fund, points: ModelPoints) -> Floats:
    law = fund.dynamic_lapses
    by_age = np.where(points.age >= law.senior_age, law.senior_threshold, law.threshold)
    return np.where(np.isnan(points.lapse_threshold), by_age, points.lapse_threshold) * (
        law.law == "threshold"
    )


def _table_group(fund: Fund, table: CashFlows) -> Group:
    terms = {
        name: getattr(table, name)
        for name in ("guaranteed_rate", "credited_rate", "charge_rate", "surrender_penalty")
    }
    terms |= {
        "guarantee_years": fund.horizon,
        "penalty_years": fund.horizon,
        "lapse_threshold": fund.dynamic_lapses.threshold,
    }
    return Group(
        table.product,
        SAVINGS,
        {name: np.array([value], dtype=float) for name, value in terms.items()},
        np.zeros(1, dtype=int),
        np.array([table.reserve]),
        partial(_table_years, fund, table),
    )


def _table_years(fund: Fund, table: CashFlows, levels: run_off.Levels) -> Iterator[run_off.Amounts]:
    if levels != run_off.AS_ASSUMED:
        raise InputError(
            f"The cash flows of {table.product} come from another model, so their deaths and lapses cannot "
            "be outer risks. Leave those out of nested.risks, or give model points."
        )
    return run_off.table_years(table, fund.behaviour, fund.horizon)
