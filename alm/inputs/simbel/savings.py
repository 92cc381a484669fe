"""SimBEL's euro savings model points, with their tables."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from alm.inputs.files.cells import plain_name
from alm.inputs.simbel.folder import Conversion, amount, look_up, rate, text, weighted_mean
from alm.inputs.simbel.products import declare, expenses_of, life_tables, stacked
from alm.inputs.tables.rows import Table

PRODUCTS = "donnees/passif/empl_tables_epeuroind.csv"
LAPSE_TABLES = "parametres/tables/empl_tables_rachats.csv"
DYNAMIC_LAWS = "parametres/tables/empl_param_rachats_conj.csv"

_COLUMNS = (
    *map(amount, ("age", "gen", "pm", "nb_contr", "anc", "terme", "prime", "terme_tx_tech", "terme_tmg")),
    *map(rate, ("chgt_enc", "tx_tech", "tmg", "chgt_rach", "tx_revalo_prec", "tx_cible_prec")),
    *map(text, ("num_tab_mort", "ind_chgt_enc_pos", "num_rach_tot", "num_rach_part", "num_rach_dyn_tot")),
    rate("chgt_prime", 0),
)


def import_savings(conversion: Conversion) -> None:
    files = conversion.index(PRODUCTS)
    tables = {name: conversion.read(file, *_COLUMNS, may_be_empty=True) for name, file in files.items()}
    products = {name: points for name, points in tables.items() if len(points)}
    if not products:
        return
    lapse_tables, laws = map(conversion.index, (LAPSE_TABLES, DYNAMIC_LAWS))
    parts, lapse_pairs, laws_used = [], [], []
    for product, points in products.items():
        full, partial = (
            look_up(lapse_tables, points, name, LAPSE_TABLES) for name in ("num_rach_tot", "num_rach_part")
        )
        pairs = list(zip(full, partial, strict=True))
        bases = {
            "mortality_table": life_tables(conversion, points, "num_tab_mort"),
            "lapse_law": ["_".join(pair) for pair in pairs],
        }
        parts.append(declare(conversion, product, points) | bases | _contracts(conversion, product, points))
        lapse_pairs += pairs
        laws_used += look_up(laws, points, "num_rach_dyn_tot", DYNAMIC_LAWS)

    liabilities = conversion.section("liabilities")
    liabilities["savings"] = conversion.write("savings.csv", stacked(parts))
    liabilities["lapses"] = _import_lapses(conversion, lapse_tables, list(dict.fromkeys(lapse_pairs)))
    liabilities["lapse_timing"] = 0.0  # SimBEL takes surrenders before deaths
    _import_dynamic_law(conversion, laws, laws_used)
    conversion.section("profit_sharing")["last_rate"] = weighted_mean(
        *(np.concatenate([points[name] for points in products.values()]) for name in ("tx_cible_prec", "pm"))
    )
    conversion.notes.append(
        "Guarantees (tmg, tx_tech) are restated net of charges. Once one ends, the net rate is at least 0."
    )


def _contracts(conversion: Conversion, product: str, points: Table) -> dict[str, Any]:
    expenses = expenses_of(conversion, product)
    lost = ["frais_fixe_prest", "frais_var_prest", *(["frais_fixe_prime"] if points["prime"].any() else [])]
    if others := [name for name in lost if expenses[name]]:
        conversion.leave_out(f"some expenses of {product} ({', '.join(others)})")
    rates = np.array([points[name] * (points[f"terme_{name}"] >= 1) for name in ("tmg", "tx_tech")])
    if (rates > 0).all(axis=0).any():
        conversion.leave_out(f"the lower of tmg and tx_tech, where a point of {product} has both")
    net = (1 + rates.max(axis=0).clip(0)) * (1 - points["chgt_enc"]) - 1
    never_negative = [plain_name(flag) in ("t", "true", "vrai", "1") for flag in points["ind_chgt_enc_pos"]]
    return {
        "policies": points["nb_contr"],
        "reserve": points["pm"],
        "age": points["age"],
        "birth_year": points["gen"],
        "seniority": points["anc"],
        "guaranteed_rate": np.where(never_negative, net.clip(0), net).round(10),
        "guarantee_years": np.where(rates[1] > rates[0], points["terme_tx_tech"], points["terme_tmg"]),
        "credited_rate": points["tx_revalo_prec"],
        "term": points["terme"] + 1,  # SimBEL pays out in the year after the term
        "charge_rate": points["chgt_enc"],
        "commission_rate": expenses["frais_var_enc"],
        "surrender_penalty": points["chgt_rach"],
        "expense": expenses["frais_fixe_enc"],
        "premium": points["prime"],
        "premium_charge": points["chgt_prime"],
        "premium_commission": expenses["frais_var_prime"],
    }


def _import_lapses(conversion: Conversion, files: dict[str, str], pairs: list[tuple[str, str]]) -> str:
    """One law for each pair of tables, full and partial, that a model point uses."""
    columns: dict[str, list[Any]] = defaultdict(list)
    for pair in pairs:
        tables = [
            conversion.read(files[name], amount("anc"), amount("age"), rate("taux_rachat")) for name in pair
        ]
        cells = sorted(
            {
                cell
                for table in tables
                for cell in zip(table["anc"].tolist(), table["age"].tolist(), strict=True)
            }
        )
        columns["law"] += ["_".join(pair)] * len(cells)
        columns["seniority"] += [seniority for seniority, _ in cells]
        columns["age"] += [age for _, age in cells]
        for name, table in zip(("surrender_rate", "partial_rate"), tables, strict=True):
            columns[name] += [_rate_at(table, *cell) for cell in cells]
    return conversion.write("lapses.csv", dict(columns))


def _rate_at(table: Table, seniority: float, age: float) -> float:
    """The rate of the nearest seniority, at the nearest age."""
    return float(
        table["taux_rachat"][np.argmin(1000 * abs(table["anc"] - seniority) + abs(table["age"] - age))]
    )


def _import_dynamic_law(conversion: Conversion, files: dict[str, str], used: list[str]) -> None:
    ((commonest, _),) = Counter(used).most_common(1)
    law = conversion.first_row(
        files[commonest], *map(rate, ("alpha", "beta", "gamma", "delta", "rcmin", "rcmax"))
    )
    law["minimum"], law["maximum"] = law.pop("rcmin"), law.pop("rcmax")
    conversion.section("dynamic_lapses").update(law)
    conversion.leave_out("dynamic partial surrenders (num_rach_dyn_part)")
    if len(set(used)) > 1:
        conversion.leave_out(f"several dynamic lapse laws ({commonest} serves all model points)")
