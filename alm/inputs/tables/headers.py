"""Find a table's header, and which of its cells names each column."""

import difflib
from collections.abc import Mapping, Sequence

from alm.errors import InputError
from alm.inputs.files.cells import Cell, as_text, plain_name
from alm.inputs.files.sheets import TOP_ROWS, Sheet
from alm.inputs.tables.columns import Column


def find_header(sheet: Sheet, columns: Sequence[Column]) -> tuple[int, dict[str, int]]:
    """The index of the row that names most of the columns, and where it has each."""
    known, own = _known_names(sheet, columns)
    candidates = [_places(row, known) | _places(row, own) for row in sheet.rows[:TOP_ROWS]]
    if not any(candidates):
        required = ", ".join(column.name for column in columns if column.default is None)
        raise InputError(f"{sheet.source}: no header row was found. It must name the columns {required}.")
    top = max(range(len(candidates)), key=lambda index: len(candidates[index]))
    return top, candidates[top]


def check_header(
    sheet: Sheet, top: int, places: Mapping[str, int], columns: Sequence[Column], others: bool
) -> list[str]:
    """Raises its faults, and returns its notes. With `others`, further columns pass in silence."""
    place, header = f"{sheet.source}, row {top + 1}", sheet.rows[top]
    known, own = _known_names(sheet, columns)
    mapped = _places(header, own)
    known = {alias: name for alias, name in known.items() if name not in mapped} | own
    used = {places[name] for column in columns if (name := given_as(column, places))}
    absent = [column for column in columns if not given_as(column, places)]
    wanted = {name: column for column in absent for name in _names(sheet, column)}
    faults, unused = [], []
    for at, cell in enumerate(header):
        name = _header_name(cell)
        if name in known and places[known[name]] != at:
            faults.append(
                f"{place}, column {cell}: {known[name]} is given twice. Keep one of the two columns."
            )
        elif name and at not in used and not others:
            # A misspelt optional column would otherwise take its default unnoticed.
            if nearest := difflib.get_close_matches(name, wanted, n=1, cutoff=0.85):
                faults.append(f"{place}, column {cell}: unknown. Did you mean {nearest[0]}?")
                absent = [column for column in absent if column is not wanted[nearest[0]]]
            else:
                unused.append(as_text(cell))
    hint = f" If it is one of {', '.join(unused[:12])}, say so under [columns]." if unused else ""
    hint = hint if sheet.source.habits.valuation_date else ""  # outside a study there is no such section
    for column in absent:
        if column.default is None:
            either = " or ".join(("it", *_names(sheet, column)[1:]))
            faults.append(f"{place}, column {column.name}: this column is missing. Add {either}.{hint}")
    if faults:
        raise InputError(*faults)
    return [f"{place}: columns not used: {', '.join(unused)}."] if unused else []


def given_as(column: Column, places: Mapping[str, int]) -> str | None:
    """Its own name if the header has it, else that of the dates that stand in for it."""
    if column.name in places:
        return column.name
    return column.dated.name if column.dated and column.dated.name in places else None


def _names(sheet: Sheet, column: Column) -> tuple[str, ...]:
    """Dates mean nothing without a valuation date to count from."""
    dated = column.dated if sheet.source.habits.valuation_date else None
    return (column.name, dated.name) if dated else (column.name,)


def _known_names(sheet: Sheet, columns: Sequence[Column]) -> tuple[dict[str, str], dict[str, str]]:
    """Columns by their usual headers, and by those of the study, which prevail."""
    aliases = {column.name: column.aliases for column in columns}
    if sheet.source.habits.valuation_date:
        aliases |= {column.dated.name: column.dated.aliases for column in columns if column.dated}
    own = {
        _header_name(header): name
        for name, headers in sheet.source.habits.headers.items()
        if name in aliases
        for header in headers
    }
    usual = {alias: name for name in aliases for alias in (name, *aliases[name]) if alias not in own}
    return usual, own


def _places(row: list[Cell], known: Mapping[str, str]) -> dict[str, int]:
    names = list(enumerate(map(_header_name, row))) if known else []
    return {known[name]: at for at, name in reversed(names) if name in known}


def _header_name(cell: Cell) -> str:
    return plain_name(cell).removesuffix("_en_eur").removesuffix("_eur") if cell != "" else ""
