"""Savings model points, joined to their life tables and lapse laws."""

import math
from collections.abc import Mapping
from dataclasses import fields
from functools import cache
from typing import Any

import numpy as np

from alm.arrays import Floats, Integers
from alm.errors import InputError
from alm.inputs.cells import plain_name
from alm.inputs.findings import Findings, suggest
from alm.inputs.lapses import SENIORITY, LapseLaw
from alm.inputs.mortality import AGE, OLDEST_AGE, LifeTable
from alm.inputs.sheets import Source, read_sheet
from alm.inputs.tables import IDENTIFIER, Column, Table, read_table
from alm.projection.policies import ModelPoints

SEXES = dict.fromkeys(("m", "h", "male", "homme"), "male") | dict.fromkeys(("f", "female", "femme"), "female")

COLUMNS = (
    IDENTIFIER,
    Column("policies", "number", aliases=("nb_contrats", "nb_contr", "nombre_de_contrats")),
    Column("reserve", "number", aliases=("pm", "provision_mathematique")),
    AGE,
    Column("sex", "text", default="", may_be_empty=True, aliases=("sexe",)),
    Column("mortality_table", "text", default="", may_be_empty=True, aliases=("table_de_mortalite",)),
    Column("birth_year", "whole", 1800, 2200, math.nan, may_be_empty=True, aliases=("generation", "gen")),
    SENIORITY,
    Column("lapse_law", "text", default="", may_be_empty=True, aliases=("loi_de_rachat",)),
    Column("guaranteed_rate", "rate", -0.1, 0.15, aliases=("tmg", "taux_garanti")),
    Column("guarantee_years", "whole", 0, 999, math.inf, may_be_empty=True, aliases=("terme_tmg",)),
    Column("credited_rate", "rate", -0.1, 0.3, math.nan, may_be_empty=True, aliases=("taux_servi",)),
    Column("term", "whole", 1, 999, math.inf, may_be_empty=True, aliases=("terme",)),
    Column("charge_rate", "rate", 0, 0.1, default=0, aliases=("chargement", "chgt_enc")),
    Column("commission_rate", "rate", 0, 0.1, default=0, aliases=("commission",)),
    Column("surrender_penalty", "rate", 0, 0.1, default=0, aliases=("penalite", "chgt_rach")),
    Column("expense", "number", default=0, aliases=("frais", "frais_unitaires")),
)


def read_savings(source: Source, findings: Findings) -> Table:
    table = read_table(read_sheet(source), COLUMNS, findings)
    if not len(table):
        raise InputError(f"{source}: there are no model points under the header.")
    for index in np.flatnonzero((table["policies"] == 0) & (table["reserve"] > 0)):
        table.fault(index, "policies", "there is a reserve but no policy. Give their number.")
    if (low := np.flatnonzero(table["credited_rate"] < table["guaranteed_rate"])).size:
        findings.notes.append(
            f"{source}, row {table.rows[low[0]]} ({len(low)} in all): credited_rate is below the guarantee, "
            "so full exits of the first year earn less than it."
        )
    return table


