"""A script that reads a workbook from its input, and pickles its sheet names or rows to its output.

The library aborts its whole process on some damaged or sparse files, so it gets one of its own.
"""

import io
import pickle
import sys
from contextlib import suppress

from python_calamine import CalamineError, CalamineWorkbook


def _read(data: bytes, what: str, index: int, most_cells: int) -> object:
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    if what == "names":
        return workbook.sheet_names
    if what == "filled":
        return [name for name in workbook.sheet_names if workbook.get_sheet_by_name(name).height]
    sheet = workbook.get_sheet_by_index(index)
    height, width = (last + 1 for last in sheet.end or (0, 0))
    rows = sheet.to_python(skip_empty_area=False) if height * width <= most_cells else []
    return height, width, rows


if __name__ == "__main__":
    index, most_cells, most_memory = map(int, sys.argv[2:])
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (most_memory, most_memory))
    try:
        answer = _read(sys.stdin.buffer.read(), sys.argv[1], index, most_cells)
    except CalamineError as error:
        answer = str(error)
    pickle.dump(answer, sys.stdout.buffer)
