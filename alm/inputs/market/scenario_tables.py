"""Bought scenarios in one table, long or wide, as series by variable and term."""

import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.errors import InputError
from alm.inputs.files.cells import Cell, as_text, plain_name
from alm.inputs.files.sheets import Source, read_bytes, read_sheet
from alm.inputs.findings import Findings
from alm.inputs.tables.grids import as_years, numbered_columns, split_term
from alm.inputs.tables.reader import Column, find_header, label, read_table
from alm.inputs.tables.rows import Table

SCENARIO = Column("scenario", "text", aliases=("simulation", "sim", "trial", "path", "scenario_id", "numero"))
YEAR = Column("year", "number", 0, 2500, aliases=("time", "annee", "t"))
NAMES = (label("variable", "name", "class", "classe"), label("measure", "mesure"))
TERM, CURRENCY = label("term", "maturity", "maturite", "os_term"), label("currency", "economy", "devise")
VALUE = Column("value", "rate", -1, aliases=("valeur",))

Reader = Callable[[Sequence[Column]], Table]


class Records(NamedTuple):
    """One variable at one term. `table` has a row for each scenario, and perhaps for each year."""

    name: str
    term: float | None
    table: Table
    columns: list[str]
    years: Floats
    """Of each value, shaped like them: (row, column)."""


def read_records(
    source: Source, is_wanted: Callable[[str, float | None], object], findings: Findings
) -> Iterator[Records]:
    """A row for each value, for each scenario and year, or for each scenario and variable.

    A column whose name and term are not wanted may hold anything.
    """
    header, read = _open(source, findings)
    plain = [plain_name(cell) for cell in header]

    def has(column: Column) -> bool:
        return any(name in plain for name in (column.name, *column.aliases))

    if has(YEAR) and not has(VALUE):
        keys = {alias for column in (SCENARIO, YEAR, CURRENCY) for alias in (column.name, *column.aliases)}
        series = {name: cell for name, cell in zip(plain, header, strict=True) if name and name not in keys}
        values = [
            replace(VALUE, name=name, aliases=()) for name in series if is_wanted(*split_term(series[name]))
        ]
        table = _in_euros(read([SCENARIO, YEAR, CURRENCY, *values]))
        for name, cell in series.items():
            yield Records(*split_term(cell), table, [name], table["year"][:, None])
        return
    if not has(NAMES[0]):
        raise InputError(f"{source}: give a column year and one for each variable, or a column variable.")
    by_year = {} if has(YEAR) else numbered_columns(header, str(source))
    values = [replace(VALUE, name=name, aliases=()) for name in by_year] or [YEAR, VALUE]
    table = _in_euros(read([SCENARIO, *NAMES, TERM, CURRENCY, *values]))
    for (variable, measure, term), rows in table.alike("variable", "measure", "term"):
        part, (name, own_term) = table.take(rows), split_term(variable)
        if term and as_years(term) is None:
            part.fault(0, "term", f"{term} is not a number of years.")
        years = np.tile(list(by_year.values()), (len(rows), 1)) if by_year else part["year"][:, None]
        name = "_".join(filter(None, [name, plain_name(measure)]))
        yield Records(name, as_years(term) or own_term, part, list(by_year) or ["value"], years)


def _in_euros(table: Table) -> Table:
    table.findings.stop_on_faults()
    if len(set(table["currency"])) < 2:
        return table
    is_euro = np.array([re.match("eur|$", name, re.IGNORECASE) is not None for name in table["currency"]])
    table.note(~is_euro, "only the euro's scenarios are read.")
    return table.take(np.flatnonzero(is_euro))


def _open(source: Source, findings: Findings) -> tuple[list[Cell], Reader]:
    if (data := read_bytes(source.path)).startswith(b"PAR1"):
        return _open_parquet(source, data, findings)
    sheet = read_sheet(source)
    if any("num_index" in map(plain_name, row) for row in sheet.rows[:1]):
        raise InputError(
            f"{source}: SimBEL's scenarios lie in many files. Gather them in one with alm import scenarios "
            f"{source.path.parent.name} --out scenarios.csv, and name that."
        )
    header = sheet.rows[find_header(sheet, [SCENARIO])[0]]
    return header, lambda columns: read_table(sheet, columns, findings, others=True)


def _open_parquet(source: Source, data: bytes, findings: Findings) -> tuple[list[Cell], Reader]:
    """Its columns are typed, so that no cell needs reading by itself."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        stored = pq.read_table(io.BytesIO(data))
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{source}: cannot be read as Parquet ({error}).") from None
    headers = {plain_name(name): name for name in stored.column_names if not name.startswith("__index")}

    def read(columns: Sequence[Column]) -> Table:
        table = Table(str(source), np.arange(1, len(stored) + 1), {}, {}, findings)
        for column in columns:
            header = next((headers[name] for name in (column.name, *column.aliases) if name in headers), None)
            if header is None and column.default is None:
                raise InputError(f"{source}, column {column.name}: this column is missing. Add it.")
            table.headers[column.name] = header or column.name
            if header is None:
                table.values[column.name] = np.full(len(table), column.default, dtype=object)
            elif column.is_text():
                table.values[column.name] = stored[header].cast(pa.string()).fill_null("").to_numpy()
            else:
                try:
                    values = table.values[column.name] = stored[header].cast(pa.float64()).to_numpy()
                except pa.ArrowException:
                    raise InputError(f"{source}, column {header}: it must hold numbers.") from None
                is_usable = (values >= column.low) & (values <= column.high)
                table.refuse(
                    ~is_usable, column.name, f"give a number from {column.low:g} to {column.high:g}."
                )
        return table

    return [as_text(name) for name in headers.values()], read
