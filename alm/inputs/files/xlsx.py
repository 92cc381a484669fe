"""What the workbook library does not tell of an xlsx file: its true size, and the cells without a value."""

import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree import ElementTree
from zipfile import BadZipFile, ZipFile

from alm.errors import InputError
from alm.inputs.files.cells import NO_VALUE
from alm.inputs.files.limits import check_extent
from alm.inputs.files.text import tidy

BOOK, LINKS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
_CELL = re.compile(rb"<(?:\w+:)?c( [^<>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_REFERENCE = re.compile(rb' r="([A-Z]{1,3})([1-9]\d{0,9})"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_VALUE = re.compile(rb"<(?:\w+:)?v(?: [^<>]*)?>([^<]+)<")


@contextmanager
def _opened(data: bytes, place: str) -> Iterator[ZipFile]:
    try:
        with ZipFile(io.BytesIO(data)) as archive:
            yield archive
    except (BadZipFile, zlib.error, EOFError, LookupError, RuntimeError, SyntaxError, ValueError, OSError):
        raise InputError(f"{place}: this workbook is damaged. Save it again, as xlsx or CSV.") from None


def unpacked_size(data: bytes, place: str) -> int:
    with _opened(data, place) as archive:
        return sum(part.file_size for part in archive.infolist())


def valueless_cells(data: bytes, index: int, place: str) -> dict[tuple[int, int], str]:
    """Errors such as #N/A, and formulas never calculated, by row and column from 0. Both read as empty."""
    with _opened(data, place) as archive:
        if BOOK not in archive.namelist():
            return {}
        book, links = (ElementTree.fromstring(archive.read(part)) for part in (BOOK, LINKS))
        sheet = book.findall("{*}sheets/{*}sheet")[index]
        link = {name.rpartition("}")[2]: value for name, value in sheet.items()}["id"]
        target = {each.get("Id"): each.get("Target", "") for each in links}[link]
        text = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    if b' t="e"' not in text and not _FORMULA.search(text):
        return {}
    # Programs that write formulas without calculating them store 0, and ask Excel to calculate.
    is_pending = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.findall("{*}calcPr"))
    cells = {}
    for cell in _CELL.finditer(text):
        attributes, content = cell.groups()
        is_error = b' t="e"' in attributes
        if (is_error or _FORMULA.search(content)) and (reference := _REFERENCE.search(attributes)):
            value = found[1] if (found := _VALUE.search(content)) else b""
            at = int(reference[2]) - 1, _column_index(reference[1])
            if is_error:
                cells[at] = tidy(value.decode(errors="replace")) or NO_VALUE
            elif (is_pending and value in (b"", b"0")) or not (value or b' t="str"' in attributes):
                cells[at] = NO_VALUE
    if cells:
        check_extent(place, *(max(indices) + 1 for indices in zip(*cells, strict=True)))
    return cells


def _column_index(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1
