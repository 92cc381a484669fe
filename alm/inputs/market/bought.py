"""Make sense of bought scenarios: which series is which, and whether they are whole."""

import re
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.errors import InputError
from alm.inputs.files.sheets import Source
from alm.inputs.findings import Findings
from alm.inputs.market.scenario_tables import Records, read_records
from alm.market.curve import MATURITIES, Curve
from alm.scenarios.bought import Bought, BoughtTable

WORDS = {
    "deflator": r"deflat(or|eur)s?|def|discount_factor",
    "price_index": r"inflation|infln|cpi|price_index",
    "equity": r"equity|equities|actions?",
    "property": r"property|immobilier|immo",
    "rate": r"rate|spot|taux|yield",
    "zero_coupon": r"zero_coupon|zcb?",
}
"""By which each variable is known. The first that fits a name counts."""
NOT_AN_INDEX = r"rate|taux|yield|dividends?|rents?|income|rny_pc|volatility|funds?"
NOT_NOMINAL = r"real|reel|ilzcb|forward|swap|par|spread|credit"
SAME_CURVE = 1e-4


class Grid(NamedTuple):
    years: list[int]
    values: Floats
    """Shaped (year, scenario)."""


def read_bought(source: Source, keys: BoughtTable, curve: Curve, year: int, findings: Findings) -> Bought:
    """`curve` and `year` are the study's. Without a curve of their own, they are taken to start from it."""
    own = Findings(notes=findings.notes)
    series = _identify(source, list(read_records(source, _variable, own)), own)
    scenarios = dict.fromkeys(name for records in series.values() for name in records.table["scenario"])
    places = {name: at for at, name in enumerate(scenarios)}
    if len(places) < 2:
        raise InputError(f"{source}: it has one scenario. Give at least two.")
    grids = {key: _grid(records, places, year) for key, records in series.items()}
    own.stop_on_faults()
    years = min(grid.years[-1] for grid in grids.values())
    if years < (last := max(grid.years[-1] for grid in grids.values())):
        findings.notes.append(f"{source}: some series go to year {last}, but all are cut at year {years}.")

    def index(name: str, paid_out: float = 0.0) -> Floats:
        grid = grids[name, None]
        start = grid.values[0] if grid.years[0] == 0 else 100.0 if np.median(grid.values[0]) > 10 else 1.0
        levels = grid.values[grid.years.index(1) :][:years] / start
        if not 0.5 < np.median(levels[0]) < 2 or (name == "price_index" and np.median(start) < 0.5):
            raise InputError(
                f"{source}: {series[name, None].name} must be an index, such as 1 or 100 in year 0."
            )
        return levels / (1 - paid_out) ** np.arange(1, years + 1)[:, None]

    prices = {}
    for (name, term), grid in grids.items():
        if term and (name == "zero_coupon" or term not in prices):
            logs = grid.values if keys.compounding == "continuous" else np.log1p(grid.values)
            prices[term] = grid if name == "zero_coupon" else grid._replace(values=np.exp(-term * logs))
    prices = dict(sorted(prices.items()))
    return Bought(
        _own_curve(source, prices, curve, findings),
        np.array(list(prices)),
        np.stack([grid.values[grid.years.index(1) :][:years] for grid in prices.values()], axis=1),
        index("equity", keys.dividend_yield),
        index("property", keys.rent_yield),
        *(index(name) if (name, None) in grids else None for name in ("deflator", "price_index")),
    )


def _variable(title: str, term: float | None) -> str | None:
    def says(words: str) -> bool:
        return re.search(rf"(^|_)({words})(_|$)", title) is not None

    name = next((name for name, words in WORDS.items() if says(words)), None)
    if name in ("rate", "zero_coupon"):
        return name if term and not says(NOT_NOMINAL) else None
    return None if says(NOT_AN_INDEX) else name


