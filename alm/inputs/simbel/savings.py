"""SimBEL's euro savings model points, with their tables."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from alm.errors import InputError
from alm.inputs.cells import plain_name
from alm.inputs.rows import Table
from alm.inputs.simbel.folder import Conversion, amount, look_up, rate, text, weighted_mean

PRODUCTS = "donnees/passif/empl_tables_epeuroind.csv"
EXPENSES = "donnees/passif/frais_passif.csv"
PROFIT_SHARES = "donnees/passif/taux_pb.csv"
LIFE_TABLES = "parametres/tables/empl_tables_morta.csv"
LAPSE_TABLES = "parametres/tables/empl_tables_rachats.csv"
DYNAMIC_LAWS = "parametres/tables/empl_param_rachats_conj.csv"

_COLUMNS = (
    *map(amount, ("age", "gen", "pm", "nb_contr", "anc", "terme", "prime", "terme_tx_tech", "terme_tmg")),
    *map(rate, ("chgt_enc", "tx_tech", "tmg", "chgt_rach", "tx_revalo_prec", "tx_cible_prec")),
    *map(text, ("num_tab_mort", "ind_chgt_enc_pos", "num_rach_tot", "num_rach_part", "num_rach_dyn_tot")),
)
_OTHER_EXPENSES = ("frais_fixe_prime", "frais_var_prime", "frais_fixe_prest", "frais_var_prest")


def import_savings(conversion: Conversion) -> None:
    products = {name: conversion.read(file, *_COLUMNS) for name, file in conversion.index(PRODUCTS).items()}
    if not products:
        raise InputError(f"{PRODUCTS}: no savings product is listed.")
    life_tables, lapse_tables, laws = map(conversion.index, (LIFE_TABLES, LAPSE_TABLES, DYNAMIC_LAWS))
    columns: dict[str, list[Any]] = defaultdict(list)
    lapse_pairs, laws_used, targets, shares = [], [], [], []
    for product, points in products.items():
        full, partial = (
            look_up(lapse_tables, points, name, LAPSE_TABLES) for name in ("num_rach_tot", "num_rach_part")
        )
        pairs = list(zip(full, partial, strict=True))
        converted = {
            "id": [f"{product}-{number}" for number in range(1, len(points) + 1)],
            "mortality_table": look_up(life_tables, points, "num_tab_mort", LIFE_TABLES),
            "lapse_law": ["_".join(pair) for pair in pairs],
        } | _contracts(conversion, product, points)
        for name, values in converted.items():
            columns[name] += np.asarray(values).tolist()
        lapse_pairs += pairs
        laws_used += look_up(laws, points, "num_rach_dyn_tot", DYNAMIC_LAWS)
        targets += points["tx_cible_prec"].tolist()
        shares += [_product_row(conversion, PROFIT_SHARES, product, "taux_pb")["taux_pb"]] * len(points)

    liabilities, reserves = conversion.section("liabilities"), np.array(columns["reserve"])
    liabilities["savings"] = conversion.write("savings.csv", dict(columns))
    liabilities["lapses"] = _import_lapses(conversion, lapse_tables, list(dict.fromkeys(lapse_pairs)))
    liabilities["lapse_timing"] = 0.0  # SimBEL takes surrenders before deaths
    for name in dict.fromkeys(columns["mortality_table"]):
        _import_life_table(conversion, name, life_tables[name])
    _import_dynamic_law(conversion, laws, laws_used)
    sharing = conversion.section("profit_sharing")
    sharing["last_rate"] = weighted_mean(np.array(targets), reserves)
    sharing["profit_share"] = weighted_mean(np.array(shares), reserves)
    if len(set(shares)) > 1:
        conversion.leave_out("a profit share by product (taux_pb; their mean serves the whole fund)")
    conversion.notes.append(
        "Guarantees (tmg, tx_tech) are restated net of charges. Once one ends, the net rate is at least 0."
    )


def _product_row(conversion: Conversion, file: str, product: str, *names: str) -> dict[str, float]:
    table = conversion.read(file, text("nom_prod"), *map(amount, names))
    products = [plain_name(name) for name in table["nom_prod"]]
    if product not in products:
        raise InputError(f"{file}, column nom_prod: there is no row for {product}.")
    return {name: float(table[name][products.index(product)]) for name in names}


def _contracts(conversion: Conversion, product: str, points: Table) -> dict[str, Any]:
    expenses = _product_row(
        conversion, EXPENSES, product, "frais_fixe_enc", "frais_var_enc", *_OTHER_EXPENSES
    )
    if others := [name for name in _OTHER_EXPENSES if expenses[name]]:
        conversion.leave_out(f"expenses of {product} on premiums and benefits ({', '.join(others)})")
    if points["prime"].any():
        conversion.leave_out(
            f"future premiums of {product} ({points['prime'].sum():,.0f} in the column prime)"
        )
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
        "commission_rate": [expenses["frais_var_enc"]] * len(points),
        "surrender_penalty": points["chgt_rach"],
        "expense": [expenses["frais_fixe_enc"]] * len(points),
    }


def _import_life_table(conversion: Conversion, name: str, file: str) -> None:
    table = conversion.read(file, amount("gen"), amount("age"), amount("valeur"))
    columns = {
        "generation": table["gen"],
        "age": table["age"],
        "lx" if table["valeur"].max() > 1 else "qx": table["valeur"],
    }
    if len(set(table["gen"])) == 1:
        del columns["generation"]
    conversion.section("mortality")[name] = conversion.write(f"mortality_{name}.csv", dict(columns))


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
