"""Look up the death and surrender rates of a table's rows. Rates are shaped (year, row)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats, Integers
from alm.inputs.files.cells import plain_name
from alm.inputs.findings import suggest
from alm.inputs.liabilities.lapses import SENIORITY, LapseLaw
from alm.inputs.liabilities.mortality import AGE, EVERY_GENERATION, OLDEST_AGE, LifeTable
from alm.inputs.tables.columns import Dated
from alm.inputs.tables.reader import IDENTIFIER, Column, label
from alm.inputs.tables.rows import Table

SEXES = dict.fromkeys(("m", "h", "male", "homme"), "male") | dict.fromkeys(("f", "female", "femme"), "female")
NO_LAW = "none"

POLICIES = Column("policies", "number", aliases=("nb_contrats", "nb_contr", "nombre_de_contrats"))
PRODUCT = label("product", "produit")
LAPSE_LAW = label("lapse_law", "loi_de_rachat")
BORN = Dated("birth_date", "years since", ("date_de_naissance", "date_naissance", "date_of_birth"))
ISSUED = Dated(
    "issue_date", "years since", ("date_d_effet", "date_effet", "date_de_souscription", "date_souscription")
)
POLICY_SENIORITY = replace(SENIORITY, dated=ISSUED)
BIRTH_YEAR = Column("birth_year", "whole", 1800, 2200, math.nan, may_be_empty=True)
LIFE_COLUMNS = (
    IDENTIFIER,
    PRODUCT,
    POLICIES,
    replace(AGE, dated=BORN),
    label("sex", "sexe"),
    label("mortality_table", "table_de_mortalite"),
    replace(
        BIRTH_YEAR, aliases=("generation", "gen", "annee_de_naissance"), dated=BORN._replace(gives="year")
    ),
    Column("mortality_factor", "rate", 0, 10, math.nan, may_be_empty=True),
    Column("expense", "number", default=0, aliases=("frais", "frais_unitaires")),
)
"""Those of every kind of model point."""


class Life(NamedTuple):
    """The columns that describe one life."""

    age: str = "age"
    sex: str = "sex"
    birth_year: str = "birth_year"
    tables: tuple[str, ...] = ("mortality_table",)
    """The first that is filled names its life table."""


INSURED = Life()


@dataclass(frozen=True, eq=False)
class Bases:
    """What a fund's model points are projected on. None stands for a table that could not be read."""

    life_tables: Mapping[str, LifeTable | None]
    lapse_laws: Mapping[str, LapseLaw] | None
    year: int
    """The calendar year that ends at the valuation date."""
    horizon: int
    last_rate: float
    mortality_factor: float

    def table_rates(self, table: Table, years: int, life: Life = INSURED, start: Floats | int = 0) -> Floats:
        """Death rates before any abatement, from the age in the table. `start` is the year of entry."""
        births = table[life.birth_year]
        births = np.where(np.isnan(births), self.year + start - table[life.age], births)
        rates = np.ones((years, len(table)))
        for (sex, *named), rows in table.alike(life.sex, *life.tables):
            column, text = next(
                (pair for pair in zip(life.tables, named, strict=True) if pair[1]), (life.tables[0], "")
            )
            name = self._table_name(table, rows, life.sex, sex, column, text)
            if (life_table := self.life_tables.get(name)) is not None:
                rows = rows[np.isfinite(table[life.age][rows])]
                _spread(*_follow(table, rows, life, births[rows], name, life_table, years), rates, rows)
        return rates

    def expected(self, table: Table, rates: Floats) -> Floats:
        """The best estimate of a table's rates. Its end stays the end."""
        factor = np.nan_to_num(table["mortality_factor"], nan=self.mortality_factor)
        return rates if (factor == 1).all() else np.where(rates >= 1, 1.0, np.minimum(rates * factor, 1))

    def projection_years(self, years: Floats) -> Floats:
        """Counted from the valuation date, whether they were written so or as calendar years."""
        return np.where(years >= 1800, years - self.year, years)

    def credited_rates(self, table: Table) -> Floats:
        assumed = np.maximum(self.last_rate, table["guaranteed_rate"])
        return np.where(np.isnan(table["credited_rate"]), assumed, table["credited_rate"])

    def lapse_rates(self, table: Table) -> tuple[Floats, Floats]:
        """Full and partial surrenders, by the law that a row names, else by the only one."""
        full, partial = np.zeros((2, self.horizon, len(table)))
        laws, years = self.lapse_laws, np.arange(self.horizon)[:, None]
        for (named,), rows in table.alike("lapse_law") if laws is not None else ():
            assert laws is not None
            name = next(iter(laws)) if len(laws) == 1 and not named else plain_name(named)
            if name in laws:
                rows = rows[np.isfinite(table["age"][rows] + table["seniority"][rows])]
                ages, seniorities = (table[column][rows].astype(int) for column in ("age", "seniority"))
                pairs, which = np.unique(seniorities * (OLDEST_AGE + 1) + ages, return_inverse=True)
                cells = tuple(np.minimum(each + years, OLDEST_AGE) for each in divmod(pairs, OLDEST_AGE + 1))
                _spread(laws[name].surrender_rates[cells], which, full, rows)
                _spread(laws[name].partial_rates[cells], which, partial, rows)
            elif laws and name != NO_LAW:
                choices = suggest(name, [*laws, NO_LAW]) if any(laws) else "Add a column law to it."
                table.refuse(rows, "lapse_law", f"the lapse table has no law {named!r}. {choices}")
            elif name not in ("", NO_LAW):
                table.fault(rows[0], "lapse_law", "the study has no lapse laws. Set liabilities.lapses.")
        table.refuse(
            np.isnan(full[0]), "seniority", "the lapse table starts after this seniority or age. Extend it."
        )
        return full, partial

    def _table_name(
        self, table: Table, rows: Integers, sex_column: str, sex: str, column: str, named: str
    ) -> str:
        """The table that rows name, else that of their sex, else the study's only one."""
        tables, family, gender = self.life_tables, plain_name(named), SEXES.get(plain_name(sex), "")
        if family in tables:
            return family
        by_sex = {word: f"{family}_{word}".lstrip("_") for word in SEXES.values()}
        is_by_sex = any(name in tables for name in by_sex.values())
        if not tables:
            table.fault(rows[0], column, "the study has no life table. Name one under [mortality].")
        elif named and not is_by_sex:
            table.refuse(rows, column, f"[mortality] has no table {family}. {suggest(family, tables)}")
        elif sex and not gender:
            table.refuse(rows, sex_column, f"{sex!r} is not a sex. Write M or F.")
        elif len(tables) == 1 and not (is_by_sex and gender):
            return next(iter(tables))
        elif not gender:
            other_way = "" if named else f", or fill the column {column}"
            table.refuse(rows, sex_column, f"the cell is empty. Write M or F{other_way}.")
        elif (name := by_sex[gender]) not in tables:
            table.refuse(rows, sex_column, f"[mortality] has no table {name}. {suggest(name, tables)}")
        else:
            return name
        return ""


