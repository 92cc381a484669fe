"""The one table reader: finds the header, reads each column by its rule, and names every bad cell."""

import difflib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from operator import itemgetter
from typing import Any, Literal

import numpy as np

from alm.errors import InputError
from alm.inputs.cells import Cell, as_text, decimal_marks, plain_name, plain_numbers, read_number
from alm.inputs.findings import Findings
from alm.inputs.rows import Table
from alm.inputs.sheets import TOP_ROWS, Sheet
from alm.settings import LARGEST_AMOUNT

TOTALS = {"total", "totals", "totaux", "total général", "grand total", "somme", "sum"}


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


def read_table(sheet: Sheet, columns: Sequence[Column], findings: Findings, *, others: bool = False) -> Table:
    """Read the rows under the header. With `others`, further columns are expected and pass in silence."""
    top, places = find_header(sheet, columns)
    header, place = sheet.rows[top], str(sheet.source)
    _check_header(f"{place}, row {top + 1}", header, places, columns, findings, others)
    numbers, body = _body(sheet, top, findings)
    cells = {name: list(map(itemgetter(at), body)) for name, at in places.items()}
    numeric = [cells[column.name] for column in columns if column.name in cells and not column.is_text()]
    distinct = set(chain(*numeric))
    has_comma = any(isinstance(cell, str) and "," in cell for cell in distinct)
    marks = decimal_marks(distinct) or ({"."} if sheet.separator == "," and not has_comma else set())

    headers = {name: as_text(header[at]) for name, at in places.items()}
    table = Table(place, np.array(numbers, int), headers, {}, findings)
    for column in columns:
        kind = object if column.is_text() else float
        if column.name not in cells:  # a view, which takes no memory
            table.values[column.name] = np.broadcast_to(np.array(column.default, kind), len(table))
            continue
        table.values[column.name] = np.array(_read_column(table, column, cells[column.name], marks), kind)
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


def _body(sheet: Sheet, top: int, findings: Findings) -> tuple[list[int], list[list[Cell]]]:
    """The rows under the header that hold anything, after their numbers."""
    header, numbers, body = sheet.rows[top], [], []
    width = max(at for at, cell in enumerate(header) if cell != "") + 1
    for number, row in enumerate(sheet.rows[top + 1 :], top + 2):
        if row.count("") == len(row) or row == header:
            continue
        if sheet.separator and len(row) > len(header) and any(row[len(header) :]):
            hint = " Is there a decimal comma outside quotes?" if sheet.separator == "," else ""
            findings.faults.append(
                f"{sheet.source}, row {number}, column {len(row)}: the header has only {width} columns.{hint}"
            )
        else:
            numbers.append(number)
            body.append(row if len(row) >= width else row + [""] * (width - len(row)))
    return numbers, body


def _read_column(table: Table, column: Column, cells: list[Cell], marks: set[str]) -> list[Any]:
    in_percent = column.kind == "rate" and "%" in table.headers[column.name]
    distinct = set(cells)  # most columns repeat a few values
    read: dict[Cell, Any] = {} if in_percent else _plain_cells(distinct, column, marks)
    faults = {}
    for cell in distinct.difference(read):
        try:
            read[cell] = _read_cell(cell, column, marks, in_percent)
        except ValueError as error:
            read[cell], faults[cell] = "" if column.is_text() else math.nan, str(error)
    for index, cell in enumerate(cells if faults else ()):
        if cell in faults:
            table.fault(index, column.name, faults[cell])
    return list(map(read.__getitem__, cells))


def _plain_cells(cells: set[Cell], column: Column, marks: set[str]) -> dict[Cell, Any]:
    """The values of those that need no second look, which in a large file is nearly all."""
    texts = [cell for cell in cells if isinstance(cell, str) and cell]
    if column.is_text():
        return dict(zip(texts, texts, strict=True))
    low, high, may_have_fraction = column.low, column.high, column.kind != "whole"
    return {
        text: value
        for text, value in plain_numbers(texts, marks)
        if low <= value <= high and (may_have_fraction or value.is_integer())
    }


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
    names = table[column].tolist()
    table.refuse_repeats(column, names)
    table.refuse(
        np.fromiter(map(TOTALS.__contains__, map(str.casefold, names)), bool, len(names)),
        column,
        "this looks like a row of totals, which would count twice. Remove it.",
    )
