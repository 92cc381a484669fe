"""Bond lines of every kind, priced where they have no quote."""

import math
from dataclasses import replace

import numpy as np

from alm.arrays import Floats, Texts
from alm.inputs.assets.holdings import BOOK_VALUE, NOMINAL, QUOTE, TERM, read_lines, whole_terms
from alm.inputs.assets.labels import CONVERTIBLE, EQUITY_TYPE, POSITION_COLUMNS, position_labels, read_words
from alm.inputs.files.sheets import Source
from alm.inputs.findings import Findings
from alm.inputs.tables.reader import Column, label
from alm.inputs.tables.rows import Table
from alm.market.curve import Curve
from alm.projection.investments import Bonds, Holdings
from alm.projection.pricing import bond_values

BOND_COLUMNS = (
    *POSITION_COLUMNS,
    NOMINAL,
    Column("coupon_rate", "rate", -0.05, 0.25, aliases=("coupon", "taux_coupon", "tx_coupon")),
    TERM,
    *(replace(column, low=0.01) for column in (BOOK_VALUE, QUOTE)),
    label("kind", "nature"),
    label("sector", "secteur"),
    Column("spread", "rate", -0.05, 0.5, default=0, may_be_empty=True),
    Column("index_ratio", "number", 0.5, 10, default=1, may_be_empty=True),
    Column("inflation", "rate", -0.05, 0.2, math.nan, may_be_empty=True),
    Column("option_value", "number", default=math.nan, may_be_empty=True),
    EQUITY_TYPE,
)
WIDEST_RATIO = 10
"""A bond's values that differ by more than this factor are in different units."""
OPTION_SHARE = 0.3
"""Of a convertible's value, where its option has no quote."""


def read_bonds(
    source: Source, curve: Curve | None, inflation: float, findings: Findings
) -> tuple[Bonds, Holdings]:
    """The bonds, and the options of convertibles as equities. `inflation` is for lines that give none."""
    table = read_lines(source, BOND_COLUMNS, findings)
    kinds, labels = read_words(table, "kind", "fixed"), position_labels(table)
    _check_kinds(table, kinds)
    is_convertible, is_linked = kinds == CONVERTIBLE, kinds == "inflation_linked"
    table.note(
        is_linked & table.is_empty("inflation"),
        f"no inflation is given for a linked bond, so it takes that of expenses, {inflation:.2%}.",
    )
    bonds = Bonds(
        **table.columns_of(Bonds)
        | labels
        | {
            "term": whole_terms(table, "bond"),
            "kind": np.where(is_convertible, "fixed", kinds),
            "sector": read_words(table, "sector"),
            "inflation": np.nan_to_num(table["inflation"], nan=inflation) * is_linked,
        }
    )
    types = read_words(table, "equity_type")
    if curve is None:
        return bonds, Holdings.empty()

    quoted, share = table["option_value"], OPTION_SHARE * is_convertible
    priced = bond_values(bonds, curve, table["spread"])
    whole = np.where(np.isnan(quoted), priced / (1 - share), priced + quoted)
    whole = np.where(np.isnan(table["market_value"]), whole, table["market_value"])
    option = np.where(np.isnan(quoted), share * whole, quoted)
    table.refuse(quoted >= whole, "option_value", "the option must be worth less than the whole line.")
    if not _check_values(table, bond_values(bonds, curve), whole, whole - option):
        return bonds, Holdings.empty()
    option_cost = table["book_value"] * option / whole
    options = Holdings(
        market_value=option,
        book_value=option_cost,
        asset_class=np.full(len(table), "equity", dtype=object),
        equity_type=types,
        **labels,
    )
    bonds = replace(bonds, market_value=whole - option, book_value=table["book_value"] - option_cost)
    return bonds, options.take(is_convertible)


def _check_kinds(table: Table, kinds: Texts) -> None:
    """A term of another kind of bond means that the column `kind` was forgotten."""
    for column, kind, is_given in (
        ("coupon_rate", "floating", table["coupon_rate"] < 0),
        ("index_ratio", "inflation_linked", np.abs(table["index_ratio"] - 1) > 0),
        ("inflation", "inflation_linked", np.abs(table["inflation"]) > 0),
        ("option_value", CONVERTIBLE, table["option_value"] > 0),
        ("equity_type", CONVERTIBLE, table["equity_type"] != ""),
    ):
        what = "a negative margin" if kind == "floating" else "this"
        table.refuse(
            is_given & (kinds != kind) & (kinds != ""),
            column,
            f"only a bond whose kind is {kind} can have {what}. Correct the cell, or the column kind.",
        )


def _check_values(table: Table, risk_free: Floats, whole: Floats, as_bond: Floats) -> bool:
    """Whether every line can be scaled to its market value."""
    table.refuse(
        risk_free <= 0, "coupon_rate", "on the risk-free curve this line is worth nothing. Check its margin."
    )
    low, high = np.minimum(risk_free, table["nominal"]), np.maximum(risk_free, table["nominal"])
    for column, values in (("book_value", table["book_value"]), ("market_value", whole)):
        is_far = (values < low / WIDEST_RATIO) | (values > high * WIDEST_RATIO)
        for index in np.flatnonzero(is_far & (risk_free > 0)):
            table.fault(
                index,
                column,
                f"{values[index]:g} is out of scale with a nominal of {table['nominal'][index]:g}. "
                "Give both for the whole line, in the same unit.",
            )
    if not ((risk_free > 0) & (as_bond > 0)).all():
        return False
    table.note(
        np.abs(np.log(as_bond / risk_free)) > 0.25,
        "the market value is far from the risk-free price. The flows are scaled to it, as always.",
    )
    return True
