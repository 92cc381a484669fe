"""A text file or a workbook's sheet, as rows of cells, however it was saved."""

import codecs
import csv
import gc
import io
import re
from collections import Counter
from dataclasses import dataclass
from functools import cache
from itertools import islice
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

from alm.errors import InputError
from alm.inputs.cells import Cell, plain_name
from alm.inputs.findings import suggest

LARGEST_FILE = 500_000_000
SEPARATORS = "\t;|,"
TOP_ROWS = 50
"""How far down a header may lie."""


@dataclass(frozen=True)
class Source:
    """A file, and for a workbook perhaps one of its sheets."""

    path: Path
    sheet: str | None = None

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


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > LARGEST_FILE:
            raise InputError(f"{path}: the file is larger than {LARGEST_FILE // 10**6} MB.")
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)}).") from None


def decode(data: bytes, path: Path) -> str:
    """UTF-8, UTF-16 or Windows-1252 text, with `\\n` for every line end."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in data[:2]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    else:
        encodings = ["utf-8-sig", "cp1252"]
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return re.sub(r"\r+\n?", "\n", text).removesuffix("\x1a")
    raise InputError(f"{path.name}: this is not text in a known encoding. Save it as UTF-8.")


def sheet_names(path: Path) -> list[str]:
    """Those of a workbook; a text file has none."""
    workbook = _open_workbook(read_bytes(path), path)
    return workbook.sheet_names if workbook else []


def read_sheet(source: Source, separators: str = SEPARATORS) -> Sheet:
    data = read_bytes(source.path)
    if workbook := _open_workbook(data, source.path):
        return Sheet(source, _workbook_rows(workbook, source))
    text = decode(data, source.path)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        separators, text = declared[1], "\n" + text[declared.end() :]
    separator = max(separators, key=lambda separator: _regularity(text, separator))
    rows: list[list[Cell]] = []
    trim = cache(str.strip)  # equal cells then share their memory
    collects = gc.isenabled()
    gc.disable()  # it would go through a million rows again and again, and find nothing
    try:
        for row in csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True):
            if "\n" in "".join(row):
                _refuse_open_quote(source, rows, row, separator)
            rows.append(list(map(trim, row)))
    except (csv.Error, ValueError) as error:
        raise InputError(f"{source}, row {len(rows) + 1}: cannot be read as a table ({error}).") from None
    finally:
        if collects:
            gc.enable()
    return Sheet(source, rows, separator)


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:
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


def _open_workbook(data: bytes, path: Path) -> CalamineWorkbook | None:
    if not data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return None
    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(data))
    except CalamineError as error:
        raise InputError(f"{path.name}: cannot be opened as a workbook ({error}).") from None


def _workbook_rows(workbook: CalamineWorkbook, source: Source) -> list[list[Cell]]:
    names = workbook.sheet_names
    try:
        if source.sheet is None:
            chosen = [name for name in names if workbook.get_sheet_by_name(name).height] or names[:1]
        else:
            chosen = [name for name in names if plain_name(name) == plain_name(source.sheet)]
            chosen = [source.sheet] if source.sheet in names else chosen
        if len(chosen) == 1:
            rows = workbook.get_sheet_by_name(chosen[0]).to_python(skip_empty_area=False)
            return [[_workbook_cell(value) for value in row] for row in rows]
    except CalamineError as error:
        raise InputError(f"{source}: cannot be read ({error}).") from None
    if source.sheet is None and chosen:
        raise InputError(
            f"{source}: say which sheet to read, as in {source.path.name}#{chosen[0]}. "
            f"It has: {', '.join(chosen)}."
        )
    raise InputError(f"{source}: there is no such sheet. {suggest(source.sheet or '', names)}")


def _workbook_cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return str(value).strip()
