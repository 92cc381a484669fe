"""Annuity model points, with the rates of both lives on two bases."""

import math
from dataclasses import replace

import numpy as np

from alm.inputs.files.cells import plain_name
from alm.inputs.liabilities.decrements import BIRTH_YEAR, INSURED, LIFE_COLUMNS, SEXES, Bases, Life
from alm.inputs.liabilities.mortality import OLDEST_AGE
from alm.inputs.liabilities.savings import CHARGE_RATE, CREDITED_RATE, GUARANTEED_RATE, RESERVE
from alm.inputs.tables.columns import Dated
from alm.inputs.tables.reader import Column, label
from alm.inputs.tables.rows import Table
from alm.projection.policies import Annuities

_SPOUSE_BORN = Dated("spouse_birth_date", "years since", ("date_de_naissance_conjoint",))
ANNUITY_COLUMNS = (
    *LIFE_COLUMNS,
    Column("amount", "number", aliases=("annuity", "rente", "arrerage")),
    replace(
        GUARANTEED_RATE, aliases=("technical_rate", "taux_technique", "tx_tech", *GUARANTEED_RATE.aliases)
    ),
    CREDITED_RATE,
    Column("deferral", "whole", 0, OLDEST_AGE, default=0, aliases=("differe",)),
    label("reserving_table"),
    Column("reversion", "rate", 0, 1, default=0, aliases=("taux_de_reversion",)),
    Column(
        "spouse_age",
        "whole",
        0,
        OLDEST_AGE,
        math.nan,
        may_be_empty=True,
        aliases=("age_conjoint",),
        dated=_SPOUSE_BORN,
    ),
    label("spouse_sex", "sexe_conjoint"),
    replace(BIRTH_YEAR, name="spouse_birth_year", dated=_SPOUSE_BORN._replace(gives="year")),
    label("spouse_table"),
    label("spouse_reserving_table"),
    replace(RESERVE, default=math.nan, may_be_empty=True),
    CHARGE_RATE,
    Column("revisable", "whole", 0, 1, default=0),
)
RESERVED = Life(tables=("reserving_table", "mortality_table"))
SPOUSE = Life("spouse_age", "spouse_sex", "spouse_birth_year", ("spouse_table", "mortality_table"))
SPOUSE_RESERVED = SPOUSE._replace(tables=("spouse_reserving_table", "reserving_table", *SPOUSE.tables))


def review_annuities(table: Table, bases: Bases) -> None:
    has_spouse = table["reversion"] > 0
    table.refuse(
        has_spouse & table.is_empty("spouse_age"),
        "spouse_age",
        "a reversion needs the spouse's age. Give it.",
    )
    table.refuse(
        (table["amount"] == 0) & (table["reserve"] > 0),
        "amount",
        "there is a reserve but no annuity. Give it.",
    )
    table.refuse(
        (table["amount"] > 0) & (table["reserve"] == 0),
        "reserve",
        "an annuity needs a reserve. Give it, or leave the cell empty for its present value.",
    )
    for own, spouse in (("mortality_table", "spouse_table"), ("reserving_table", "spouse_reserving_table")):
        shares_table = np.zeros(len(table), dtype=bool)
        for (name, other, *sexes), rows in table.alike(own, spouse, "sex", "spouse_sex"):
            are_unlike = {SEXES.get(plain_name(sex)) for sex in sexes} == {"male", "female"}
            shares_table[rows] = are_unlike and not other and plain_name(name) in bases.life_tables
        table.note(
            has_spouse & shares_table, f"the spouse has the annuitant's {own}. For another, fill {spouse}."
        )


def annuity_points(table: Table, bases: Bases) -> Annuities:
    """The rates run until the youngest life has ended."""
    couples = np.flatnonzero(table["reversion"] > 0)
    ages = np.concatenate([table["age"], table["spouse_age"][couples]])
    years = max(bases.horizon, OLDEST_AGE + 2 - int(np.nan_to_num(ages, nan=OLDEST_AGE).min()))
    spouses, (spouse_rates, spouse_reserving_rates) = table.take(couples), np.ones((2, years, len(table)))
    spouse_rates[:, couples] = bases.expected(spouses, bases.table_rates(spouses, years, SPOUSE))
    spouse_reserving_rates[:, couples] = bases.table_rates(spouses, years, SPOUSE_RESERVED)
    return Annuities(
        **table.with_columns(credited_rate=bases.credited_rates(table)).columns_of(Annuities),
        death_rates=bases.expected(table, bases.table_rates(table, years, INSURED)),
        reserving_rates=bases.table_rates(table, years, RESERVED),
        spouse_death_rates=spouse_rates,
        spouse_reserving_rates=spouse_reserving_rates,
    )
