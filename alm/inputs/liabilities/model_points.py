"""Each kind of model point table: its columns, its checks, and the model's table that it becomes."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from alm.arrays import Floats
from alm.errors import InputError
from alm.inputs.files.limits import MOST_POINTS
from alm.inputs.files.sheets import Source, collector_paused, read_sheet
from alm.inputs.findings import Findings
from alm.inputs.liabilities import annuities, members, protection, savings
from alm.inputs.liabilities.decrements import POLICIES, Bases
from alm.inputs.tables.reader import Column, read_table
from alm.inputs.tables.rows import Table
from alm.projection import run_off
from alm.projection.pension_years import pension_years


class Kind(NamedTuple):
    field: str
    """Of the fund. It is also the name of the kind's default product."""
    columns: tuple[Column, ...]
    build: Callable[[Table, Bases], Any]
    years: Callable[..., Iterator[run_off.Amounts]]
    review: Callable[[Table, Bases], None] | None = None
    """Checks the cells of a row against each other."""

    def owed(self, table: Table) -> Floats:
        """The measure of each row's size."""
        if self.field == "protection":
            return table["policies"] * table["death_benefit"]
        return table["amount" if self.field == "annuities" else "reserve"]


_SAVED = (savings.savings_points, run_off.savings_years)
KINDS = {
    "savings": Kind("savings", savings.SAVINGS_COLUMNS, *_SAVED),
    "new_business": Kind("savings", savings.NEW_BUSINESS_COLUMNS, *_SAVED, savings.review_new_business),
    "unit_linked": Kind("unit_linked", savings.UNIT_LINKED_COLUMNS, *_SAVED, savings.review_unit_linked),
    "annuities": Kind(
        "annuities",
        annuities.ANNUITY_COLUMNS,
        annuities.annuity_points,
        run_off.annuity_years,
        annuities.review_annuities,
    ),
    "pensions": Kind(
        "pensions", members.PENSION_COLUMNS, members.pension_points, pension_years, members.review_pensions
    ),
    "protection": Kind(
        "protection",
        protection.PROTECTION_COLUMNS,
        protection.protection_points,
        run_off.protection_years,
        protection.review_protection,
    ),
}
"""By the key that names the table."""


@collector_paused()
def read_rows(source: Source, kind: Kind, bases: Bases, findings: Findings, *, by_policy: bool) -> Table:
    """In a file that is to be grouped, a row is one policy unless it says otherwise."""
    columns = [
        replace(column, default=1) if by_policy and column is POLICIES else column for column in kind.columns
    ]
    table = read_table(read_sheet(source), columns, findings)
    if not len(table):
        raise InputError(f"{source}: there are no model points under the header.")
    if len(table) > MOST_POINTS and not by_policy:
        raise InputError(
            f"{source}: {len(table):,} model points are more than the {MOST_POINTS:,} allowed. "
            "Group them, under [liabilities.grouping]."
        )
    table.refuse(
        (table["policies"] == 0) & ((kind.owed(table) > 0) | (table["reserve"] > 0)),
        "policies",
        "there is a reserve but no policy. Give their number.",
    )
    if kind.review:
        kind.review(table, bases)
    return table
