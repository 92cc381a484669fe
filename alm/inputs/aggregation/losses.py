"""A table of simulated losses: a row for each scenario, and a column for each risk or joint run."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from alm.arrays import Floats
from alm.errors import InputError
from alm.inputs.files.cells import Cell, as_text, plain_name, read_number
from alm.inputs.files.sheets import TOP_ROWS, Source, read_sheet
from alm.inputs.findings import Findings
from alm.inputs.tables.reader import Column, read_table
from alm.settings import LARGEST_AMOUNT

LABELS = ("scenario", "id", "simulation", "path")
"""Names of a column that only numbers the scenarios. One without a name does so too."""
LARGE_FILE = 2_000_000


@dataclass(frozen=True, eq=False)
class Losses:
    place: str
    columns: dict[str, Floats]
    scenarios: list[str]
    """Their labels, if the table has any."""

    def count(self) -> int:
        return max(map(len, self.columns.values()), default=0)


def read_losses(source: Source, findings: Findings) -> Losses:
    is_parquet = source.path.suffix.lower() == ".parquet"
    if source.path.is_file() and (is_parquet or source.path.stat().st_size > LARGE_FILE):
        try:
            return _read_quickly(source.path, is_parquet)
        except ValueError as error:  # the table reader will take the file as it comes, or name its bad cells
            if is_parquet:
                raise InputError(f"{source}: {error}") from None
    sheet = read_sheet(source)
    header = max(sheet.rows[:TOP_ROWS], key=lambda row: sum(map(_is_title, row)), default=[])
    if not any(map(_is_title, header)):
        raise InputError(f"{source}: no header row was found. It must name the risk of each column.")
    titles = {plain_name(cell).removesuffix("_eur"): as_text(cell) for cell in header if cell != ""}
    columns = [
        Column(name, "identifier") if name in LABELS else Column(name, "number", low=-LARGEST_AMOUNT)
        for name in titles
    ]
    table = read_table(sheet, columns, findings)
    labels: list[str] = next((table[name].tolist() for name in titles if name in LABELS), [])
    return Losses(
        str(source), {title: table[name] for name, title in titles.items() if name not in LABELS}, labels
    )


def _read_quickly(path: Path, is_parquet: bool) -> Losses:
    """A table that holds nothing but a header and finite numbers. Raises ValueError for any other."""
    from pyarrow import ArrowException, csv, parquet, types

    try:
        if is_parquet:
            table = parquet.ParquetFile(path, memory_map=True).read()
        else:
            with path.open("rb") as file:
                separator, mark = ";," if b";" in file.readline(2**20) else ",."
            options = csv.ParseOptions(delimiter=separator), csv.ConvertOptions(decimal_point=mark)
            table = csv.read_csv(path, None, *options)
    except (ArrowException, OSError) as error:
        raise ValueError(f"cannot be read ({error}).") from None
    columns: dict[str, Any] = {}
    labels = []
    for title, column in zip(table.column_names, table.columns, strict=True):
        is_label = plain_name(title) in (*LABELS, "", "index_level_0")
        is_number = types.is_floating(column.type) or types.is_integer(column.type)
        if is_label and (is_number or is_parquet):
            labels = list(map(as_text, column.to_pylist()))
            continue
        if not is_number or title.strip() in columns or not _is_title(title):
            raise ValueError(f"column {title} must have a name of its own, and hold only numbers.")
        columns[title.strip()] = values = np.asarray(column.to_numpy(), dtype=float)
        for row in np.flatnonzero(~(np.abs(values) <= LARGEST_AMOUNT))[:1]:
            raise ValueError(f"row {row + 1}, column {title} is {values[row]}. Every loss must be an amount.")
    return Losses(path.name, columns, labels)


def _is_title(cell: Cell) -> bool:
    try:
        read_number(cell, {"."})
    except ValueError:
        return cell != ""
    return False
