"""What all asset tables share, and the holdings of equities, property and cash."""

import math
from dataclasses import replace

import numpy as np

from alm.arrays import Integers
from alm.inputs.assets.labels import EQUITY_TYPE, POSITION_COLUMNS, position_labels, read_words
from alm.inputs.files.sheets import Source, read_sheet
from alm.inputs.findings import Findings
from alm.inputs.tables.columns import MATURES
from alm.inputs.tables.reader import Column, read_table
from alm.inputs.tables.rows import Table
from alm.projection.investments import Holdings
from alm.projection.rules import LONGEST_TERM
from alm.settings import LARGEST_AMOUNT

NOMINAL = Column("nominal", "number", 0.01)
TERM = Column(
    "term",
    "number",
    -LONGEST_TERM,
    LONGEST_TERM,
    aliases=("maturite_residuelle", "mat_res", "terme"),
    dated=MATURES,
)
BOOK_VALUE = Column("book_value", "number", aliases=("vnc", "valeur_comptable", "val_nc"))
MARKET_VALUE = Column("market_value", "number", aliases=("vm", "valeur_de_marche", "val_marche"))
QUOTE = replace(MARKET_VALUE, default=math.nan, may_be_empty=True)

HOLDING_COLUMNS = (
    *POSITION_COLUMNS,
    Column("class", "text", aliases=("classe",)),
    *(replace(column, low=-LARGEST_AMOUNT) for column in (BOOK_VALUE, MARKET_VALUE)),
    EQUITY_TYPE,
)


def read_lines(source: Source, columns: tuple[Column, ...], findings: Findings) -> Table:
    table = read_table(read_sheet(source), columns, findings)
    if not len(table):
        findings.notes.append(f"{source}: there are no lines under the header, so the fund holds none.")
    return table


def whole_terms(table: Table, what: str) -> Integers:
    table.refuse(
        table["term"] <= 0, "term", f"this {what} has matured. Give its remaining years, or move it to cash."
    )
    term = np.maximum(np.floor(np.nan_to_num(table["term"]) + 0.5), 1).astype(int)
    if rounded := np.sum((table["term"] > 0) & (term != table["term"])):
        table.findings.notes.append(f"{table.place}: terms were rounded to whole years ({rounded} in all).")
    return term


def read_holdings(source: Source, findings: Findings) -> Holdings:
    """Only cash may be negative."""
    table = read_lines(source, HOLDING_COLUMNS, findings)
    classes, types = read_words(table, "class"), read_words(table, "equity_type")
    book, market = table["book_value"], table["market_value"]
    for column in ("book_value", "market_value"):
        table.refuse((classes != "cash") & (table[column] < 0), column, "only cash can be negative.")
    table.refuse(
        (classes == "cash") & (np.abs(book - market) > 0.01),
        "book_value",
        "cash must have the same book and market value.",
    )
    table.refuse(
        np.isin(classes, ("property", "cash")) & (types != ""),
        "equity_type",
        "only equities have a type. Leave the cell empty.",
    )
    return Holdings(
        market_value=market, book_value=book, asset_class=classes, equity_type=types, **position_labels(table)
    )
