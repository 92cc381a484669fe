"""Dates as people type them and spreadsheets save them."""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from typing import Literal

from alm.inputs.files.cells import Cell, as_text, plain_name

Order = Literal["day-first", "month-first"]

_TIME = re.compile(r"[ T]\d\d?:\d\d.*")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/. ](\d\d?)[-/. ](\d{4}|\d\d)")
_SERIAL = re.compile(r"(\d{1,3} ?\d{3})(?:[.,]\d+)?")
_SPELT = re.compile(r"(?:(\d\d?)(?:er)?_([a-z]{3,9})|([a-z]{3,9})_(\d\d?))_(\d{4})")
_MONTHS = "jan feb|fev mar apr|avr may|mai jun|juin jul|juil aug|aou sep oct nov dec"
_EXCEL_EPOCH = date(1899, 12, 30)
_SERIALS = range(2500, 110_000)
"""A smaller number is more likely a year."""


def shown_orders(cells: Iterable[Cell]) -> set[Order]:
    """The orders of those dates that can be read in only one way."""
    orders: set[Order] = set()
    for cell in cells:
        if found := _YEAR_LAST.fullmatch(_TIME.sub("", as_text(cell))):
            first, second = int(found[1]), int(found[2])
            if (first > 12) != (second > 12):
                orders.add("day-first" if first > 12 else "month-first")
    return orders


def read_date(cell: Cell, orders: set[Order]) -> date:
    """`orders` are those of the file. Raises ValueError, with a message, if it is no date or could be two."""
    text = _TIME.sub("", as_text(cell))
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = map(int, filter(None, found.groups()))
    elif found := _YEAR_LAST.fullmatch(text):
        if len(found[3]) == 2:
            raise ValueError(f"{text} does not say its century. Write the year in four digits.")
        day, month, year = map(int, found.groups())
        if _order(text, day, month, year, orders) == "month-first":
            day, month = month, day
    elif (found := _SERIAL.fullmatch(text)) and (serial := int(found[1].replace(" ", ""))) in _SERIALS:
        return _EXCEL_EPOCH + timedelta(days=serial)
    elif found := _SPELT.fullmatch(plain_name(text)):
        name, day, year = found[2] or found[3], int(found[1] or found[4]), int(found[5])
        month = next((number for number, start in enumerate(_MONTHS.split(), 1) if re.match(start, name)), 0)
    else:
        year = month = day = 0
    try:
        return date(year, month, day)
    except ValueError:
        raise ValueError(f"{text!r} is not a date. Write it as 31/12/2025 or 2025-12-31.") from None


def _order(text: str, first: int, second: int, year: int, orders: set[Order]) -> Order:
    if len(orders) == 1:
        return min(orders)
    if first == second or not 1 <= min(first, second) <= max(first, second) <= 12:
        return "day-first" if first > 12 else "month-first"
    readings = f"{year}-{second:02}-{first:02} or {year}-{first:02}-{second:02}"
    if orders:
        raise ValueError(f"{text} could be {readings}, as the file has dates in both orders. Write one.")
    raise ValueError(f'{text} could be {readings}. Write one of those, or set date_order = "day-first".')


def years_between(start: date, end: date) -> float:
    """Whole on each anniversary, and only then."""
    months = 12 * (end.year - start.year) + end.month - start.month
    return (months + (end.day - start.day) / 31) / 12
