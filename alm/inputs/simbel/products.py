"""What SimBEL's savings and annuities share: expenses, profit shares and life tables."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from alm.errors import InputError
from alm.inputs.files.cells import plain_name
from alm.inputs.simbel.folder import Conversion, amount, look_up, text
from alm.inputs.tables.rows import Table

EXPENSES = "donnees/passif/frais_passif.csv"
PROFIT_SHARES = "donnees/passif/taux_pb.csv"
LIFE_TABLES = "parametres/tables/empl_tables_morta.csv"


def declare(conversion: Conversion, product: str, points: Table) -> dict[str, Any]:
    """Add a product to the study, and return the columns that name its rows."""
    share = _product_row(conversion, PROFIT_SHARES, product, "taux_pb")["taux_pb"]
    conversion.section("products")[product] = {"profit_share": share}
    conversion.profit_shares.append((share, float(points["pm"].sum())))
    return {"id": [f"{product}-{number}" for number in range(1, len(points) + 1)], "product": product}


def expenses_of(conversion: Conversion, product: str) -> dict[str, float]:
    names = (f"frais_{kind}_{base}" for kind in ("fixe", "var") for base in ("enc", "prime", "prest"))
    return _product_row(conversion, EXPENSES, product, *names)


def life_tables(conversion: Conversion, points: Table, column: str) -> list[str]:
    """The names in a column. Their tables are added to the study."""
    files = conversion.index(LIFE_TABLES)
    names = look_up(files, points, column, LIFE_TABLES)
    for name in dict.fromkeys(names):
        if name not in conversion.section("mortality"):
            _import_life_table(conversion, name, files[name])
    return names


def stacked(parts: Iterable[Mapping[str, Any]]) -> dict[str, list[Any]]:
    """The products' columns, end to end. A single value stands for all the rows of its product."""
    columns: dict[str, list[Any]] = defaultdict(list)
    for part in parts:
        for name, values in part.items():
            columns[name] += np.broadcast_to(np.asarray(values, dtype=object), len(part["id"])).tolist()
    return dict(columns)


def _product_row(conversion: Conversion, file: str, product: str, *names: str) -> dict[str, float]:
    table = conversion.read(file, text("nom_prod"), *map(amount, names))
    products = [plain_name(name) for name in table["nom_prod"]]
    if product not in products:
        raise InputError(f"{file}, column nom_prod: there is no row for {product}.")
    return {name: float(table[name][products.index(product)]) for name in names}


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