def _identify(
    source: Source, found: list[Records], findings: Findings
) -> dict[tuple[str, float | None], Records]:
    series: dict[tuple[str, float | None], Records] = {}
    unused: dict[str, None] = {}
    for records in found:
        if (name := _variable(records.name, records.term)) is None:
            unused[records.name] = None
        elif (
            first := series.setdefault(
                (name, records.term if name in ("rate", "zero_coupon") else None), records
            )
        ) is not records:
            findings.faults.append(
                f"{source}: {first.name} and {records.name} both look like {name}. Remove or rename one."
            )
    if unused:
        findings.notes.append(f"{source}: series not used: {', '.join(unused)}.")
    missing = [name for name in ("equity", "property") if (name, None) not in series]
    missing += [] if any(term for _, term in series) else ["zero_coupon or rate, with terms"]
    findings.faults += [f"{source}: it has no series named {name}. Add it." for name in missing]
    findings.stop_on_faults()
    return series


def _grid(records: Records, places: dict[str, int], valuation_year: int) -> Grid:
    table, name = records.table, records.name + (f" at {records.term:g} years" if records.term else "")
    values = np.column_stack([table[column] for column in records.columns])
    for column in records.columns:
        if _variable(records.name, records.term) == "rate":
            table.refuse(
                np.abs(table[column]) >= 1, column, "this would be 100% or more. For 2.5%, write 0.025."
            )
        elif _variable(records.name, records.term) == "zero_coupon":
            table.refuse(
                (table[column] <= 0) | (table[column] > 50), column, "give the price of 1, such as 0.97."
            )
        else:
            table.refuse(table[column] <= 0, column, "an index must be above 0.")
    years = records.years - (valuation_year if records.years.min() > 1000 else 0)
    is_whole = np.abs(years - years.round()) < 1e-6
    if not is_whole.all():
        table.findings.notes.append(f"{table.place}: only whole years are read.")
    if years.min() < 0 or not 1 <= years[is_whole].max(initial=0) <= 200:
        raise InputError(f"{table.place}: the years of {name} must count from 0, or from {valuation_year}.")
    rows = np.broadcast_to(np.array([places[each] for each in table["scenario"]])[:, None], years.shape)
    cells = years[is_whole].round().astype(int), rows[is_whole]
    grid, counts = np.zeros((2, cells[0].max() + 1, len(places)))
    grid[cells] = values[is_whole]
    np.add.at(counts, cells, 1)
    first = 0 if counts[0].any() else 1
    if (wrong := np.argwhere(counts[first:] != 1)).size:
        year, scenario = wrong[0, 0] + first, wrong[0, 1]
        fault = "is given more than once" if counts[year, scenario] else "is missing"
        table.findings.faults.append(
            f"{table.place}: {name} {fault} for scenario {list(places)[scenario]} in year {year} "
            f"({len(wrong):,} such faults in all). Give one value for each."
        )
    return Grid(list(range(first, len(grid))), grid[first:])


def _own_curve(source: Source, prices: dict[float, Grid], curve: Curve, findings: Findings) -> Curve:
    """The study's curve, moved to pass through their prices of year 0. Those alone would be too few."""
    today = {term: grid.values[0] for term, grid in prices.items() if grid.years[0] == 0 and term >= 1}
    if not today:
        findings.notes.append(
            f"{source}: it has no curve in year 0, so it is taken to start from the study's."
        )
        return curve
    terms, values = np.array(list(today)), np.array(list(today.values()))
    if np.ptp(np.log(values), axis=1).max() > 1e-6:
        raise InputError(
            f"{source}: the curve of year 0 is not the same in all scenarios. Is that today's date?"
        )
    gaps = np.log(curve.prices(terms) / values[:, 0]) / terms
    if np.abs(gaps).max() > SAME_CURVE:
        worst = np.abs(gaps).argmax()
        findings.notes.append(
            f"{source}: its curve is {1e4 * gaps[worst]:+.0f} bp from the study's at {terms[worst]:g} years. "
            "The scenarios are rebased on the study's."
        )
    return Curve(
        MATURITIES, (1 + curve.spot_rates(MATURITIES)) * np.exp(np.interp(MATURITIES, terms, gaps)) - 1
    )
