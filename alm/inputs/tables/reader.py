"""The one table reader: finds the header, reads each column by its rule, and names every bad cell."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain
from operator import itemgetter
from typing import Any

import numpy as np

from alm.inputs.files.cells import NO_VALUE, Cell, as_text, decimal_marks, plain_numbers
from alm.inputs.files.dates import shown_orders
from alm.inputs.files.sheets import Sheet
from alm.inputs.findings import Findings
from alm.inputs.tables.columns import Column, read_cell, read_dated_cell
from alm.inputs.tables.headers import check_header, find_header, given_as
from alm.inputs.tables.rows import Table
from alm.inputs.tables.totals import without_totals

__all__ = ["IDENTIFIER", "Column", "find_header", "label", "read_table"]


def label(name: str, *aliases: str) -> Column:
    """A text column that may be left out or empty."""
    return Column(name, "text", default="", may_be_empty=True, aliases=aliases)


IDENTIFIER = Column("id", "identifier", default="", may_be_empty=True, aliases=("identifiant", "num_mp"))


def read_table(sheet: Sheet, columns: Sequence[Column], findings: Findings, *, others: bool = False) -> Table:
    """Read the rows under the header. With `others`, further columns are expected and pass in silence."""
    top, places = find_header(sheet, columns)
    findings.notes += [*sheet.notes, *check_header(sheet, top, places, columns, others)]
    header, habits, (numbers, body) = sheet.rows[top], sheet.source.habits, _body(sheet, top, findings)
    given = {column.name: places[name] for column in columns if (name := given_as(column, places))}
    cells = {name: list(map(itemgetter(at), body)) for name, at in given.items()}
    distinct = {name: set(column) for name, column in cells.items()}  # most columns repeat a few values
    numeric = [distinct[column.name] for column in columns if column.name in places and not column.is_text()]
    marks = _marks(numeric, sheet.separator)
    dates = chain(*(distinct[name] for name in given if name not in places))
    orders = {habits.date_order} if habits.date_order else shown_orders(dates)

    headers = {name: as_text(header[at]) for name, at in given.items()}
    table = Table(str(sheet.source), np.array(numbers, int), headers, {}, findings)
    for column in columns:
        name, kind = column.name, object if column.is_text() else float
        if name not in cells:  # a view, which takes no memory
            table.values[name] = np.broadcast_to(np.array(column.default, kind), len(table))
            continue
        if name in places:
            in_percent = column.kind == "rate" and "%" in headers[name]
            read = partial(read_cell, column=column, marks=marks, in_percent=in_percent)
            values = {} if in_percent else _plain_cells(distinct[name], column, marks)
        else:
            assert habits.valuation_date is not None
            read = partial(read_dated_cell, column=column, orders=orders, today=habits.valuation_date)
            values = {}
        values |= _other_cells(table, column, cells[name], distinct[name].difference(values), read)
        table.values[name] = np.fromiter(map(values.__getitem__, cells[name]), kind, len(table))
        if column.kind == "identifier" and len(set(values.values())) < len(table):
            table.refuse_repeats(name, table[name].tolist())
    return without_totals(table, header, body, columns)


def _marks(numeric: list[set[Cell]], separator: str) -> set[str]:
    """Between commas, a file that has no comma in a number has decimal points."""
    if marks := decimal_marks(chain(*numeric)):
        return marks
    has_comma = any(isinstance(cell, str) and "," in cell for cell in chain(*numeric))
    return {"."} if separator == "," and not has_comma else set()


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


def _other_cells(
    table: Table, column: Column, cells: list[Cell], unread: set[Cell], read: Callable[[Cell], Any]
) -> dict[Cell, Any]:
    """The values of those unread, with a fault for each row where there is none."""
    values, faults = {}, {}
    for cell in unread:
        try:
            values[cell] = read(cell)
        except ValueError as error:
            values[cell], faults[cell] = "" if column.is_text() else math.nan, str(error)
    for index, cell in enumerate(cells if faults else ()):
        if cell in faults:
            table.fault(index, column.name, faults[cell])
    return values


def _plain_cells(cells: set[Cell], column: Column, marks: set[str]) -> dict[Cell, Any]:
    """The values of those that need no second look, which in a large file is nearly all."""
    texts = [cell for cell in cells if isinstance(cell, str) and cell]
    if column.is_text():
        return {text: text for text in texts if text[0] != "'" and text != NO_VALUE}
    low, high, may_have_fraction = column.low, column.high, column.kind != "whole"
    return {
        text: value
        for text, value in plain_numbers(texts, marks)
        if low <= value <= high and (may_have_fraction or value.is_integer())
    }
