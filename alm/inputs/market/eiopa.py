"""EIOPA's files as published: term structures and Smith-Wilson calibration vectors, in Excel or CSV."""

import re
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from alm.errors import InputError
from alm.inputs.files.cells import Cell, as_text, decimal_marks, plain_name, read_number
from alm.inputs.files.sheets import TOP_ROWS, Sheet
from alm.inputs.findings import Findings, suggest
from alm.market.risk_free import EURO

SPOT_SHEETS = ("RFR_spot_no_VA", "RFR_spot_with_VA")
VECTOR_SHEETS = ("SW_Qb_no_VA", "SW_Qb_with_VA")
PARAMETERS = ("llp", "ufr", "alpha", "va")


class Published(NamedTuple):
    """One country of a file."""

    sheet: Sheet
    """With its maturities headed `maturity`, and no parameter rows."""
    column: str
    """The plain name of the header of its rates, or of its Qb."""
    is_vector: bool
    parameters: dict[str, float]
    """Those of `PARAMETERS` that are given, in EIOPA's units: the UFR in %, the VA in bp."""


def find_country(
    sheet: Sheet, country: str, valuation_date: date | None, findings: Findings
) -> Published | None:
    """None if the sheet is not laid out as one of EIOPA's."""
    top_rows = [[plain_name(cell) for cell in row] for row in sheet.rows[:TOP_ROWS]]
    if any("rate" in names for names in top_rows):
        return None
    in_vector_sheet = plain_name(sheet.source.sheet or "") in map(plain_name, VECTOR_SHEETS)
    euro = "eur" if in_vector_sheet else "euro"
    for top, names in enumerate(top_rows):
        for suffix in ("", "_values"):
            if euro + suffix in names[1:]:
                first = names.index(euro + suffix)
                wanted = (euro if plain_name(country) == plain_name(EURO) else plain_name(country)) + suffix
                if wanted not in names[first:]:
                    _refuse_country(sheet, top, first, country)
                at, is_vector = names.index(wanted, first), in_vector_sheet or bool(suffix)
                body, parameters = _parameters(sheet, top, first - 1 - bool(suffix), at, findings)
                _check_date(sheet, top, at, valuation_date, findings)
                header = list(sheet.rows[top])
                header[(at if is_vector else first) - 1] = "maturity"
                rows = sheet.rows[body:]
                if is_vector:  # the countries' vectors have unequal lengths
                    rows = [row if _cell(row, at - 1) != "" or _cell(row, at) != "" else [] for row in rows]
                rows = [*[[]] * top, header, *[[]] * (body - top - 1), *rows]
                return Published(replace(sheet, rows=rows), wanted, is_vector, parameters)
    return None


def _cell(row: list[Cell], at: int) -> Cell:
    return row[at] if at < len(row) else ""


def _refuse_country(sheet: Sheet, top: int, first: int, country: str) -> None:
    headers = [as_text(cell) for cell in sheet.rows[top][first:] if cell != ""]
    countries = [name.removesuffix("_Values") for name in headers if not name.endswith("_Maturities")]
    raise InputError(
        f"{sheet.source}, row {top + 1}: no column is headed {country}. {suggest(country, countries)}"
    )


def _parameters(
    sheet: Sheet, top: int, labels: int, at: int, findings: Findings
) -> tuple[int, dict[str, float]]:
    """The first row of figures by maturity, and the parameters above it."""
    marks = decimal_marks(_cell(row, at) for row in sheet.rows[top + 1 :]) or {"."}
    parameters, body = {}, top + 1
    while body < len(sheet.rows) and not as_text(_cell(sheet.rows[body], labels))[:1].isdigit():
        name, cell = plain_name(_cell(sheet.rows[body], labels)), _cell(sheet.rows[body], at)
        body += 1
        if name in PARAMETERS and cell not in ("", "n/a"):
            try:
                parameters[name] = read_number(cell, marks)[0]
            except ValueError as error:
                findings.faults.append(f"{sheet.source}, row {body}, column {sheet.rows[top][at]}: {error}")
    return body, parameters


def _check_date(sheet: Sheet, top: int, at: int, valuation_date: date | None, findings: Findings) -> None:
    identifier = _cell(sheet.rows[top + 1], at) if top + 1 < len(sheet.rows) else ""
    stamp = re.match(r"[A-Z]+_(\d\d?)_(\d\d?)_(\d{4})_", as_text(identifier))
    if stamp and valuation_date:
        published = f"{stamp[3]}-{stamp[2]:0>2}-{stamp[1]:0>2}"
        if published != valuation_date.isoformat():
            findings.faults.append(
                f"{sheet.source}, row {top + 2}, column {sheet.rows[top][at]}: this curve is of {published}, "
                f"but valuation_date is {valuation_date}. Change one of them."
            )
