"""Rows of totals, which would count a table twice."""

import re
from collections.abc import Sequence

import numpy as np

from alm.inputs.files.cells import Cell, as_text
from alm.inputs.tables.columns import Column
from alm.inputs.tables.rows import MOST_FAULTS, Table
from alm.settings import LARGEST_AMOUNT

TOTALS = {"total", "totals", "totaux", "total général", "grand total", "somme", "sum"}
_LABEL = re.compile(r"((sous|sub|grand)[- ]?)?(totals?|totaux|somme|sum|ensemble)\b", re.IGNORECASE)


def without_totals(
    table: Table, header: list[Cell], body: list[list[Cell]], columns: Sequence[Column]
) -> Table:
    """Each gets one fault, in place of those of its cells.

    A company may be called Total, and a last row may be a sum by chance. So it takes two signs of three:
    the word, a fault in another cell, and amounts that add up. The word alone is enough in the identifier.
    """
    if not len(table):
        return table
    faulty = {
        table.headers[name]: set(np.searchsorted(table.rows, rows[:MOST_FAULTS]).tolist())
        for name, rows in table.faulty.items()
    }
    last, named = len(table) - 1, _named_total(table, columns)
    amounts = [
        column.name
        for column in columns
        if (column.kind, column.high) == ("number", LARGEST_AMOUNT) and abs(table[column.name][last]) > 0
    ]
    summed = [name for name in amounts if _ends_in_sum(table, name)]
    totals = {}
    for index in sorted(named.union([last], *faulty.values())):
        labels = [at for at, cell in enumerate(body[index]) if _LABEL.match(as_text(cell))]
        labels = [at for at in labels if at >= len(header) or header[at] != table.headers.get("issuer")]
        labelled = [header[at] for at in labels if at < len(header)]
        has_fault = any(index in rows for name, rows in faulty.items() if name not in labelled)
        adds_up = index == last and 2 * len(summed) >= len(amounts) > 0
        if index in named or bool(labels) + adds_up + has_fault >= 2:
            at = labels[0] if labels else header.index(table.headers[summed[0]])
            totals[index] = as_text(header[at]) if at < len(header) and header[at] != "" else str(at + 1)
        elif adds_up and len(summed) > 1 and len(table) > 3:
            table.note(table.rows == table.rows[last], "it is the sum of those above. Is it a row of totals?")
    if not totals:
        return table
    starts = tuple(f"{table.place}, row {table.rows[index]}," for index in totals)
    table.findings.faults[:] = [fault for fault in table.findings.faults if not fault.startswith(starts)]
    for index, column in totals.items():
        table.fault(index, column, "this looks like a row of totals, which would count twice. Remove it.")
    return table.take(np.delete(np.arange(len(table)), list(totals)))


def _named_total(table: Table, columns: Sequence[Column]) -> set[int]:
    return {
        index
        for column in columns
        if column.kind == "identifier" and column.name in table.headers
        for index, name in enumerate(table[column.name].tolist())
        if name.casefold() in TOTALS
    }


def _ends_in_sum(table: Table, column: str) -> bool:
    values = table[column]
    return len(values) > 2 and bool(abs(values[-1] - np.nansum(values[:-1])) < 1e-5 * abs(values[-1]))
