"""Lapse laws fitted to the surrenders that were observed."""

import math
from typing import Annotated

import numpy as np
from numpy.polynomial import Polynomial
from pydantic import Field

from alm.arrays import Floats
from alm.errors import InputError
from alm.inputs.files.sheets import Source, read_sheet
from alm.inputs.findings import Findings
from alm.inputs.liabilities.lapses import LAW, PARTIAL_RATE, SENIORITY, LapseLaw, rows_by_law
from alm.inputs.liabilities.mortality import OLDEST_AGE
from alm.inputs.tables.reader import Column, read_table
from alm.inputs.tables.rows import Table
from alm.settings import File, Section, Whole

COLUMNS = (
    LAW,
    Column("year", "whole", 1800, 2200, default=0, aliases=("annee",)),
    Column(SENIORITY.name, "whole", 0, OLDEST_AGE, aliases=SENIORITY.aliases),
    Column("opening_policies", "number", aliases=("contrats_debut",)),
    Column("closing_policies", "number", aliases=("contrats_fin",)),
    Column("surrenders", "number", aliases=("rachats",)),
    PARTIAL_RATE,
)
SENIORITIES = np.arange(OLDEST_AGE + 1)


class LapseFit(Section):
    experience: File
    """The table of policies and surrenders observed, by seniority."""
    degree: Annotated[Whole, Field(ge=0, le=10)] = 6
    """Of the polynomial that smooths the early rates."""
    last_seniority: Annotated[Whole, Field(ge=0, le=130)] = 8
    """The last that it covers. Later ones all take the mean of their crude rates."""


def fit_lapse_laws(source: Source, fit: LapseFit, findings: Findings) -> dict[str, LapseLaw]:
    """Rows of one law and seniority, from several years of observation, are pooled."""
    own = Findings(notes=findings.notes)
    table = read_table(read_sheet(source), COLUMNS, own)
    if not len(table):
        raise InputError(f"{source}: there is no experience under the header.")
    table = table.with_columns(exposure=(table["opening_policies"] + table["closing_policies"]) / 2)
    laws = rows_by_law(table, "seniority", "year")
    table.refuse(
        table["surrenders"] > 2 * table["exposure"],
        "surrenders",
        "this is more than all the policies of the row. Give a number of policies, not an amount.",
    )
    own.stop_on_faults()
    return {name: _fit(table.take(rows), name, fit) for name, rows in laws.items()}


def _fit(table: Table, name: str, fit: LapseFit) -> LapseLaw:
    exposure, surrenders, partials = (
        np.bincount(table["seniority"].astype(int), amounts, len(SENIORITIES))
        for amounts in (table["exposure"], table["surrenders"], table["exposure"] * table["partial_rate"])
    )
    seen = np.flatnonzero(exposure)
    crude, is_early = surrenders[seen] / exposure[seen], seen <= fit.last_seniority
    early, late = seen[is_early], crude[~is_early]
    place = f"{table.place}, law {name}" if name else table.place
    if len(early) <= fit.degree:
        raise InputError(
            f"{place}: a polynomial of degree {fit.degree} needs policies at {fit.degree + 1} seniorities up "
            f"to {fit.last_seniority}, and there are {len(early)}. Lower liabilities.lapse_fit.degree."
        )
    polynomial = Polynomial.fit(early, crude[is_early], fit.degree, domain=[early[0] - 1, early[-1] + 1])
    # It swings wildly outside its data, so there the nearest fitted rate holds.
    rates = polynomial(SENIORITIES.clip(early[0], early[-1]))
    if len(late):
        rates[fit.last_seniority + 1 :] = late.mean()
    rates = rates.clip(0, 1)
    table.findings.notes.append(
        f"{place}: seniorities {early[0]} to {early[-1]} are fitted by a polynomial of degree {fit.degree}, "
        f"with R² = {_explained(crude[is_early], rates[early]):.4f}. Later ones take {rates[-1]:.2%}, "
        + ("the mean of their crude rates." if len(late) else "the last fitted rate, for want of experience.")
    )
    partial = np.interp(SENIORITIES, seen, partials[seen] / exposure[seen])
    return LapseLaw(*(np.repeat(column[:, None], OLDEST_AGE + 1, axis=1) for column in (rates, partial)))


def _explained(crude: Floats, fitted: Floats) -> float:
    if math.isclose(crude.min(), crude.max()):
        return 1.0
    return float(1 - np.mean((crude - fitted) ** 2) / crude.var())
