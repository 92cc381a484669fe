"""Savings model points: in euros, still to be sold, or in units."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from alm.arrays import Floats
from alm.inputs.liabilities.decrements import LAPSE_LAW, LIFE_COLUMNS, POLICY_SENIORITY, Bases
from alm.inputs.liabilities.mortality import OLDEST_AGE
from alm.inputs.tables.columns import MATURES
from alm.inputs.tables.reader import Column
from alm.inputs.tables.rows import Table
from alm.projection.policies import ModelPoints


def _years(name: str, least: int, *aliases: str) -> Column:
    return Column(name, "whole", least, 999, math.inf, may_be_empty=True, aliases=aliases)


RESERVE = Column("reserve", "number", aliases=("pm", "provision_mathematique"))
TERM = replace(_years("term", 1, "terme"), dated=MATURES)
PREMIUM = Column("premium", "number", default=0, aliases=("prime",))
PREMIUM_COMMISSION = Column("premium_commission", "rate", 0, 1, default=0)
DEATH_BENEFIT = Column("death_benefit", "number", default=0, aliases=("capital_deces",))
GUARANTEED_RATE = Column("guaranteed_rate", "rate", -0.1, 0.15, aliases=("tmg", "taux_garanti"))
CREDITED_RATE = Column(
    "credited_rate", "rate", -0.1, 0.3, math.nan, may_be_empty=True, aliases=("taux_servi",)
)
CHARGE_RATE = Column("charge_rate", "rate", 0, 0.1, default=0, aliases=("chargement", "chgt_enc"))
PREMIUM_CHARGE = Column("premium_charge", "rate", 0, 0.5, default=0, aliases=("chgt_prime",))
COMMISSION_RATE = Column("commission_rate", "rate", 0, 0.1, default=0, aliases=("commission",))
PENALTY = Column("surrender_penalty", "rate", 0, 0.1, default=0, aliases=("penalite", "chgt_rach"))

_CONTRACT = (
    *LIFE_COLUMNS,
    POLICY_SENIORITY,
    LAPSE_LAW,
    TERM,
    Column("exit_age", "whole", 1, OLDEST_AGE, math.inf, may_be_empty=True),
    CHARGE_RATE,
    COMMISSION_RATE,
    PENALTY,
    _years("penalty_seniority", 0),
    PREMIUM,
    _years("premium_years", 0),
    PREMIUM_CHARGE,
    PREMIUM_COMMISSION,
    DEATH_BENEFIT,
    Column("rider_interest", "rate", -0.1, 0.15, default=0),
    Column("rider_loading", "rate", 0, 0.1, default=0),
)
_GUARANTEE = (
    GUARANTEED_RATE,
    _years("guarantee_years", 0, "terme_tmg"),
    CREDITED_RATE,
    Column("lapse_threshold", "rate", 0, 0.3, math.nan, may_be_empty=True),
)
SAVINGS_COLUMNS = (*_CONTRACT, RESERVE, *_GUARANTEE)
NEW_BUSINESS_COLUMNS = (
    *(replace(column, dated=None) for column in _CONTRACT),  # its years count from the sale
    replace(RESERVE, aliases=("single_premium", "prime_unique")),
    *_GUARANTEE,
    Column("sale_year", "whole", 1, 2300, aliases=("annee_de_vente",)),
)
UNIT_LINKED_COLUMNS = (
    *_CONTRACT,
    RESERVE,
    Column("equity_share", "rate", 0, 1, aliases=("part_actions",)),
    Column("property_share", "rate", 0, 1, default=0, aliases=("part_immobilier",)),
)


def review_new_business(table: Table, bases: Bases) -> None:
    start = bases.projection_years(table["sale_year"])
    table.refuse(
        (start < 1) | (start > bases.horizon),
        "sale_year",
        f"this is outside the projection. Write 1 to {bases.horizon}, "
        f"or {bases.year + 1} to {bases.year + bases.horizon}.",
    )
    table.findings.notes.append(
        f"{table.place}: new business counts in every figure. Solvency II leaves it out, so remove the key "
        "for a regulatory balance sheet."
    )


def review_unit_linked(table: Table, bases: Bases) -> None:
    table.refuse(
        table["equity_share"] + table["property_share"] > 1 + 1e-9,
        "property_share",
        "with equity_share this is more than 100% of the units. Lower one of them.",
    )


def savings_points(table: Table, bases: Bases) -> ModelPoints:
    """For new business, the age, the seniority and every term count from the sale."""
    start = (
        np.nan_to_num(bases.projection_years(table["sale_year"]))
        if "sale_year" in table.values
        else np.zeros(len(table))
    )
    table_rates = bases.table_rates(table, bases.horizon, start=start)
    surrender_rates, partial_rates = bases.lapse_rates(table)
    exit_year = np.maximum(table["exit_age"] - table["age"] + 1, 1)
    if np.isfinite(exit_year).any():  # whoever leaves in that year retires, and pays no penalty
        surrender_rates *= np.arange(1, bases.horizon + 1)[:, None] < exit_year

    columns: dict[str, Any] = table.columns_of(ModelPoints) | {
        "start": start,
        "age": table["age"] - start,
        "term": start + np.minimum(table["term"], exit_year),
        "penalty_years": start + np.maximum(table["penalty_seniority"] - table["seniority"], 0),
        "premium_years": start + table["premium_years"],
        "death_rates": _delayed(bases.expected(table, table_rates), start),
        "surrender_rates": _delayed(surrender_rates, start),
        "partial_rates": _delayed(partial_rates, start),
    }
    if table["death_benefit"].any():
        tariff = table_rates / np.sqrt(1 + table["rider_interest"]) + table["rider_loading"]
        columns["rider_premiums"] = _delayed(tariff * table["death_benefit"], start)
    if "guaranteed_rate" in table.values:
        columns["credited_rate"] = bases.credited_rates(table)
        columns["guarantee_years"] = np.where(
            table["guarantee_years"] > 0, start + table["guarantee_years"], 0
        )
    return ModelPoints(**columns)


def _delayed(rates: Floats, start: Floats) -> Floats:
    if not start.any():
        return rates
    since = np.arange(len(rates))[:, None] - start.astype(int)
    return np.take_along_axis(rates, np.clip(since, 0, len(rates) - 1), axis=0) * (since >= 0)
