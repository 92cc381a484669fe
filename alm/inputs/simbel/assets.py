"""SimBEL's asset portfolios and their reserves."""

from collections import defaultdict

import numpy as np

from alm.errors import InputError
from alm.inputs.cells import Cell
from alm.inputs.simbel.folder import Conversion, amount, rate, text, weighted_mean

INDEX = "donnees/actif/noms_fichiers.csv"
REFERENCE_BONDS = "donnees/actif/Portefeuille_reference/Portefeuille_ref_obligation.csv"
_VALUES = (amount("val_marche"), amount("val_nc"), text("currency", "EUR"))


def import_assets(conversion: Conversion) -> None:
    files = conversion.index(INDEX, "type", "nom")
    if missing := [
        kind
        for kind in ("action", "immo", "oblig", "treso", "pre", "rc", "frais_financier")
        if kind not in files
    ]:
        raise InputError(f"{INDEX}, column type: there is no row for {', '.join(missing)}.")
    assets, reserves = conversion.section("assets"), conversion.section("reserves")
    _import_bonds(conversion, files["oblig"])
    _import_holdings(conversion, files)
    if conversion.has(REFERENCE_BONDS):
        bought = conversion.read(REFERENCE_BONDS, amount("mat_res"), amount("allocation"))
        assets["reinvestment_term"] = max(round(weighted_mean(bought["mat_res"], bought["allocation"])), 1)
    conversion.leave_out("the reference portfolios (the fund buys risk-free par bonds of their mean term)")
    assets["fee_rate"] = conversion.first_row(files["frais_financier"], rate("tx_chargement"))[
        "tx_chargement"
    ]
    liquidity = conversion.first_row(files["pre"], amount("pre_init"), amount("ryth_dot"))
    assets["liquidity_reserve_years"] = round(liquidity["ryth_dot"])
    reserves["liquidity_reserve"] = liquidity["pre_init"]
    reserves["capitalisation_reserve"] = conversion.first_row(files["rc"], amount("rc_init"))["rc_init"]


def _import_bonds(conversion: Conversion, file: str) -> None:
    columns = amount("nominal"), amount("nb_unit", 1), amount("par", 1), rate("tx_coupon"), amount("mat_res")
    lines = conversion.read(file, *_VALUES, *columns, may_be_empty=True)
    # The nominal is that of one unit, but some folders give the whole line's. The book value tells which.
    stated = lines["nominal"] * lines["par"]
    with np.errstate(all="ignore"):
        for_line = np.abs(np.log(stated / lines["val_nc"])) < np.abs(
            np.log(stated * lines["nb_unit"] / lines["val_nc"])
        )
    if for_line.any():
        conversion.notes.append(
            f"{lines.place}: in {for_line.sum()} rows, nominal is read as the whole line's."
        )
    conversion.section("assets")["bonds"] = conversion.write(
        "bonds.csv",
        {
            "id": [f"bond-{number}" for number in range(1, len(lines) + 1)],
            "nominal": np.where(for_line, stated, stated * lines["nb_unit"]).round(6),
            "coupon_rate": lines["tx_coupon"],
            "term": lines["mat_res"],
            "book_value": lines["val_nc"],
            "market_value": lines["val_marche"],
        },
    )
    conversion.leave_out("ratings and spreads (each bond's flows are scaled to its market value)")
    _note_currencies(conversion, lines.place, lines["currency"].tolist())


def _import_holdings(conversion: Conversion, files: dict[str, str]) -> None:
    columns: dict[str, list[Cell]] = defaultdict(list)
    for name, kind, income, key in (
        ("equity", "action", "div", "dividend_yield"),
        ("property", "immo", "loyer", "rent_yield"),
        ("cash", "treso", "div", None),
    ):
        lines = conversion.read(files[kind], *_VALUES, rate(income, 0), may_be_empty=True)
        columns["id"] += [f"{name}-{number}" for number in range(1, len(lines) + 1)]
        columns["class"] += [name] * len(lines)
        columns["book_value"] += lines["val_nc"].tolist()
        columns["market_value"] += lines["val_marche"].tolist()
        if key:
            conversion.section("assets")[key] = weighted_mean(lines[income], lines["val_marche"])
        _note_currencies(conversion, lines.place, lines["currency"].tolist())
    conversion.section("assets")["holdings"] = conversion.write("holdings.csv", dict(columns))
    conversion.leave_out(
        "impairment (pdd), several indices (num_index), and the flags presence, cessible and ind_invest "
        "(equities and property are one pool each, paying its mean yield in cash)"
    )


def _note_currencies(conversion: Conversion, place: str, currencies: list[str]) -> None:
    if foreign := sorted(set(currencies) - {"EUR"}):
        conversion.leave_out(
            f"currency risk ({', '.join(foreign)} in {place}; values are taken as they stand)"
        )
