"""What a table's column holds, and the value of one of its cells."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, NamedTuple

from alm.inputs.files.cells import NO_VALUE, Cell, as_text, read_number
from alm.inputs.files.dates import Order, read_date, years_between
from alm.inputs.files.text import unguarded
from alm.settings import LARGEST_AMOUNT


class Dated(NamedTuple):
    """A column of dates that may stand in for one of years."""

    name: str
    gives: Literal["years since", "years until", "year"]
    aliases: tuple[str, ...] = ()


MATURES = Dated("maturity_date", "years until", ("echeance", "date_d_echeance", "date_echeance"))


@dataclass(frozen=True)
class Column:
    name: str
    kind: Literal["number", "whole", "rate", "text", "identifier"]
    low: float = 0
    high: float = LARGEST_AMOUNT
    default: float | str | None = None
    """The value where the column is absent. Without one, the column is required."""
    may_be_empty: bool = False
    """Whether an empty cell also takes the default."""
    aliases: tuple[str, ...] = ()
    dated: Dated | None = None

    def is_text(self) -> bool:
        return self.kind in ("text", "identifier")


def read_cell(cell: Cell, column: Column, marks: set[str], in_percent: bool) -> Any:
    """Raises ValueError, with a message for the user."""
    if cell in ("", NO_VALUE):
        return _missing(cell, column)
    if column.is_text():
        return unguarded(as_text(cell))
    try:
        value, percent = read_number(cell, marks)
    except ValueError as error:
        if column.dated and sum(map(as_text(cell).count, "/-")) == 2:
            raise ValueError(f"{error} For dates, head the column {column.dated.name}.") from None
        raise
    if in_percent and not percent:
        if not isinstance(cell, str):
            raise ValueError(
                "a workbook does not say whether this is already a decimal. Drop % from the header."
            )
        value, percent = value / 100, True
    shown = as_text(cell)
    if percent and column.kind != "rate":
        raise ValueError(f"{shown} is a percentage, but this column is not a rate.")
    if column.kind == "whole" and not value.is_integer():
        raise ValueError(f"{shown} is not a whole number.")
    if column.low <= value <= column.high:
        return value
    if column.kind != "rate":
        bound = (
            f"below {column.low:g}, the least" if value < column.low else f"above {column.high:g}, the most"
        )
        raise ValueError(f"{shown} is {bound} allowed.")
    if not percent and column.low <= value / 100 <= column.high:
        raise ValueError(f"{shown} would be {value * 100:g}%. Write {value / 100:g} or {value:g}%.")
    raise ValueError(f"{shown} is not between {column.low:.0%} and {column.high:.0%}.")


def read_dated_cell(cell: Cell, column: Column, orders: set[Order], today: date) -> Any:
    """Years gone by count when they are complete. A whole term is the year in which the date falls."""
    assert column.dated is not None
    if cell in ("", NO_VALUE):
        return _missing(cell, column)
    day, value = read_date(cell, orders), 0.0
    if column.dated.gives == "years until":
        if day <= today:
            raise ValueError(f"{day} is not after the valuation date, {today}, so this has matured.")
        value = years_between(today, day)
        value = math.ceil(value) if column.kind == "whole" else value
    elif day > today:
        raise ValueError(f"{day} is after the valuation date, {today}.")
    else:
        value = day.year if column.dated.gives == "year" else math.floor(years_between(day, today))
    if not column.low <= value <= column.high:
        raise ValueError(f"{day} is too far from the valuation date: {column.name} would be {value:.0f}.")
    return value


def _missing(cell: Cell, column: Column) -> Any:
    if cell == NO_VALUE:
        raise ValueError("this formula has no stored value. Open the workbook in Excel, and save it again.")
    if column.may_be_empty:
        return column.default
    is_amount = column.default == 0 and not column.dated
    raise ValueError("the cell is empty. " + ("Write 0 for none." if is_amount else "Fill it in."))
