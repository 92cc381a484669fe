"""The one table reader: finds the header, reads each column by its rule, and names every bad cell."""

import difflib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import chain
from typing import Any, Literal, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from alm.arrays import Integers, Texts
from alm.errors import InputError
from alm.inputs.alike import sort_alike
from alm.inputs.cells import Cell, as_text, decimal_marks, plain_name, read_number
from alm.inputs.findings import Findings
from alm.inputs.sheets import TOP_ROWS, Sheet
from alm.projection.lines import Lines
from alm.settings import LARGEST_AMOUNT


@dataclass(frozen=True)
class Column:
    name: str
    kind: Literal["number", "whole", "rate", "text", "identifier"]
    low: float = 0
    high: float = LARGEST_AMOUNT
    default: float | str | None = None
    """The value where the column is absent. Without one, the column is required."""
    may_be_empty: bool = False
    """Whether an empty cell also takes the default."""
    aliases: tuple[str, ...] = ()

    def is_text(self) -> bool:
        return self.kind in ("text", "identifier")


def label(name: str, *aliases: str) -> Column:
    """A text column that may be left out or empty."""
    return Column(name, "text", default="", may_be_empty=True, aliases=aliases)


IDENTIFIER = Column("id", "identifier", default="", may_be_empty=True, aliases=("identifiant", "num_mp"))


@dataclass(frozen=True, eq=False)
class Table:
    """Columns by name. A bad number is NaN here, and a fault in the findings."""

    place: str
    rows: Integers
    headers: dict[str, str]
    """The columns that the file has, with their names as it writes them."""
    values: dict[str, NDArray[Any]]
    findings: Findings
    faulty: dict[str, list[int]] = field(default_factory=dict)
    """The numbers of the rows that have a fault, by column."""

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.values[name]

    def __len__(self) -> int:
        return len(self.rows)

    def fault(self, index: SupportsIndex, column: str, message: str) -> None:
        header = self.headers.get(column, column)
        self.faulty.setdefault(column, []).append(self.rows[index])
        self.findings.faults.append(f"{self.place}, row {self.rows[index]}, column {header}: {message}")

    def refuse(self, rows: NDArray[Any], column: str, message: str) -> None:
        """The rows at these indices, or where this mask holds."""
        for index in np.flatnonzero(rows) if rows.dtype == bool else rows:
            self.fault(index, column, message)

    def is_empty(self, column: str) -> NDArray[np.bool_]:
        """Where a number whose default is NaN was left out, as against badly written."""
        return np.isnan(self[column]) & ~np.isin(self.rows, self.faulty.get(column, []))

    def note(self, applies: NDArray[np.bool_], message: str) -> None:
        if (found := np.flatnonzero(applies)).size:
            self.findings.notes.append(
                f"{self.place}, row {self.rows[found[0]]} ({len(found):,} in all): {message}"
            )

    def take(self, indices: Integers) -> "Table":
        """These rows, under their own numbers."""
        values = {name: column[indices] for name, column in self.values.items()}
        return replace(self, rows=self.rows[indices], values=values)

    def with_columns(self, **values: NDArray[Any]) -> "Table":
        return replace(self, values=self.values | values)

    def columns_of(self, lines: type[Lines]) -> dict[str, Any]:
        """Those that are named as a field of the model's table."""
        return {each.name: self[each.name] for each in fields(lines) if each.name in self.values}

    def alike(self, *columns: str) -> Iterator[tuple[tuple[Any, ...], Integers]]:
        """Each set of values that these columns take, with its rows."""
        order, firsts = sort_alike([self[column] for column in columns])
        for rows in np.split(order, firsts[1:]) if len(self) else ():
            yield tuple(self[column][rows[0]] for column in columns), rows

    def translate(self, column: str, read: Callable[[str], str]) -> Texts:
        """A text column in the model's words. `read` raises ValueError for a word that it does not know."""
        words = np.full(len(self), "", dtype=object)
        for (text,), rows in self.alike(column):
            try:
                words[rows] = read(text)
            except ValueError as error:
                self.refuse(rows, column, str(error))
        return words

    def refuse_repeats(self, column: str, keys: Sequence[Any]) -> None:
        """Each key that is not empty must stand in one row only."""
        seen: dict[Any, int] = {}
        for index, key in enumerate(keys):
            if key != "" and seen.setdefault(key, index) != index:
                self.fault(
                    index, column, f"this repeats row {self.rows[seen[key]]}. Change or remove one of them."
                )


def read_table(sheet: Sheet, columns: Sequence[Column], findings: Findings, *, others: bool = False) -> Table:
    """Read the rows under the header. With `others`, further columns are expected and pass in silence."""
    top, places = find_header(sheet, columns)
    header, place = sheet.rows[top], str(sheet.source)
    _check_header(f"{place}, row {top + 1}", header, places, columns, findings, others)
    body = _body(sheet, top, findings)
    cells = {name: [row[at] if at < len(row) else "" for row in body.values()] for name, at in places.items()}
    numeric = [cells[column.name] for column in columns if column.name in cells and not column.is_text()]
    marks = decimal_marks(chain(*numeric)) or (
        {"."} if sheet.separator == "," and _has_no_comma(numeric) else set()
    )

    table = Table(
        place,
        np.array(list(body), int),
        {name: as_text(header[at]) for name, at in places.items()},
        {},
        findings,
    )
    for column in columns:
        if column.name not in cells:
            values = [column.default] * len(body)
        else:
            values = _read_column(table, column, cells[column.name], marks)
        table.values[column.name] = np.array(values, dtype=object if column.is_text() else float)
        if column.kind == "identifier":
            _check_identifiers(table, column.name)
    return table


