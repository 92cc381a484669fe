"""A text file or a workbook's sheet, as rows of cells, however it was saved."""

import csv
import gc
import io
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from itertools import islice
from pathlib import Path

from alm.errors import InputError
from alm.inputs.files.cells import Cell, plain_name
from alm.inputs.files.dates import Order
from alm.inputs.files.limits import check_extent, read_bytes
from alm.inputs.files.text import decode, tidy
from alm.inputs.files.workbooks import Workbook
from alm.inputs.findings import suggest

__all__ = ["TOP_ROWS", "Habits", "Sheet", "Source", "decode", "read_bytes", "read_sheet", "sheet_names"]

SEPARATORS = "\t;|,"
TOP_ROWS = 50
"""How far down a header may lie."""


@dataclass(frozen=True)
class Habits:
    """What a study says of all its tables."""

    valuation_date: date | None = None
    date_order: Order | None = None
    headers: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Its own names for our columns."""


@dataclass(frozen=True)
class Source:
    """A file, and for a workbook perhaps one of its sheets."""

    path: Path
    sheet: str | None = None
    habits: Habits = field(default=Habits(), compare=False)

    @classmethod
    def named(cls, reference: str, *folders: Path) -> "Source":
        """Resolve `file` or `file#sheet` in the first of the folders that holds it."""
        reference = reference.replace("\\", "/")
        file, _, sheet = reference.rpartition("#")
        if not re.search(r"\.(xls[xmb]?|ods)$", file, re.IGNORECASE):
            file, sheet = reference, ""
        paths = [folder / file for folder in folders]
        return cls(next(filter(_exists, paths), paths[0]), sheet or None)

    def __str__(self) -> str:
        return self.path.name + (f", sheet {self.sheet}" if self.sheet else "")


@dataclass(frozen=True)
class Sheet:
    source: Source
    rows: list[list[Cell]]
    """Row `i` is row `i + 1` in a spreadsheet. Text is trimmed, and an empty cell is ""."""
    separator: str = ""
    notes: tuple[str, ...] = ()


def sheet_names(path: Path) -> list[str]:
    """Those of a workbook; a text file has none."""
    workbook = Workbook.in_file(read_bytes(path), path)
    return workbook.names() if workbook else []


@contextmanager
def collector_paused() -> Iterator[None]:
    """It would go through a million rows again and again, and find nothing."""
    collects = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collects:
            gc.enable()


@collector_paused()
def read_sheet(source: Source, separators: str = SEPARATORS) -> Sheet:
    data = read_bytes(source.path)
    if workbook := Workbook.in_file(data, source.path):
        return Sheet(source, _workbook_rows(workbook, source))
    notes: list[str] = []
    text = decode(data, source.path, notes)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        separators, text = declared[1], "\n" + text[declared.end() :]
    separator = max(separators, key=lambda separator: _regularity(text, separator))
    lines = text.count("\n") + (not text.endswith("\n"))
    check_extent(source, lines, 1 + text.count(separator) // lines)
    rows: list[list[Cell]] = []
    trim = cache(tidy)  # equal cells then share their memory
    try:
        for row in csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True):
            if "\n" in "".join(row):
                _refuse_open_quote(source, rows, row, separator)
            rows.append(list(map(trim, row)))
    except (csv.Error, ValueError) as error:
        raise InputError(f"{source}, row {len(rows) + 1}: cannot be read as a table ({error}).") from None
    check_extent(source, len(rows), max(map(len, rows), default=0))
    return Sheet(source, rows, separator, tuple(notes))


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except (OSError, ValueError):
        return False


def _refuse_open_quote(source: Source, rows: list[list[Cell]], row: list[str], separator: str) -> None:
    """A quote left open swallows the rows after it, which would then be lost without a word."""
    width = len(rows[-1]) if rows else 0
    if width > 1 and any(line.count(separator) >= width - 1 for cell in row for line in cell.split("\n")[1:]):
        raise InputError(f'{source}, row {len(rows) + 1}: a quotation mark (") is not closed.')


def _regularity(text: str, separator: str) -> int:
    """How many of the first rows this separator cuts into the same number of cells."""
    try:
        rows = list(islice(csv.reader(io.StringIO(text[:200_000]), delimiter=separator), 2 * TOP_ROWS))
    except (csv.Error, ValueError):
        return 0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    # Commas also mark decimals, so another separator that cuts nearly as well is the true one.
    return max(widths.values(), default=0) * (2 if separator == "," else 3)


def _workbook_rows(workbook: Workbook, source: Source) -> list[list[Cell]]:
    names = workbook.names()
    if source.sheet is None:
        chosen = (workbook.names(filled_only=True) if len(names) > 1 else []) or names[:1]
    else:
        chosen = [name for name in names if plain_name(name) == plain_name(source.sheet)]
        chosen = [source.sheet] if source.sheet in names else chosen
    if len(chosen) == 1:
        return workbook.rows(names.index(chosen[0]), str(source))
    if source.sheet is None and chosen:
        raise InputError(
            f"{source}: say which sheet to read, as in {source.path.name}#{chosen[0]}. "
            f"It has: {', '.join(chosen)}."
        )
    raise InputError(f"{source}: there is no such sheet. {suggest(source.sheet or '', names)}")
