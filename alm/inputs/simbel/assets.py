"""SimBEL's asset portfolios and their reserves."""

import numpy as np

from alm.arrays import Texts
from alm.errors import InputError
from alm.inputs.assets.labels import read_currency, read_rating
from alm.inputs.files.cells import plain_name
from alm.inputs.simbel.folder import Conversion, amount, rate, text, weighted_mean
from alm.inputs.simbel.products import stacked
from alm.inputs.tables.rows import Table
from alm.projection.investments import EURO

INDEX = "donnees/actif/noms_fichiers.csv"
REFERENCE_BONDS = "donnees/actif/Portefeuille_reference/Portefeuille_ref_obligation.csv"
USUAL_THRESHOLD = 0.2
SECTORS = {"souv": "government", "corp": "corporate", "": ""}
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
    lines = conversion.read(file, *_VALUES, *columns, text("type", ""), text("rating", ""), may_be_empty=True)
    sectors, ratings = lines.translate("type", _sector), lines.translate("rating", read_rating)
    currencies = _currencies(conversion, lines)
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
            "sector": sectors,
            "rating": ratings,
            "currency": currencies,
        },
    )
    conversion.leave_out("zspread and duration (each bond's flows are scaled to its market value)")


def _sector(kind: str) -> str:
    if plain_name(kind) not in SECTORS:
        raise ValueError(f"{kind!r} is unknown. Write souv or corp.")
    return SECTORS[plain_name(kind)]


def _import_holdings(conversion: Conversion, files: dict[str, str]) -> None:
    parts, impairment = [], 0.0
    for name, kind, income, key in (
        ("equity", "action", "div", "dividend_yield"),
        ("property", "immo", "loyer", "rent_yield"),
        ("cash", "treso", "div", None),
    ):
        lines = conversion.read(
            files[kind],
            *_VALUES,
            rate(income, 0),
            amount("pdd", 0),
            amount("val_achat", 0),
            may_be_empty=True,
        )
        # Our book values are before impairment. The purchase price tells whether this one is.
        is_net = np.isclose(lines["val_nc"] + lines["pdd"], lines["val_achat"])
        impairment += float(lines["pdd"].sum())
        parts.append(
            {
                "id": [f"{name}-{number}" for number in range(1, len(lines) + 1)],
                "class": name,
                "book_value": lines["val_nc"] + lines["pdd"] * is_net,
                "market_value": lines["val_marche"],
                "equity_type": "type_1" if name == "equity" else "",
                "currency": _currencies(conversion, lines),
            }
        )
        if key:
            conversion.section("assets")[key] = weighted_mean(lines[income], lines["val_marche"])
    conversion.section("assets")["holdings"] = conversion.write("holdings.csv", stacked(parts))
    if impairment:
        conversion.section("reserves")["impairment"] = impairment
        conversion.section("assets")["impairment_threshold"] = USUAL_THRESHOLD
    conversion.notes.append(
        "SimBEL has no equity types, issuers or bank ratings. Equities are taken as type_1 and the rest is "
        "left empty: review them before running the standard formula."
    )
    conversion.leave_out(
        "several indices (num_index), and the flags presence, cessible and ind_invest "
        "(equities and property follow one index each, and pay their mean yield in cash)"
    )


def _currencies(conversion: Conversion, lines: Table) -> Texts:
    currencies = lines.translate("currency", read_currency)
    lines.findings.stop_on_faults()
    if foreign := sorted(set(currencies) - {EURO}):
        conversion.notes.append(
            f"{lines.place}: the values of lines in {', '.join(foreign)} are taken as euros, without fx_rate."
        )
    return currencies
