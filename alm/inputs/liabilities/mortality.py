"""Life tables: survivors (lx) or death rates (qx), by period or by generation."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from xml.etree.ElementTree import ParseError

import numpy as np

from alm.arrays import Floats, Integers
from alm.errors import InputError
from alm.inputs.files.cells import Cell, plain_name
from alm.inputs.files.sheets import Sheet, Source, decode, read_bytes, read_sheet
from alm.inputs.findings import Findings
from alm.inputs.tables.reader import Column, find_header, read_table
from alm.inputs.tables.rows import Table

OLDEST_AGE = 130
EVERY_GENERATION = 0

AGE = Column("age", "whole", 0, OLDEST_AGE)
GENERATION = Column("generation", "whole", 1800, 2200, EVERY_GENERATION, aliases=("birth_year", "gen"))
SURVIVORS = Column("lx", "number", default=math.nan, aliases=("survivors", "survivants"))
DEATH_RATE = Column("qx", "rate", 0, 1, default=math.nan, aliases=("death_rate",))


@dataclass(frozen=True, eq=False)
class LifeTable:
    by_generation: dict[int, Floats]
    """Death rates by age from 0, NaN where the table has nobody. A period table has one entry."""

    def of_generation(self, birth_year: int) -> Floats | None:
        return self.by_generation.get(EVERY_GENERATION, self.by_generation.get(birth_year))


def read_life_tables(
    names: Collection[str], sources: Mapping[str, Source], findings: Findings
) -> dict[str, LifeTable | None]:
    """Those of the section `[mortality]`, by plain name. None stands for one that could not be read."""
    tables: dict[str, LifeTable | None] = dict.fromkeys(map(plain_name, names))
    if len(tables) < len(names):
        findings.faults.append("[mortality]: two names differ only by case or accents. Rename one.")
    for name in names:
        with findings.gathering():
            tables[plain_name(name)] = read_life_table(sources[f"mortality.{name}"], findings)
    return tables


def read_life_table(source: Source, findings: Findings) -> LifeTable:
    """Read `age` with `lx` or `qx` and perhaps `generation`; ages down and birth years across; or XTbML."""
    sheet = _xtbml_sheet(source) if source.path.suffix.lower() == ".xml" else read_sheet(source)
    top, places = find_header(sheet, [AGE, GENERATION, SURVIVORS, DEATH_RATE])
    years = [name for name in map(plain_name, sheet.rows[top]) if re.fullmatch(r"(18|19|20|21)\d\d", name)]
    own = Findings(notes=findings.notes)
    if len(given := {"lx", "qx"} & set(places)) == 0 and years:
        rates = _read_wide(sheet, years, own)
    elif given:
        rates = _read_long(sheet, DEATH_RATE if "qx" in given else SURVIVORS, own)
    else:
        raise InputError(
            f"{source}, row {top + 1}: add a column lx or qx, or one column for each birth year."
        )
    own.stop_on_faults()
    if not rates:
        raise InputError(f"{source}: there are no ages under the header.")
    return LifeTable(rates)


def _read_long(sheet: Sheet, column: Column, findings: Findings) -> dict[int, Floats]:
    table = read_table(sheet, [AGE, GENERATION, column], findings)
    findings.stop_on_faults()
    return {
        int(year): _death_rates(
            table, column.name, np.flatnonzero(table["generation"] == year), column is SURVIVORS
        )
        for year in np.unique(table["generation"])
    }


def _read_wide(sheet: Sheet, years: list[str], findings: Findings) -> dict[int, Floats]:
    columns = [Column(year, "number", default=math.nan, may_be_empty=True) for year in years]
    table = read_table(sheet, [AGE, *columns], findings)
    findings.stop_on_faults()
    # Death rates end high and survivors start high, so one of the two tells them apart.
    survivors = any((table[year] > 1).any() for year in years) or all(
        (np.diff(np.trim_zeros(np.nan_to_num(table[year][np.argsort(table["age"])]))) <= 0).all()
        for year in years
    )
    filled = {year: np.flatnonzero(~np.isnan(table[year])) for year in years}
    return {
        int(year): _death_rates(table, year, rows, survivors) for year, rows in filled.items() if len(rows)
    }


def _death_rates(table: Table, column: str, rows: Integers, survivors: bool) -> Floats:
    rows = rows[np.argsort(table["age"][rows], kind="stable")]
    ages, values = table["age"][rows].astype(int), table[column][rows]
    for at in np.flatnonzero(np.diff(ages) != 1):
        problem = "is given twice" if ages[at] == ages[at + 1] else f"follows {ages[at]}"
        table.fault(rows[at + 1], "age", f"age {ages[at + 1]} {problem}. Give each age once, with no gap.")
    if survivors:
        # Regulatory tables hold 0 before the age at which a generation was first observed.
        started = np.maximum.accumulate(values)[:-1] > 0
        for at in np.flatnonzero(started & (np.diff(values) > 0)):
            table.fault(rows[at + 1], column, f"survivors rise from {values[at]:g} to {values[at + 1]:g}.")
        values = 1 - np.append(values[1:], 0) / np.where(values > 0, values, np.nan)
    rates = np.full(OLDEST_AGE + 1, np.nan)
    rates[ages] = values
    return rates


def xtbml_rows(text: str) -> list[list[Cell]]:
    """The header and rows of a table by age, and perhaps generation, in the Society of Actuaries' format."""
    from pymort import MortXML  # it brings pandas, which most commands do without

    (table,) = MortXML(text).Tables
    if table.Values.index.nlevels == 2:
        survivors = table.Values["vals"].unstack()
        if (survivors.ffill().diff() > 0).any(axis=None):
            raise ValueError("with two axes it must give survivors by age and birth year")
        cells = (survivors * 100_000).round(6).reset_index().astype(float).to_numpy().tolist()
        years = ["age", *map(str, survivors.columns)]
        return [years, *(["" if math.isnan(cell) else cell for cell in row] for row in cells)]
    rows: list[list[Cell]] = [[float(age), float(rate)] for age, rate in table.Values["vals"].items()]
    return [["age", "qx"], *rows]


def _xtbml_sheet(source: Source) -> Sheet:
    try:
        return Sheet(source, xtbml_rows(decode(read_bytes(source.path), source.path)))
    except (ParseError, AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{source}: this is not one XTbML table of death rates by age ({error}).") from None
