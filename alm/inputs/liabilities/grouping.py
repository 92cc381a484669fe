"""Group policies into model points, and measure what that changes in the deterministic run."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.errors import InputError
from alm.inputs.findings import suggest
from alm.inputs.liabilities.decrements import Bases
from alm.inputs.liabilities.model_points import Kind
from alm.inputs.tables.alike import sort_alike
from alm.inputs.tables.rows import Table
from alm.projection import run_off
from alm.projection.policies import ModelPoints
from alm.projection.rules import Behaviour

Band = float | tuple[float, ...]
SUMMED = ("policies", "reserve", "amount")
PER_POLICY = ("premium", "expense", "death_benefit")
BIRTH_YEARS = {"age": "birth_year", "spouse_age": "spouse_birth_year"}
"""Where an age is banded, its birth year is averaged with it."""
MANY_POINTS = 10_000
CHUNK = 8192
"""Policies projected at a time. Their rates by year would not all fit in memory."""

_EXITS = ("partial_surrenders", "deaths", "surrenders", "maturities")
_PAID = ("annuities", "claims", "expenses", "commissions", "acquisition", "sales_commissions")
_RECEIVED = ("premiums", "risk_premiums", "sales")


class Gap(NamedTuple):
    """The figures of `alm.study.Grouped`."""

    value: float
    error: float
    worst_year: int
    worst_error: float

    def describe(self) -> str:
        if abs(self.worst_error) <= 1e-12 * abs(self.value):
            return "Their deterministic flows are unchanged."
        share = f" ({self.error / abs(self.value):+z.3%})" if self.value else ""
        return (
            f"The present value of their deterministic flows, {self.value:,.0f}, moves by "
            f"{self.error:+z,.0f}{share}. "
            f"The worst year is {self.worst_year}, with {self.worst_error:+z,.0f}."
        )


def check_bands(place: str, bands: Mapping[str, Band], kind: Kind) -> None:
    allowed = [column.name for column in kind.columns if not column.is_text() and column.name != "policies"]
    if faults := [
        f"{place}.{name}: this is not a column that can be banded. {suggest(name, allowed)}"
        for name in bands
        if name not in allowed
    ]:
        raise InputError(*faults)


def group(policies: Table, bands: Mapping[str, Band], kind: Kind) -> Table:
    """One row for all that share their bands and agree on every other term.

    Totals of counts, reserves, annuities, premiums, expenses and death benefits are kept. A banded
    term takes its mean, weighted by what is owed.
    """
    terms = [name for name in policies.headers if name not in ("id", *SUMMED, *PER_POLICY)]
    bands = {**{year: () for age, year in BIRTH_YEARS.items() if age in bands}, **bands}
    keys = {name: _band(policies[name], bands.get(name)) for name in [*terms, *bands]}
    order, firsts = sort_alike([policies["product"], np.isnan(policies["reserve"]), *keys.values()])

    def total(values: Floats) -> Floats:
        return np.add.reduceat(values[order], firsts)

    def mean(name: str, weights: Floats) -> Floats:
        """Exact where the rows agree, and where they all leave the cell empty."""
        values, first = policies[name], points[name]
        shift = np.zeros(len(order))
        shift[order] = np.repeat(np.nan_to_num(first, posinf=0), np.diff(firsts, append=len(order)))
        moved, weight = total(np.nan_to_num(values - shift, posinf=0) * weights), total(weights)
        return first + np.divide(moved, weight, out=np.zeros_like(moved), where=weight > 0)

    points = policies.take(order[firsts])
    columns = {name: total(policies[name]) for name in SUMMED if name in policies.values}
    columns |= {name: mean(name, policies["policies"]) for name in PER_POLICY if name in policies.values}
    owed = kind.owed(policies)
    # Counts break the tie in groups that are owed nothing yet.
    weights = owed + 1e-12 * (owed.max() or 1.0) * policies["policies"]
    for column in kind.columns:
        if column.name in bands and column.name not in columns:
            means = mean(column.name, weights)
            columns[column.name] = means.round(0 if column.kind == "whole" else 12)
    if len(firsts) > MANY_POINTS:
        counts = {name: len(sort_alike([key])[1]) for name, key in keys.items()}
        finest = max(counts, key=counts.__getitem__)
        policies.findings.notes.append(
            f"{policies.place}: {finest} alone makes {counts[finest]:,} groups. Wider bands would run faster."
        )
    names = np.array([f"group-{number}" for number in range(1, len(firsts) + 1)], dtype=object)
    return points.with_columns(**columns, id=names)


def _band(values: Any, band: Band | None) -> Any:
    """Empty cells are a band of their own."""
    if band is None:
        return values
    # The nudge keeps 0.015 / 0.005, which is a hair under 3, in the band that starts there.
    number = (
        np.searchsorted(band, values, "right") if isinstance(band, tuple) else np.floor(values / band + 1e-9)
    )
    return np.where(np.isfinite(values), number, values)


def yearly_outgo(table: Table, kind: Kind, bases: Bases, behaviour: Behaviour) -> Floats:
    """Net, with guarantees credited and no more. What is left at the horizon is paid then.

    Each row's rates are looked up, so a row outside its tables is named here.
    """
    outgo, faults = np.zeros(bases.horizon), len(table.findings.faults)
    for start in range(0, len(table), CHUNK):
        points = kind.build(table.take(np.arange(start, min(start + CHUNK, len(table)))), bases)
        if len(table.findings.faults) == faults:
            outgo += _outgo(points, kind, behaviour, bases.horizon)
    return outgo


def _outgo(points: Any, kind: Kind, behaviour: Behaviour, horizon: int) -> Floats:
    outgo, times = np.zeros(horizon), np.arange(1, horizon + 1)[:, None]
    if not isinstance(points, ModelPoints):
        for year, amounts in enumerate(kind.years(points, behaviour, horizon)):
            outgo[year] = _net(amounts)
        outgo[-1] += amounts["staying"].sum()
        return outgo
    growth = 1 + points.guaranteed_rate * (times <= points.guarantee_years)
    path = run_off.Path(growth, np.sqrt(growth), np.zeros(horizon), np.ones(horizon))
    for year, amounts in enumerate(kind.years(points, behaviour, horizon, path=path)):
        penalties = amounts["surrenders"] * points.surrender_penalty * (year < points.penalty_years)
        outgo[year] = (
            _net(amounts) + (sum(amounts[name] for name in _EXITS) - penalties) @ path.exit_growth[year]
        )
    outgo[-1] += amounts["staying"] @ growth[-1] + amounts["net_sales"] @ path.exit_growth[-1]
    return outgo


def _net(amounts: run_off.Amounts) -> float:
    paid, received = (
        sum(amounts[name].sum() for name in names if name in amounts) for names in (_PAID, _RECEIVED)
    )
    return float(paid - received)


def gap(by_policy: Floats, by_group: Floats, prices: Floats) -> Gap:
    """`prices` discount each year's outgo."""
    errors = (by_group - by_policy) * prices
    worst = int(np.abs(errors).argmax())
    return Gap(float(by_policy @ prices), float(errors.sum()), worst + 1, float(errors[worst]))
