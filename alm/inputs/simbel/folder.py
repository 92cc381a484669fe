"""A SimBEL input folder, and the study that is being drafted from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from alm.arrays import Floats
from alm.errors import InputError
from alm.inputs.files.cells import plain_name
from alm.inputs.files.sheets import Sheet, Source, read_sheet
from alm.inputs.files.writing import csv_text
from alm.inputs.findings import Findings
from alm.inputs.tables.reader import Column, read_table
from alm.inputs.tables.rows import Table
from alm.settings import LARGEST_AMOUNT


def amount(name: str, default: float | None = None) -> Column:
    return Column(name, "number", -LARGEST_AMOUNT, default=default, may_be_empty=default is not None)


def rate(name: str, default: float | None = None) -> Column:
    return Column(name, "rate", -1, 1, default, may_be_empty=default is not None)


def text(name: str, default: str | None = None) -> Column:
    return Column(name, "text", default=default, may_be_empty=default is not None)


def weighted_mean(values: Floats, weights: Floats) -> float:
    return round(float(values @ weights / weights.sum()), 8) if weights.sum() > 0 else 0.0


@dataclass
class Conversion:
    root: Path
    settings: dict[str, Any] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    profit_shares: list[tuple[float, float]] = field(default_factory=list)
    """That of each product, and its reserve."""

    def has(self, file: str) -> bool:
        return (self.root / file).is_file()

    def sheet(self, file: str) -> Sheet:
        # Never commas, which would cut the decimals of SimBEL's one-column files.
        return read_sheet(Source(self.root / file), separators=";")

    def read(self, file: str, *columns: Column, may_be_empty: bool = False) -> Table:
        findings = Findings()
        table = read_table(self.sheet(file), columns, findings, others=True)
        findings.stop_on_faults()
        if not len(table) and not may_be_empty:
            raise InputError(f"{file}: there is no row under the header.")
        return table

    def first_row(self, file: str, *columns: Column) -> dict[str, float]:
        table = self.read(file, *columns)
        return {column.name: float(table[column.name][0]) for column in columns}

    def index(self, file: str, name: str = "nom_table_r", path: str = "nom_table_csv") -> dict[str, str]:
        """The files that an index lists, by plain name."""
        table, folder = self.read(file, text(name), text(path), may_be_empty=True), file.rpartition("/")[0]
        return {
            plain_name(key): f"{folder}/{value}" for key, value in zip(table[name], table[path], strict=True)
        }

    def section(self, name: str) -> dict[str, Any]:
        return self.settings.setdefault(name, {})

    def write(self, file: str, columns: Mapping[str, Any]) -> str:
        """Add a table to the study, and return its file's name."""
        rows = zip(*(np.asarray(values, dtype=object).tolist() for values in columns.values()), strict=True)
        self.files[file] = csv_text([list(columns), *rows])
        return file

    def leave_out(self, what: str) -> None:
        self.notes.append(f"Not modelled: {what}.")


def look_up(index: dict[str, Any], table: Table, column: str, where: str) -> list[str]:
    """The plain names in a column, each of which must be in an index."""
    names = [plain_name(name) for name in table[column]]
    for row, name in enumerate(names):
        if name not in index:
            table.fault(row, column, f"{table[column][row]} is not listed in {where}.")
    table.findings.stop_on_faults()
    return names
