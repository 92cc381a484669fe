"""A history of death rates by age and year: a list, a grid, or a file of the Human Mortality Database."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.errors import InputError
from alm.inputs.files.cells import as_text, plain_name
from alm.inputs.files.sheets import Source
from alm.inputs.findings import Findings
from alm.inputs.tables.grids import numbered_columns, read_spaced_sheet
from alm.inputs.tables.reader import Column, find_header, read_table

AGE = Column("age", "whole", 0, 130, aliases=("x",))
YEAR = Column("year", "whole", 1500, 2500, aliases=("annee",))
RATE_NAMES = ("rate", "mx", "death_rate", "taux", "qx", "total")
FEWEST_YEARS = 5


class DeathRates(NamedTuple):
    ages: Floats
    years: Floats
    forces: Floats
    """Shaped (age, year)."""


def read_death_rates(
    source: Source, ages: range, column: str | None, are_probabilities: bool, findings: Findings
) -> DeathRates:
    """Central rates, unless `are_probabilities` or the column is `qx`."""
    sheet, own = read_spaced_sheet(source), Findings(notes=findings.notes)
    top, places = find_header(sheet, [AGE, YEAR])
    header, rows = sheet.rows[top], list(sheet.rows)
    for at, row in enumerate(rows[top + 1 :], top + 1):
        age = as_text(row[places["age"]]) if places.get("age", len(row)) < len(row) else ""
        if age.endswith("+") or (age.isdecimal() and int(age) not in ages):
            rows[at] = []
    if "year" in places:
        given = [name for name in RATE_NAMES if name in map(plain_name, header)]
        names = [plain_name(column) if column else (*given, RATE_NAMES[0])[0]]
    else:
        by_year = numbered_columns(header, str(source))
        names = list(by_year)
    columns = [AGE, *[YEAR] * ("year" in places), *(Column(name, "rate", 0, 2) for name in names)]
    table = read_table(replace(sheet, rows=rows), columns, own, others=True)
    are_probabilities |= names == ["qx"]
    for name in names:
        is_unusable = (table[name] == 0) | (are_probabilities & (table[name] >= 1))
        table.refuse(is_unusable, name, "this rate has no logarithm. Leave its age out with --ages.")
    cells = table["age"], table["year"] if "year" in places else np.zeros(len(table))
    table.refuse_repeats("age", list(zip(*cells, strict=True)))
    own.stop_on_faults()
    if not len(table) or not names:
        raise InputError(f"{source}: it has no rates by age and year for ages {ages[0]} to {ages[-1]}.")

    values = np.column_stack([table[name] for name in names])
    years = cells[1][:, None] + (0 if "year" in places else np.array(list(by_year.values())))
    all_ages, all_years = (np.arange(each.min(), each.max() + 1) for each in (cells[0], years))
    grid = np.full((len(all_ages), len(all_years)), np.nan)
    grid[(cells[0] - all_ages[0]).astype(int)[:, None], (years - all_years[0]).astype(int)] = values
    if (gaps := np.argwhere(np.isnan(grid))).size:
        raise InputError(
            f"{source}: there is a gap at age {all_ages[gaps[0, 0]]:g} in {all_years[gaps[0, 1]]:g} "
            f"({len(gaps):,} in all). Give a rate for every age and year."
        )
    if len(all_years) < FEWEST_YEARS:
        raise InputError(
            f"{source}: it has {len(all_years)} years. A volatility needs at least {FEWEST_YEARS}."
        )
    return DeathRates(all_ages, all_years, -np.log1p(-grid) if are_probabilities else grid)
