"""Structural surrender rates, by seniority and age."""

from dataclasses import dataclass

import numpy as np

from alm.arrays import Floats, Integers
from alm.errors import InputError
from alm.inputs.files.cells import plain_name
from alm.inputs.files.sheets import Source, read_sheet
from alm.inputs.findings import Findings
from alm.inputs.liabilities.mortality import OLDEST_AGE
from alm.inputs.tables.reader import Column, read_table
from alm.inputs.tables.rows import Table

SENIORITY = Column("seniority", "whole", 0, OLDEST_AGE, default=0, aliases=("anciennete", "anc"))
LAW = Column("law", "text", default="", aliases=("loi",))
PARTIAL_RATE = Column("partial_rate", "rate", 0, 1, default=0, aliases=("rachat_partiel",))
COLUMNS = (
    LAW,
    SENIORITY,
    Column("age", "whole", 0, OLDEST_AGE, default=0),
    Column("surrender_rate", "rate", 0, 1, aliases=("rachat_total", "taux_rachat")),
    PARTIAL_RATE,
)


@dataclass(frozen=True, eq=False)
class LapseLaw:
    """Rates shaped (seniority, age). NaN before the law's first row."""

    surrender_rates: Floats
    partial_rates: Floats


def rows_by_law(table: Table, *keys: str) -> dict[str, Integers]:
    """By plain name. Within a law, no two rows may agree on all the keys."""
    table = table.with_columns(law=table.translate("law", plain_name))
    column = keys[0] if keys[0] in table.headers else "surrender_rate"
    table.refuse_repeats(column, list(zip(*(table[key].tolist() for key in ("law", *keys)), strict=True)))
    return {name: rows for (name,), rows in table.alike("law")}


def read_lapse_laws(source: Source, findings: Findings) -> dict[str, LapseLaw]:
    """Each row holds from its seniority and age up to those of the next."""
    own = Findings(notes=findings.notes)
    table = read_table(read_sheet(source), COLUMNS, own)
    by_law = rows_by_law(table, "seniority", "age")
    own.stop_on_faults()
    if not len(table):
        raise InputError(f"{source}: there are no rates under the header.")
    laws = {}
    for name, rows in by_law.items():
        rates = np.full((2, OLDEST_AGE + 1, OLDEST_AGE + 1), np.nan)
        for row in rows[np.lexsort((table["age"][rows], table["seniority"][rows]))]:
            seniority, age = int(table["seniority"][row]), int(table["age"][row])
            rates[0, seniority:, age:], rates[1, seniority:, age:] = (
                table["surrender_rate"][row],
                table["partial_rate"][row],
            )
        laws[name] = LapseLaw(*rates)
    return laws
