"""Histories of rates and indices: a column of dates, then one of values or one for each maturity."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta
from typing import Literal, get_args

import numpy as np

from alm.errors import InputError
from alm.inputs.files.cells import Cell, as_text, decimal_marks, plain_name
from alm.inputs.files.dates import Order, read_date
from alm.inputs.files.sheets import Sheet, Source, read_sheet
from alm.inputs.findings import Findings
from alm.inputs.tables.grids import numbered_columns
from alm.inputs.tables.reader import Column, find_header, read_table
from alm.inputs.tables.rows import Table
from alm.market.series import Series

DATE_NAMES = (
    "observation_date",
    "time_period",
    "period",
    "periode",
    "month",
    "mois",
    "year",
    "annee",
    "time",
)
DATE = Column("date", "text", aliases=DATE_NAMES)
VALUE_NAMES = (
    "value",
    "valeur",
    "obs_value",
    "adj_close",
    "close",
    "price",
    "index",
    "level",
    "rate",
    "taux",
)
MISSING = ("", ".", "-", "na", "n/a", "#n/a", "nan", "null", "nd")
LARGEST_DECIMAL = 0.25
"""A history of rates that goes beyond this is in percent."""
GAPS_SHOWN = 5


def read_histories(sources: Mapping[str, Source], findings: Findings) -> dict[str, Series]:
    """Any of rate, equity, property, inflation, prices and spread. Prices become yearly inflation."""
    histories = {}
    for name, source in sources.items():
        with findings.gathering():
            series = read_history(
                source, "index" if name in ("equity", "property", "prices") else "rates", findings
            )
            if name != "rate" and series.values.shape[1] > 1:
                raise InputError(f"{source}: it has several columns of {name}. Head the one to use value.")
            if name == "spread" and (series.values <= 0).any():
                raise InputError(
                    f"{source}: the spread of {series.dates[series.values.argmin()]} is not above 0."
                )
            if name == "prices":
                name, series = "inflation", series.yearly_changes()
            histories[name] = series
    findings.stop_on_faults()
    return histories


def read_history(source: Source, kind: Literal["rates", "index"], findings: Findings) -> Series:
    """Sorted by date. Whatever was out of order or missing is noted."""
    sheet, own = read_sheet(source), Findings(notes=findings.notes)
    top, places = find_header(sheet, [DATE])
    names, maturities = _value_columns(sheet, top, places["date"], kind)
    body = [[_blank_if_missing(cell) for cell in row] for row in sheet.rows[top + 1 :]]
    when = replace(DATE, aliases=(), name=plain_name(sheet.rows[top][places["date"]]))
    columns = [Column(name, "rate", -1e9, default=np.nan, may_be_empty=True) for name in names]
    table = read_table(
        replace(sheet, rows=[*sheet.rows[: top + 1], *body]), [when, *columns], own, others=True
    )
    dates = _read_dates(table, when.name)
    table.refuse_repeats(when.name, [day or "" for day in dates])
    for name in names if kind == "index" else ():
        table.refuse(table[name] <= 0, name, "an index must be above 0. Give its level, not its change.")
    own.stop_on_faults()

    values, days = np.column_stack([table[name] for name in names]), np.array(dates, dtype="datetime64[D]")
    table.note(is_missing := np.isnan(values).any(axis=1), "a value is missing, so the date is left out.")
    table.note(np.append(False, days[1:] < days[:-1]), "the dates are not in order. They were sorted.")
    order = np.array([row for row in np.argsort(days) if not is_missing[row]], dtype=int)
    if len(order) < 3:
        raise InputError(f"{source}: a history needs at least three dates with values.")
    if kind == "rates" and np.abs(values[order]).max() > LARGEST_DECIMAL:
        if not any("%" in as_text(cell) for row in sheet.rows[top:] for cell in row):
            findings.notes.append(
                f"{source}: rates reach {np.abs(values[order]).max():g}, so they are read in %."
            )
            values = values / 100
        for name, column in zip(names, values.T, strict=True):
            table.refuse((column <= -1) | (column > 2), name, "no rate is so far from 0.")
        own.stop_on_faults()
    series = Series.of(days[order], values[order], np.array(maturities))
    _note_gaps(series, table.take(order))
    return series


def _blank_if_missing(cell: Cell) -> Cell:
    return "" if isinstance(cell, str) and cell.casefold() in MISSING else cell


def _value_columns(sheet: Sheet, top: int, dates: int, kind: str) -> tuple[list[str], list[float]]:
    header, body = sheet.rows[top], sheet.rows[top + 1 : top + 50]
    numeric = [
        cell
        for at, cell in enumerate(header)
        if at != dates and cell != "" and plain_name(cell) not in (DATE.name, *DATE_NAMES)
        if any(_is_number(row[at]) for row in body if at < len(row))
    ]
    names, by_maturity = (
        [plain_name(cell) for cell in numeric],
        numbered_columns(numeric, str(sheet.source)) if kind == "rates" else {},
    )
    if len(by_maturity) > 1 and 0 < min(by_maturity.values()) <= max(by_maturity.values()) <= 150:
        return list(by_maturity), list(by_maturity.values())
    chosen = [name for name in VALUE_NAMES if name in names][:1] or names
    if len(chosen) != 1:
        raise InputError(
            f"{sheet.source}, row {top + 1}: which column holds the history? Head it value"
            + (", or head each rate with its maturity, as in 10y." if kind == "rates" else ".")
        )
    return chosen, []


def _is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(
        decimal_marks([cell]) or re.fullmatch(r"[-+\d., %]*\d[ %]*", cell)
    )


def _read_dates(table: Table, column: str) -> list[date | None]:
    """Where day and month could be swapped throughout, only uneven steps can rule one reading out."""
    readings = {order: [_read_date(text, order) for text in table[column]] for order in get_args(Order)}

    def oddness(order: Order) -> tuple[int, int]:
        days = sorted(day.toordinal() for day in readings[order] if day)
        return readings[order].count(None), int(np.diff(days).max(initial=0))

    order, other = sorted(readings, key=oddness)
    dates, is_swapped = readings[order], np.array(readings[order]) != np.array(readings[other])
    if oddness(order)[0] == oddness(other)[0]:
        if oddness(other)[1] > 2 * oddness(order)[1]:
            table.note(is_swapped, f"dates are read {order}, since the other way leaves gaps.")
        else:
            table.refuse(is_swapped, column, "the day could be the month. Write dates as 2025-12-31.")
    for index, day in enumerate(dates):
        if day is None and (text := table[column][index]):
            table.fault(index, column, f"{text} is not a date. Write it as 2025-12-31.")
    return dates


def _read_date(text: str, order: Order) -> date | None:
    """A year, quarter or month stands for its last day."""
    text = re.sub(r"[ T]\d\d?:\d\d.*", "", text)
    if period := re.fullmatch(
        r"([12]\d{3})(?:[-/ ]?[QT]([1-4])|[-/M](0?[1-9]|1[0-2]))?", text, re.IGNORECASE
    ):
        month = int(period[3] or 3 * int(period[2] or 4))
        return date(int(period[1]) + month // 12, month % 12 + 1, 1) - timedelta(days=1)
    if short := re.fullmatch(r"(\d\d?[-/. ]\w+[-/. ])(\d\d)", text):  # as POSIX reads it, 1969 to 2068
        text = f"{short[1]}{19 if int(short[2]) > 68 else 20}{short[2]}"
    try:
        return read_date(text, {order})
    except ValueError:
        return None


def _note_gaps(series: Series, table: Table) -> None:
    gaps = np.flatnonzero(~series.follows())
    if gaps.size:
        shown = "; ".join(
            f"{series.dates[at]} to {series.dates[at + 1]} (row {table.rows[at + 1]})"
            for at in gaps[:GAPS_SHOWN]
        )
        more = f", and {gaps.size - GAPS_SHOWN} more" if gaps.size > GAPS_SHOWN else ""
        table.findings.notes.append(
            f"{table.place}: gaps or uneven steps from {shown}{more}. The changes across them are left out."
        )
