"""Tables whose headers are themselves figures: years, maturities or tenors."""

import re
from collections.abc import Mapping
from statistics import median

from alm.errors import InputError
from alm.inputs.files.cells import Cell, as_text, plain_name
from alm.inputs.files.sheets import TOP_ROWS, Sheet, Source, read_sheet

YEARS_IN = {"y": 1.0, "a": 1.0, "m": 1 / 12, "w": 7 / 365, "d": 1 / 365}
_PERIOD = re.compile(r"(\d+(?:[.,]\d+)?) ?(y(?:ears?|rs?)?|ans?|m(?:onths?|ois)?|w|d)? ?")


def read_spaced_sheet(source: Source) -> Sheet:
    """As `read_sheet`, for a file whose columns may be parted by spaces alone."""
    sheet = read_sheet(source)
    widths = [len(row) for row in sheet.rows[: 2 * TOP_ROWS] if row]
    return read_sheet(source, " ") if sheet.separator and widths and median(widths) == 1 else sheet


def as_years(cell: Cell) -> float | None:
    """Of 10, 10Y, 18M, 1Y6M or `10 years`. None for anything else."""
    text, years = as_text(cell).casefold(), 0.0
    for position, part in enumerate(parts := list(_PERIOD.finditer(text))):
        if position and not part[2]:
            return None
        years += float(part[1].replace(",", ".")) * YEARS_IN[(part[2] or "y")[0]]
    return years if parts and "".join(part[0] for part in parts) == text else None


def split_term(header: Cell) -> tuple[str, float | None]:
    """A name and the term that ends it: `zero_coupon_10`, `Spot 10Y`, `ZCB(10)`."""
    text = as_text(header).rstrip(")] ")
    found = re.search(r"\d+(?:[.,]\d+)?[ _]?[a-zA-Z]{0,6}$", text)
    term = as_years(found[0].replace("_", "")) if found else None
    return (
        (plain_name(text[: found.start()]), term) if found and term is not None else (plain_name(text), None)
    )


def numbered_columns(header: list[Cell], place: str) -> Mapping[str, float]:
    """The figure that each header ends in, by plain name, in increasing order."""
    numbers = {plain_name(cell): term for cell in header if (term := split_term(cell)[1]) is not None}
    if len(set(numbers.values())) < len(numbers):
        raise InputError(f"{place}: two headers stand for the same figure. Keep one of them.")
    return dict(sorted(numbers.items(), key=lambda pair: pair[1]))
