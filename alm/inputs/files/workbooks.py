"""The sheets of a workbook: xlsx, xls or ods."""

import pickle
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from alm.errors import InputError
from alm.inputs.files.cells import Cell
from alm.inputs.files.limits import MOST_CELLS, check_extent, check_unpacked
from alm.inputs.files.text import tidy
from alm.inputs.files.xlsx import unpacked_size, valueless_cells

ZIP, COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Workbook:
    data: bytes
    place: str
    size: int

    @classmethod
    def in_file(cls, data: bytes, path: Path) -> "Workbook | None":
        """By its contents, whatever its suffix."""
        if not data.startswith((ZIP, COMPOUND)):
            return None
        size = unpacked_size(data, path.name) if data.startswith(ZIP) else len(data)
        check_unpacked(path.name, size)
        return cls(data, path.name, size)

    def names(self, *, filled_only: bool = False) -> list[str]:
        return self._ask(self.place, "filled" if filled_only else "names")

    def rows(self, index: int, place: str) -> list[list[Cell]]:
        valueless = valueless_cells(self.data, index, place) if self.data.startswith(ZIP) else {}
        height, width, read = self._ask(place, "rows", index)
        check_extent(place, height, width)
        rows = [[value if type(value) is float else _cell(value) for value in row] for row in read]
        for (row, column), text in valueless.items():
            rows += [[] for _ in range(len(rows), row + 1)]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = text
        return rows

    def _ask(self, place: str, what: str, index: int = 0) -> Any:
        script = Path(__file__).with_name("workbook_process.py")
        memory = 2**30 + 20 * self.size  # ample for any sheet but a vast empty one
        command = [sys.executable, "-P", str(script), what, *map(str, (index, MOST_CELLS, memory))]
        done = subprocess.run(command, input=self.data, capture_output=True, check=False)
        answer = "it is damaged" if done.returncode else pickle.loads(done.stdout)
        complaint = f"{answer} {done.stderr!r}" if isinstance(answer, str) else ""
        if re.search("Cell limit|memory allocation|MemoryError", complaint):
            raise InputError(
                f"{place}: a sheet is too large, or damaged. Delete any stray cell far outside the table."
            )
        if complaint:
            raise InputError(
                f"{place}: cannot be read as a workbook ({tidy(answer)}). Save it again, as xlsx or CSV."
            )
        return answer


def _cell(value: object) -> Cell:
    return float(value) if type(value) is int else tidy(str(value))
