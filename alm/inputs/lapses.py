"""Structural surrender rates, by seniority and age."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from alm.arrays import Floats
from alm.errors import InputError
from alm.inputs.cells import plain_name
from alm.inputs.findings import Findings
from alm.inputs.fund_schema import LapseFit
from alm.inputs.mortality import OLDEST_AGE
from alm.inputs.sheets import Source, read_sheet
from alm.inputs.tables import Column, read_table

SENIORITY = Column("seniority", "whole", 0, OLDEST_AGE, default=0, aliases=("anciennete", "anc"))
COLUMNS = (
    Column("law", "text", default="", aliases=("loi",)),
    SENIORITY,
    Column("age", "whole", 0, OLDEST_AGE, default=0),
    Column("surrender_rate", "rate", 0, 1, aliases=("rachat_total", "taux_rachat")),
    Column("partial_rate", "rate", 0, 1, default=0, aliases=("rachat_partiel",)),
)


@dataclass(frozen=True, eq=False)
class LapseLaw:
    """Rates shaped (seniority, age). NaN before the law's first row."""

    surrender_rates: Floats
    partial_rates: Floats


def read_fund_laws(
    fit: LapseFit | None, sources: Mapping[str, Source], findings: Findings
) -> dict[str, LapseLaw] | None:
    """None if they could not be read."""
    with findings.gathering():
        return (
            read_lapse_laws(sources["liabilities.lapses"], findings)
            if "liabilities.lapses" in sources
            else {}
        )
    return None


def read_lapse_laws(source: Source, findings: Findings) -> dict[str, LapseLaw]:
    """Each row holds from its seniority and age up to those of the next."""
    own = Findings(notes=findings.notes)
    table = read_table(read_sheet(source), COLUMNS, own)
    names = np.array([plain_name(name) for name in table["law"]])
    keys = zip(names.tolist(), table["seniority"].tolist(), table["age"].tolist(), strict=True)
    table.refuse_repeats("seniority" if "seniority" in table.headers else "surrender_rate", list(keys))
    own.stop_on_faults()
    if not len(table):
        raise InputError(f"{source}: there are no rates under the header.")
    laws = {}
    for name in dict.fromkeys(names.tolist()):
        rows, rates = np.flatnonzero(names == name), np.full((2, OLDEST_AGE + 1, OLDEST_AGE + 1), np.nan)
        for row in rows[np.lexsort((table["age"][rows], table["seniority"][rows]))]:
            seniority, age = int(table["seniority"][row]), int(table["age"][row])
            rates[0, seniority:, age:], rates[1, seniority:, age:] = (
                table["surrender_rate"][row],
                table["partial_rate"][row],
            )
        laws[name] = LapseLaw(*rates)
    return laws
