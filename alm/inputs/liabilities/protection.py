"""Term assurance model points."""

from dataclasses import replace

from alm.inputs.liabilities.decrements import LAPSE_LAW, LIFE_COLUMNS, POLICY_SENIORITY, Bases
from alm.inputs.liabilities.savings import DEATH_BENEFIT, PREMIUM, PREMIUM_COMMISSION, RESERVE, TERM
from alm.inputs.tables.rows import Table
from alm.projection.policies import Protection

PROTECTION_COLUMNS = (
    *LIFE_COLUMNS,
    *(replace(column, default=None, may_be_empty=False) for column in (DEATH_BENEFIT, TERM, PREMIUM)),
    PREMIUM_COMMISSION,
    replace(RESERVE, default=0),
    POLICY_SENIORITY,
    LAPSE_LAW,
)


def review_protection(table: Table, bases: Bases) -> None:
    table.refuse(
        table["premium"] > table["death_benefit"],
        "premium",
        "this is more than the death benefit. Give both for one policy.",
    )
    table.note(
        table["term"] > bases.horizon, "the cover outlasts the horizon, after which nothing is projected."
    )


def protection_points(table: Table, bases: Bases) -> Protection:
    return Protection(
        **table.columns_of(Protection),
        death_rates=bases.expected(table, bases.table_rates(table, bases.horizon)),
        surrender_rates=bases.lapse_rates(table)[0],
    )
