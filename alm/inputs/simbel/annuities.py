"""SimBEL's annuities."""

from typing import Any

import numpy as np

from alm.inputs.simbel.folder import Conversion, amount, rate, text
from alm.inputs.simbel.products import declare, expenses_of, life_tables, stacked
from alm.inputs.tables.rows import Table

PRODUCTS = "donnees/passif/empl_tables_reteurorest.csv"
ONE_LIFE, TWO_LIVES, SURVIVOR_ALONE = 1, 2, 3
"""The values of `statut_rvs`."""

_COLUMNS = (
    *map(amount, ("age", "gen", "pm", "nb_contr", "statut_rvs", "age_rvs", "gen_rvs", "rente")),
    *map(rate, ("tx_rvs", "tx_tech", "ch_arr")),
    *map(text, ("num_tab_mort", "num_tab_mort_rvs")),
    amount("diff", 0),
)


def import_annuities(conversion: Conversion) -> None:
    files = conversion.index(PRODUCTS) if conversion.has(PRODUCTS) else {}
    tables = {name: conversion.read(file, *_COLUMNS, may_be_empty=True) for name, file in files.items()}
    if parts := [_annuities(conversion, name, points) for name, points in tables.items() if len(points)]:
        conversion.section("liabilities")["annuities"] = conversion.write("annuities.csv", stacked(parts))
        conversion.notes.append(
            "Annuities are net of their charge (ch_arr), and keep their booked reserve (pm). Their expenses "
            "are restated as an amount a policy."
        )
        conversion.leave_out("the dates of annuity payments (freq_rente, echu; all fall at the year end)")


def _annuities(conversion: Conversion, product: str, points: Table) -> dict[str, Any]:
    status = points["statut_rvs"]
    points.refuse(
        ~np.isin(status, (ONE_LIFE, TWO_LIVES, SURVIVOR_ALONE)),
        "statut_rvs",
        "write 1 for one life, 2 for two, or 3 for the surviving spouse alone.",
    )
    own, spouse = (life_tables(conversion, points, column) for column in ("num_tab_mort", "num_tab_mort_rvs"))
    is_widowed, is_couple = status == SURVIVOR_ALONE, status == TWO_LIVES
    paid = points["rente"] / (1 + points["ch_arr"]) * np.where(is_widowed, points["tx_rvs"], 1)
    costs, policies = expenses_of(conversion, product), points["nb_contr"]
    on_reserve = costs["frais_var_enc"] * points["pm"] / np.where(policies > 0, policies, np.inf)
    expense = (
        costs["frais_fixe_enc"] + costs["frais_fixe_prest"] + costs["frais_var_prest"] * paid + on_reserve
    )
    return declare(conversion, product, points) | {
        "policies": policies,
        "amount": (policies * paid).round(6),
        "reserve": points["pm"],
        "age": np.where(is_widowed, points["age_rvs"], points["age"]),
        "birth_year": np.where(is_widowed, points["gen_rvs"], points["gen"]),
        "mortality_table": np.where(is_widowed, spouse, own),
        "deferral": points["diff"],
        "reversion": points["tx_rvs"] * is_couple,
        "spouse_age": np.where(is_couple, points["age_rvs"].astype(object), ""),
        "spouse_birth_year": np.where(is_couple, points["gen_rvs"].astype(object), ""),
        "spouse_table": np.where(is_couple, spouse, ""),
        "guaranteed_rate": points["tx_tech"],
        "expense": expense.round(6),
    }
