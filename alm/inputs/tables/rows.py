"""A table that has been read: its columns, and the faults and notes on its rows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from alm.arrays import Integers, Texts
from alm.inputs.findings import Findings
from alm.inputs.tables.alike import sort_alike
from alm.projection.lines import Lines

MOST_FAULTS = 1000
"""Listed for one column. A file of a million policies may have the same fault in all."""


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
        faulty = self.faulty.setdefault(column, [])
        faulty.append(self.rows[index])
        if len(faulty) == MOST_FAULTS + 1:
            message = f"this is the {MOST_FAULTS + 1:,}st fault in the column. No more of them are listed."
        if len(faulty) <= MOST_FAULTS + 1:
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
        for index, key in enumerate(keys if len(set(keys)) < len(keys) else ()):
            if key != "" and seen.setdefault(key, index) != index:
                self.fault(
                    index, column, f"this repeats row {self.rows[seen[key]]}. Change or remove one of them."
                )
