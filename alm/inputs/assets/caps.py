"""Caps on the ten-year rate, priced by Black's formula where they have no quote."""

import math

import numpy as np

from alm.inputs.assets.holdings import BOOK_VALUE, NOMINAL, QUOTE, TERM, read_lines, whole_terms
from alm.inputs.assets.labels import POSITION_COLUMNS, position_labels
from alm.inputs.files.sheets import Source
from alm.inputs.findings import Findings
from alm.inputs.tables.reader import Column
from alm.market.curve import Curve
from alm.projection.investments import Caps
from alm.projection.pricing import black_cap_value, cap_scales
from alm.scenarios.economy import Economy

CAP_COLUMNS = (
    *POSITION_COLUMNS,
    NOMINAL,
    Column("strike", "rate", 0, 0.3),
    TERM,
    Column("barrier", "rate", 0, 0.5, math.inf, may_be_empty=True, aliases=("barriere",)),
    BOOK_VALUE,
    QUOTE,
    Column("volatility", "rate", 0, 2, math.nan, may_be_empty=True, aliases=("volatilite",)),
)


def read_caps(source: Source, curve: Curve | None, economy: Economy | None, findings: Findings) -> Caps:
    faults, table = len(findings.faults), read_lines(source, CAP_COLUMNS, findings)
    labels, term = position_labels(table), whole_terms(table, "cap")
    table.refuse(
        table["barrier"] <= table["strike"], "barrier", "this cap could never pay. Put it above the strike."
    )
    table.refuse(
        table.is_empty("market_value") & table.is_empty("volatility"),
        "market_value",
        "the cap has no price. Give this, or a volatility for Black's formula.",
    )
    for column in ("book_value", "market_value"):
        table.refuse(
            table[column] > table["nominal"], column, "this is more than the nominal. Check both units."
        )
    if curve is None or economy is None or not len(table) or len(findings.faults) > faults:
        return Caps.empty()

    value = table["market_value"].copy()
    for line in np.flatnonzero(np.isnan(value)):
        strike, volatility, barrier = (table[column][line] for column in ("strike", "volatility", "barrier"))
        value[line] = table["nominal"][line] * black_cap_value(curve, strike, term[line], volatility, barrier)
    variances = np.tile(economy.long_bond_variances(int(term.max()))[:, None], len(table))
    caps = Caps(
        **table.columns_of(Caps) | labels | {"market_value": value, "term": term}, rate_variances=variances
    )
    table.note(
        cap_scales(caps, curve)[1] > 0,
        "the scenarios find this cap worth far less than its price. The difference is paid after a year.",
    )
    return caps