def _spread(rates: Floats, which: Integers, into: Floats, rows: Integers) -> None:
    """Give each row the column `which` of the rates. Year by year, a million rows stay in the cache."""
    for year, line in zip(rates, into, strict=True):
        line[rows] = year[which]


def _follow(
    table: Table,
    rows: Integers,
    life: Life,
    births: Floats,
    name: str,
    life_table: LifeTable,
    years: int,
) -> tuple[Floats, Integers]:
    """The rates of each distinct life, and which is each row's. One who outlasts the table dies at once."""
    ages = table[life.age][rows].astype(int)
    if EVERY_GENERATION in life_table.by_generation:
        births = np.zeros_like(births)
    generations, which = np.unique(births.astype(int), return_inverse=True)
    by_age = np.full((len(generations), OLDEST_AGE + 1 + years), np.nan)
    for at, birth_year in enumerate(generations.tolist()):
        if (rates := life_table.of_generation(birth_year)) is not None:
            by_age[at, : len(rates)] = rates
    _, firsts, lives = np.unique(which * (OLDEST_AGE + 1) + ages, return_index=True, return_inverse=True)
    reached = by_age[which[firsts], ages[firsts] + np.arange(years)[:, None]]
    for at in np.flatnonzero(np.isnan(reached[0])[lives]).tolist():
        index, covered = rows[at], np.flatnonzero(~np.isnan(by_age[which[at]]))
        if life_table.of_generation(int(births[at])) is None:
            is_given = not np.isnan(table[life.birth_year][index])
            known = f"{min(life_table.by_generation)} to {max(life_table.by_generation)}"
            message = f"the table {name} has nobody born in {births[at]:g}. It covers {known}."
            table.fault(index, life.birth_year if is_given else life.age, message)
        else:
            known = f" It covers ages {covered[0]} to {covered[-1]}." if len(covered) else ""
            table.fault(index, life.age, f"the table {name} has nobody aged {ages[at]}.{known}")
    is_past = np.isnan(reached)
    if (is_past[1:] & (reached[:-1] < 0.3)).any():
        table.findings.notes.append(
            f"mortality.{name}: some lives outlast the table, and then all die at once."
        )
    reached[is_past] = 1.0
    return reached, lives
