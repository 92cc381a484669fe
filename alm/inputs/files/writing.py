"""Write the files of a new study, never over the user's own."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from alm.errors import InputError
from alm.inputs.files.cells import Cell, as_text
from alm.inputs.files.text import guarded


def csv_text(rows: Iterable[Sequence[Cell]]) -> str:
    """Names stay text in a spreadsheet, and the table reader gives them back as they were."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [guarded(cell) if isinstance(cell, str) else as_text(cell) for cell in row] for row in rows
    )
    return text.getvalue()


def write_new_files(folder: Path, texts: Mapping[str, str]) -> None:
    """Write all of them or, if any is there already, none."""
    try:
        if taken := [name for name in texts if (folder / name).exists()]:
            raise InputError(f"{folder} already holds {', '.join(taken)}. Choose another folder.")
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in texts.items():
            (folder / name).write_text(text, encoding="utf-8", newline="\n")
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}). Choose another folder.") from None
