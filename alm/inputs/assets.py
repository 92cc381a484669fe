"""Bond lines, and holdings of equities, property and cash."""

import math
from dataclasses import replace

import numpy as np

from alm.arrays import Floats
from alm.inputs.cells import plain_name
from alm.inputs.findings import Findings
from alm.inputs.sheets import Source, read_sheet
from alm.inputs.tables import IDENTIFIER, Column, Table, read_table
from alm.market.curve import Curve
from alm.projection.investments import Bonds, Holdings
from alm.projection.pricing import bond_values
from alm.projection.rules import LONGEST_TERM
from alm.settings import LARGEST_AMOUNT

_BOOK, _MARKET = ("vnc", "valeur_comptable", "val_nc"), ("vm", "valeur_de_marche", "val_marche")

BOND_COLUMNS = (
    IDENTIFIER,
    Column("nominal", "number", 0.01),
    Column("coupon_rate", "rate", 0, 0.25, aliases=("coupon", "taux_coupon", "tx_coupon")),
    Column(
        "term", "number", -LONGEST_TERM, LONGEST_TERM, aliases=("maturite_residuelle", "mat_res", "terme")
    ),
    Column("book_value", "number", 0.01, aliases=_BOOK),
    Column("market_value", "number", 0.01, default=math.nan, may_be_empty=True, aliases=_MARKET),
)
HOLDING_COLUMNS = (
    IDENTIFIER,
    Column("class", "text", aliases=("classe",)),
    Column("book_value", "number", -LARGEST_AMOUNT, aliases=_BOOK),
    Column("market_value", "number", -LARGEST_AMOUNT, aliases=_MARKET),
)
CLASSES = {
    **dict.fromkeys(("equity", "equities", "action", "actions"), "equity"),
    **dict.fromkeys(("property", "immobilier"), "property"),
    **dict.fromkeys(("cash", "tresorerie", "monetaire"), "cash"),
}
WIDEST_RATIO = 10
"""A bond's values that differ by more than this factor are in different units."""


def read_bonds(source: Source, curve: Curve | None, findings: Findings) -> Bonds:
    """A line without a market value is priced on the curve, if that could be read."""
    table = _read_lines(source, BOND_COLUMNS, findings)
    for index in np.flatnonzero(table["term"] <= 0):
        table.fault(index, "term", "this bond has matured. Give its remaining years, or move it to cash.")
    term = np.maximum(np.floor(np.nan_to_num(table["term"]) + 0.5), 1).astype(int)
    if rounded := np.sum((table["term"] > 0) & (term != table["term"])):
        findings.notes.append(f"{source}: terms were rounded to whole years ({rounded} in all).")
    market_value = table["market_value"]
    bonds = Bonds(
        market_value=market_value,
        book_value=table["book_value"],
        nominal=table["nominal"],
        coupon_rate=table["coupon_rate"],
        term=term,
    )
    if curve is not None:
        risk_free = bond_values(bonds, curve)
        market_value = np.where(np.isnan(market_value), risk_free, market_value)
        _check_units(
            table,
            market_value,
            np.minimum(risk_free, table["nominal"]),
            np.maximum(risk_free, table["nominal"]),
        )
        spread = np.abs(np.log(market_value / risk_free))
        if (far := np.flatnonzero(spread > 0.25)).size:
            findings.notes.append(
                f"{source}, row {table.rows[far[0]]} ({len(far)} in all): the market value is far from the "
                "risk-free price. The flows are scaled to match it, as for every line."
            )
    return replace(bonds, market_value=market_value)


def _read_lines(source: Source, columns: tuple[Column, ...], findings: Findings) -> Table:
    table = read_table(read_sheet(source), columns, findings)
    if not len(table):
        findings.notes.append(f"{source}: there are no lines under the header, so the fund holds none.")
    return table


def _check_units(table: Table, market_value: Floats, low: Floats, high: Floats) -> None:
    for column, values in (("book_value", table["book_value"]), ("market_value", market_value)):
        for index in np.flatnonzero((values < low / WIDEST_RATIO) | (values > high * WIDEST_RATIO)):
            table.fault(
                index,
                column,
                f"{values[index]:g} is out of scale with a nominal of {table['nominal'][index]:g}. "
                "Give both for the whole line, in the same unit.",
            )


def read_holdings(source: Source, findings: Findings) -> Holdings:
    """Only cash may be negative."""
    table = _read_lines(source, HOLDING_COLUMNS, findings)
    classes = np.array([CLASSES.get(plain_name(name), "") for name in table["class"]], dtype=str)
    book, market = table["book_value"], table["market_value"]
    for index in np.flatnonzero((classes == "") & (table["class"] != "")):
        table.fault(index, "class", f"{table['class'][index]!r} is unknown. Write equity, property or cash.")
    for column in ("book_value", "market_value"):
        for index in np.flatnonzero((classes != "cash") & (table[column] < 0)):
            table.fault(index, column, "only cash can be negative.")
    for index in np.flatnonzero((classes == "cash") & (np.abs(book - market) > 0.01)):
        table.fault(index, "book_value", "cash must have the same book and market value.")
    return Holdings(market_value=market, book_value=book, asset_class=classes.astype(object))
