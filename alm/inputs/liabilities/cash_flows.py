"""Another model's deterministic projection, by product, shock and year."""

import math
from dataclasses import replace

import numpy as np

from alm.arrays import Floats
from alm.errors import InputError
from alm.inputs.files.cells import plain_name
from alm.inputs.files.sheets import Source, read_sheet
from alm.inputs.findings import Findings
from alm.inputs.liabilities.decrements import POLICIES, PRODUCT, Bases
from alm.inputs.liabilities.products import Products
from alm.inputs.liabilities.savings import CHARGE_RATE, CREDITED_RATE, GUARANTEED_RATE, PENALTY, RESERVE
from alm.inputs.tables.reader import Column, label, read_table
from alm.inputs.tables.rows import Table
from alm.projection.policies import CASH_FLOWS, CashFlows

AMOUNTS = tuple(name for name in CASH_FLOWS if name != "policies")
EXITS = ("partial_surrenders", "deaths", "surrenders", "maturities", "annuities")
TERMS = (GUARANTEED_RATE, CREDITED_RATE, CHARGE_RATE, PENALTY)
COLUMNS = (
    PRODUCT,
    label("shock", "choc"),
    Column("year", "whole", 0, 2400, aliases=("annee",)),
    replace(RESERVE, default=math.nan, may_be_empty=True, aliases=("closing_reserve", *RESERVE.aliases)),
    *(replace(column, default=math.nan, may_be_empty=True) for column in (POLICIES, *TERMS)),
    *(Column(name, "number", default=0, may_be_empty=True) for name in AMOUNTS),
)
UNSHOCKED = ("", "base", "central", "none")
ROUNDING = 1e-5
"""Of a product's largest reserve: a table that rolls forward this closely is taken to be rounded."""


def read_cash_flows(
    source: Source, bases: Bases, products: Products, findings: Findings
) -> tuple[CashFlows, ...]:
    own = Findings(notes=findings.notes)
    table = products.named(read_table(read_sheet(source), COLUMNS, own), "savings")
    own.stop_on_faults()
    if not len(table):
        raise InputError(f"{source}: there are no cash flows under the header.")
    table = table.with_columns(
        shock=table.translate("shock", lambda shock: "" if plain_name(shock) in UNSHOCKED else shock),
        year=bases.projection_years(table["year"]),
    )
    table = table.take(np.argsort(table["year"], kind="stable"))
    read = [_product(name, table.take(rows), bases) for (name,), rows in table.alike("product")]
    own.stop_on_faults()
    return tuple(filter(None, read))


def _product(name: str, table: Table, bases: Bases) -> CashFlows | None:
    runs = {shock: table.take(rows) for (shock,), rows in table.alike("shock")}
    base = runs.pop("", None)
    if base is None or base["year"][0] != 0 or np.isnan(base["reserve"][0]):
        (base or table).fault(
            0, "year", f"{name} must start with an unshocked row for year 0, which gives its opening reserve."
        )
        return None
    terms = {column.name: _term(table, column.name) for column in TERMS}
    if math.isnan(terms["guaranteed_rate"]):
        base.fault(
            0, "guaranteed_rate", f"{name} has none. Give it in this row, as 0 if there is no guarantee."
        )
    if math.isnan(terms["credited_rate"]):
        terms["credited_rate"] = max(bases.last_rate, terms["guaranteed_rate"])
    reserve = float(base["reserve"][0])
    return CashFlows(
        name,
        reserve,
        float(np.nan_to_num(base["policies"][0])),
        _flows(base, reserve, bases.horizon),
        **{term: float(np.nan_to_num(value)) for term, value in terms.items()},
        shocked={shock: _flows(run, reserve, bases.horizon) for shock, run in runs.items()},
    )


def _term(table: Table, column: str) -> float:
    """A product has one value of each, given once or repeated."""
    given = np.flatnonzero(~np.isnan(table[column]))
    if not len(given):
        return math.nan
    table.refuse(
        given[table[column][given] != table[column][given[0]]][:1],
        column,
        f"this differs from row {table.rows[given[0]]}. A product has one: split it in two, or correct this.",
    )
    return float(table[column][given[0]])


def _flows(run: Table, opening: float, horizon: int) -> dict[str, Floats]:
    if run["year"][0] == 0:
        for column in AMOUNTS:
            run.refuse(
                run[column][:1] > 0, column, "year 0 is the valuation date, and has no flows. Move this."
            )
        run.refuse(
            np.abs(run["reserve"][:1] - opening) > ROUNDING * opening,
            "reserve",
            f"a shock starts from the product's own opening reserve, {opening:,.0f}. Write that.",
        )
        if len(run) == 1:
            run.fault(0, "year", "no year follows this one. Add the projection.")
        run = run.take(np.arange(1, len(run)))
    steps = np.diff(run["year"], prepend=0)
    for index in np.flatnonzero(steps != 1):
        year = run["year"][index]
        problem = "is given twice" if steps[index] == 0 else f"follows year {year - steps[index]:g}"
        run.fault(index, "year", f"year {year:g} {problem}. Give each year once, with no gap.")
    flows = {name: np.nan_to_num(run[name]) for name in CASH_FLOWS}
    if len(run) and (steps == 1).all():
        _roll_forward(run, flows, opening, horizon)
    return {name: np.append(values, np.zeros(horizon))[:horizon] for name, values in flows.items()}


def _roll_forward(run: Table, flows: dict[str, Floats], opening: float, horizon: int) -> None:
    """Check the reserve year by year. If it runs off, the last exit takes up any rounding."""
    exits = np.array([flows[name] for name in EXITS])
    closing = opening + np.cumsum(flows["premiums"] - exits.sum(axis=0))
    slack = ROUNDING * max(opening, closing.max())
    if (exits == exits.round()).all():  # rounded to whole amounts, whose errors add up like noise
        slack += math.sqrt(np.count_nonzero(exits))
    if (wrong := np.flatnonzero(np.abs(closing - run["reserve"]) > slack)).size:
        run.fault(
            wrong[0],
            "reserve",
            f"the opening reserve, plus premiums, less exits, comes to {closing[wrong[0]]:,.0f}. "
            "The other model must run with nothing credited and no charge taken from the reserve.",
        )
    elif (wrong := np.flatnonzero(closing < -slack)).size:
        run.fault(
            wrong[0],
            EXITS[exits[:, wrong[0]].argmax()],
            f"exits so far exceed the reserve and premiums by {-closing[wrong[0]]:,.0f}. "
            "The other model must run with nothing credited.",
        )
    elif closing[-1] > slack and len(run) < horizon:
        run.fault(
            len(run) - 1,
            "year",
            f"the table ends with {closing[-1]:,.0f} in reserve, before the horizon of {horizon} years. "
            "Extend it, pay the rest out as maturities, or shorten the horizon.",
        )
    elif closing[-1] <= slack and exits.max() > slack:
        last = np.flatnonzero(exits.max(axis=0) > -closing[-1])[-1]
        flows[EXITS[exits[:, last].argmax()]][last] += closing[-1]
