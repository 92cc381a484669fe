"""Article 83 model points: members who are saving, or whose annuity is in payment."""

import math
from dataclasses import replace

import numpy as np

from alm.inputs.liabilities.annuities import RESERVED
from alm.inputs.liabilities.decrements import LIFE_COLUMNS, Bases
from alm.inputs.liabilities.mortality import OLDEST_AGE
from alm.inputs.liabilities.savings import (
    CHARGE_RATE,
    COMMISSION_RATE,
    GUARANTEED_RATE,
    PREMIUM,
    PREMIUM_CHARGE,
    PREMIUM_COMMISSION,
    RESERVE,
)
from alm.inputs.tables.reader import Column, label
from alm.inputs.tables.rows import Table
from alm.projection.policies import Pensions

IN_PAYMENT = {
    "annuity_charge_rate": "charge_rate",
    "annuity_commission_rate": "commission_rate",
    "discount_rate": "technical_rate",
}
"""Columns that take another's value where they are empty."""

PENSION_COLUMNS = (
    *LIFE_COLUMNS,
    Column("retirement_age", "whole", 0, OLDEST_AGE, aliases=("age_de_retraite", "age_de_depart")),
    RESERVE,
    replace(GUARANTEED_RATE, low=0, default=0),
    Column("technical_rate", "rate", 0, 0.15, aliases=("taux_technique", "tx_tech")),
    Column("discount_rate", "rate", 0, 0.15, math.nan, may_be_empty=True, aliases=("taux_d_actualisation",)),
    label("reserving_table"),
    Column("surrender_rate", "rate", 0, 1, default=0, aliases=("taux_de_rachat",)),
    replace(PREMIUM, may_be_empty=True),
    Column("premium_growth", "rate", -0.5, 0.3, default=0),
    Column("dropout_rate", "rate", 0, 1, default=0, aliases=("taux_de_chute",)),
    PREMIUM_CHARGE,
    PREMIUM_COMMISSION,
    Column("premium_expense", "rate", 0, 0.5, default=0),
    CHARGE_RATE,
    COMMISSION_RATE,
    Column("annuity_charge_rate", "rate", 0, 0.1, math.nan, may_be_empty=True),
    Column("annuity_commission_rate", "rate", 0, 0.1, math.nan, may_be_empty=True),
    Column("expense_rate", "rate", 0, 0.1, default=0),
)


def review_pensions(table: Table, bases: Bases) -> None:
    table.note(
        (table["age"] >= table["retirement_age"]) & (table["premium"] > 0),
        "the member has reached retirement_age, so the annuity is in payment and the premium is not.",
    )


def pension_points(table: Table, bases: Bases) -> Pensions:
    """The rates run until the youngest life has ended."""
    years = max(bases.horizon, OLDEST_AGE + 2 - int(np.nan_to_num(table["age"], nan=OLDEST_AGE).min()))
    filled = {
        name: np.where(np.isnan(table[name]), table[other], table[name]) for name, other in IN_PAYMENT.items()
    }
    return Pensions(
        **table.columns_of(Pensions) | filled,
        retirement=np.maximum(table["retirement_age"] - table["age"], 0),
        surrender_rates=table["surrender_rate"],
        death_rates=bases.expected(table, bases.table_rates(table, years)),
        reserving_rates=bases.table_rates(table, years, RESERVED),
    )