def find_header(sheet: Sheet, columns: Sequence[Column]) -> tuple[int, dict[str, int]]:
    """The index of the row that names most of the columns, and where it has each."""
    known = _names_by_alias(columns)
    candidates = [
        {known[name]: at for at, name in reversed(list(enumerate(map(_header_name, row)))) if name in known}
        for row in sheet.rows[:TOP_ROWS]
    ]
    if not any(candidates):
        required = ", ".join(column.name for column in columns if column.default is None)
        raise InputError(f"{sheet.source}: no header row was found. It must name the columns {required}.")
    top = max(range(len(candidates)), key=lambda index: len(candidates[index]))
    return top, candidates[top]


def _names_by_alias(columns: Sequence[Column]) -> dict[str, str]:
    return {alias: column.name for column in columns for alias in (column.name, *column.aliases)}


def _header_name(cell: Cell) -> str:
    return plain_name(cell).removesuffix("_eur")


def _has_no_comma(columns: list[list[Cell]]) -> bool:
    return not any(isinstance(cell, str) and "," in cell for cell in chain(*columns))


def _check_header(
    place: str,
    header: list[Cell],
    places: dict[str, int],
    columns: Sequence[Column],
    findings: Findings,
    others: bool,
) -> None:
    known = _names_by_alias(columns)
    absent = [column.name for column in columns if column.name not in places]
    faults, unused = [], []
    for at, cell in enumerate(header):
        name = _header_name(cell)
        if name in known and places[known[name]] != at:
            faults.append(
                f"{place}, column {cell}: {known[name]} is given twice. Keep one of the two columns."
            )
        elif name and name not in known and not others:
            # A misspelt optional column would otherwise take its default unnoticed.
            if nearest := difflib.get_close_matches(name, absent, n=1, cutoff=0.85):
                faults.append(f"{place}, column {cell}: unknown. Did you mean {nearest[0]}?")
                absent.remove(nearest[0])
            else:
                unused.append(as_text(cell))
    faults += [
        f"{place}, column {column.name}: this column is missing. Add it."
        for column in columns
        if column.default is None and column.name in absent
    ]
    if faults:
        raise InputError(*faults)
    if unused:
        findings.notes.append(f"{place}: columns not used: {', '.join(unused)}.")


def _body(sheet: Sheet, top: int, findings: Findings) -> dict[int, list[Cell]]:
    """The rows under the header that hold anything, by row number."""
    header, body = sheet.rows[top], {}
    width = max(at for at, cell in enumerate(header) if cell != "") + 1
    for number, row in enumerate(sheet.rows[top + 1 :], top + 2):
        if row.count("") == len(row) or row == header:
            continue
        if sheet.separator and any(row[max(width, len(header)) :]):
            hint = " Is there a decimal comma outside quotes?" if sheet.separator == "," else ""
            findings.faults.append(
                f"{sheet.source}, row {number}, column {len(row)}: the header has only {width} columns.{hint}"
            )
        else:
            body[number] = row
    return body


def _read_column(table: Table, column: Column, cells: list[Cell], marks: set[str]) -> list[Any]:
    in_percent = column.kind == "rate" and "%" in table.headers[column.name]
    read: dict[Cell, Any] = {}  # most columns repeat a few values
    values = []
    for index, cell in enumerate(cells):
        try:
            if cell not in read:
                read[cell] = _read_cell(cell, column, marks, in_percent)
            values.append(read[cell])
        except ValueError as error:
            table.fault(index, column.name, str(error))
            values.append("" if column.is_text() else math.nan)
    return values


def _read_cell(cell: Cell, column: Column, marks: set[str], in_percent: bool) -> Any:
    if cell == "":
        if column.may_be_empty:
            return column.default
        raise ValueError(
            "the cell is empty. " + ("Write 0 for none." if column.default == 0 else "Fill it in.")
        )
    if column.is_text():
        return as_text(cell)
    value, percent = read_number(cell, marks)
    if in_percent and not percent:
        if not isinstance(cell, str):
            raise ValueError(
                "a workbook does not say whether this is already a decimal. Drop % from the header."
            )
        value, percent = value / 100, True
    shown = as_text(cell)
    if percent and column.kind != "rate":
        raise ValueError(f"{shown} is a percentage, but this column is not a rate.")
    if column.kind == "whole" and not value.is_integer():
        raise ValueError(f"{shown} is not a whole number.")
    if column.low <= value <= column.high:
        return value
    if column.kind != "rate":
        bound = (
            f"below {column.low:g}, the least" if value < column.low else f"above {column.high:g}, the most"
        )
        raise ValueError(f"{shown} is {bound} allowed.")
    if not percent and column.low <= value / 100 <= column.high:
        raise ValueError(f"{shown} would be {value * 100:g}%. Write {value / 100:g} or {value:g}%.")
    raise ValueError(f"{shown} is not between {column.low:.0%} and {column.high:.0%}.")


def _check_identifiers(table: Table, column: str) -> None:
    table.refuse_repeats(column, table[column].tolist())
    for index, name in enumerate(table[column]):
        if name.casefold() in ("total", "totals", "totaux", "total général", "grand total", "somme", "sum"):
            table.fault(index, column, "this looks like a row of totals, which would count twice. Remove it.")