def model_points(
    table: Table,
    life_tables: Mapping[str, LifeTable | None],
    lapse_laws: Mapping[str, LapseLaw] | None,
    *,
    year: int,
    horizon: int,
    last_rate: float,
) -> ModelPoints:
    """Look up each point's decrements. None stands for a table that is absent or could not be read."""
    usable = np.flatnonzero(np.isfinite(table["age"] + table["seniority"]))
    births = np.where(np.isnan(table["birth_year"]), year - table["age"], table["birth_year"])
    death_rates, surrender_rates, partial_rates = np.zeros((3, horizon, len(table)))
    years = np.arange(horizon)[:, None]

    def grown(column: str, rows: Integers) -> Integers:
        return np.minimum(table[column][rows].astype(int) + years, OLDEST_AGE)

    cut_short = set()
    for (name, birth_year), rows in _groups(usable, _table_names(table, life_tables), births).items():
        if (life_table := life_tables.get(name)) is not None:
            rates = _generation_rates(table, rows, name, life_table, int(birth_year))
            reached = rates[grown("age", rows)]
            death_rates[:, rows] = np.nan_to_num(reached, nan=1.0)
            if (np.isnan(reached[1:]) & (reached[:-1] < 0.3)).any():
                cut_short.add(name)
    for name in sorted(cut_short):
        table.findings.notes.append(
            f"mortality.{name}: some lives outlast the table, and then all die at once."
        )

    for (name,), rows in _groups(usable, _law_names(table, lapse_laws or {})).items():
        if lapse_laws and (law := lapse_laws.get(name)):
            cells = grown("seniority", rows), grown("age", rows)
            surrender_rates[:, rows], partial_rates[:, rows] = (
                law.surrender_rates[cells],
                law.partial_rates[cells],
            )
            for index in rows[np.isnan(surrender_rates[0, rows])]:
                table.fault(
                    index, "seniority", "the lapse table starts after this seniority or age. Extend it."
                )

    columns = {field.name: table[field.name] for field in fields(ModelPoints) if field.name in table.values}
    assumed = np.maximum(last_rate, table["guaranteed_rate"])
    columns["credited_rate"] = np.where(np.isnan(table["credited_rate"]), assumed, table["credited_rate"])
    return ModelPoints(
        **columns, death_rates=death_rates, surrender_rates=surrender_rates, partial_rates=partial_rates
    )


def _groups(rows: Integers, *keys: list[str] | Floats) -> dict[tuple[Any, ...], Integers]:
    groups: dict[tuple[Any, ...], list[int]] = {}
    for row in rows.tolist():
        groups.setdefault(tuple(key[row] for key in keys), []).append(row)
    return {key: np.array(members) for key, members in groups.items()}


def _table_names(table: Table, life_tables: Mapping[str, LifeTable | None]) -> list[str]:
    """The table that a row names, else that of its sex, else the study's only one."""
    names, plain = [], cache(plain_name)
    for index, (named, sex) in enumerate(zip(table["mortality_table"], table["sex"], strict=True)):
        name = plain(named) or SEXES.get(plain(sex), "")
        if sex and not named and not name:
            table.fault(index, "sex", f"{sex!r} is not a sex. Write M or F.")
        elif len(life_tables) == 1 and not named and (not name or not set(life_tables) & set(SEXES.values())):
            (name,) = life_tables
        elif not name:
            table.fault(index, "sex", "the cell is empty. Write M or F, or fill the column mortality_table.")
        elif name not in life_tables:
            column = "mortality_table" if named else "sex"
            table.fault(index, column, f"[mortality] has no table {name}. {suggest(name, life_tables)}")
        names.append(name)
    return names


def _law_names(table: Table, laws: Mapping[str, LapseLaw]) -> list[str]:
    """The law that a row names, else the table's only one."""
    names, plain = [], cache(plain_name)
    for index, named in enumerate(table["lapse_law"]):
        name = next(iter(laws)) if len(laws) == 1 and not named else plain(named)
        if laws and name not in laws:
            choices = suggest(name, laws) if any(laws) else "Add a column law to it."
            table.fault(index, "lapse_law", f"the lapse table has no law {named!r}. {choices}")
        names.append(name)
    return names


def _generation_rates(
    table: Table, rows: Integers, name: str, life_table: LifeTable, birth_year: int
) -> Floats:
    rates = life_table.of_generation(birth_year)
    if rates is None:
        known = f"{min(life_table.by_generation)} to {max(life_table.by_generation)}"
        for index in rows:
            column = "age" if np.isnan(table["birth_year"][index]) else "birth_year"
            table.fault(
                index, column, f"the table {name} has nobody born in {birth_year}. It covers {known}."
            )
        return np.ones(OLDEST_AGE + 1)
    ages = np.flatnonzero(~np.isnan(rates))
    for index in rows[np.isnan(rates[table["age"][rows].astype(int)])]:
        covered = f" It covers ages {ages[0]} to {ages[-1]}." if len(ages) else ""
        table.fault(index, "age", f"the table {name} has nobody aged {table['age'][index]:g}.{covered}")
    return rates
