"""Curves from an EIOPA workbook or CSV as published, or from a table of maturities and rates."""

import re
from dataclasses import replace
from datetime import date

import numpy as np
from pydantic import ValidationError

from alm.errors import InputError
from alm.inputs.cells import Cell, as_text, plain_name
from alm.inputs.findings import Findings, suggest
from alm.inputs.sheets import TOP_ROWS, Sheet, Source, read_sheet, sheet_names
from alm.inputs.tables import Column, read_table
from alm.market.curve import Curve
from alm.market.smith_wilson import LAST_MATURITY, SmithWilson, smith_wilson

EURO = "Euro"
EIOPA_SHEETS = {False: "RFR_spot_no_VA", True: "RFR_spot_with_VA"}
MATURITY = Column("maturity", "number", 0.01, 200, aliases=("maturite", "term", "terme", "tenor", "echeance"))
RATE = Column("rate", "rate", -0.1, 0.5, aliases=("taux", "spot", "spot_rate", "zero_rate", "taux_zc"))


def read_curve(
    source: Source,
    findings: Findings,
    *,
    country: str = EURO,
    volatility_adjustment: bool = False,
    extension: SmithWilson | None = None,
    valuation_date: date | None = None,
) -> Curve:
    """Read a curve. `extension` completes a few quotes; a curve that is already whole is left as it is."""
    sheet = _choose_sheet(source, volatility_adjustment)
    top = next((at for at, row in enumerate(sheet.rows[:TOP_ROWS]) if "euro" in map(plain_name, row)), None)
    if top is None or "rate" in {plain_name(cell) for row in sheet.rows[:TOP_ROWS] for cell in row}:
        if plain_name(country) != "euro":
            raise InputError(f"{source}: this file has one curve, so no country can be chosen.")
        curve = _read_rates(sheet, RATE, findings)
    else:
        curve = _read_published(sheet, top, country, valuation_date, findings)
    if extension is None or np.isin(np.arange(1, LAST_MATURITY + 1), curve.maturities).all():
        return curve
    try:
        return smith_wilson(curve, extension)
    except ValueError as error:
        raise InputError(f"{source}: {error}. Check the rates, or raise alpha.") from None


def _choose_sheet(source: Source, volatility_adjustment: bool) -> Sheet:
    if source.sheet is None and EIOPA_SHEETS[volatility_adjustment] in sheet_names(source.path):
        return read_sheet(replace(source, sheet=EIOPA_SHEETS[volatility_adjustment]))
    if volatility_adjustment and source.sheet != EIOPA_SHEETS[True]:
        raise InputError(
            f"{source}: the volatility adjustment is read from the sheet {EIOPA_SHEETS[True]} of an EIOPA "
            "workbook. With any other file, give rates that include it and do not ask for it."
        )
    if source.sheet and re.match(r"spot_(no|with)_va_shock", plain_name(source.sheet)):
        raise InputError(f"{source}: EIOPA's shocked sheets can hold stale values, so they are not read.")
    return read_sheet(source)


def _read_published(
    sheet: Sheet, top: int, country: str, valuation_date: date | None, findings: Findings
) -> Curve:
    """EIOPA's layout: a column a country, maturities to the left of the euro, parameters above the rates."""
    header = list(sheet.rows[top])
    names = [plain_name(cell) for cell in header]
    labels = names.index("euro") - 1
    if labels < 0 or plain_name(country) not in names[labels + 1 :]:
        countries = [as_text(cell) for cell in header[labels + 1 :] if cell != ""]
        raise InputError(
            f"{sheet.source}, row {top + 1}: no column is headed {country}. {suggest(country, countries)}"
        )
    at, first = names.index(plain_name(country), labels + 1), top + 1
    while first < len(sheet.rows) and not as_text(_cell(sheet.rows[first], labels))[:1].isdigit():
        _check_date(sheet, first, at, as_text(header[at]), valuation_date, findings)
        first += 1
    header[labels] = MATURITY.name
    rows = [*[[]] * top, header, *[[]] * (first - top - 1), *sheet.rows[first:]]
    return _read_rates(replace(sheet, rows=rows), replace(RATE, aliases=(names[at],)), findings, others=True)


def _cell(row: list[Cell], at: int) -> Cell:
    return row[at] if at < len(row) else ""


def _check_date(
    sheet: Sheet, row: int, at: int, country: str, valuation_date: date | None, findings: Findings
) -> None:
    stamp = re.match(r"[A-Z]+_(\d\d?)_(\d\d?)_(\d{4})_", as_text(_cell(sheet.rows[row], at)))
    if stamp and valuation_date:
        published = f"{stamp[3]}-{stamp[2]:0>2}-{stamp[1]:0>2}"
        if published != valuation_date.isoformat():
            findings.faults.append(
                f"{sheet.source}, row {row + 1}, column {country}: this curve is of {published}, but "
                f"valuation_date is {valuation_date}. Change one of them."
            )


def _read_rates(sheet: Sheet, rate: Column, findings: Findings, others: bool = False) -> Curve:
    own = Findings(notes=findings.notes)
    table = read_table(sheet, [MATURITY, rate], own, others=others)
    table.refuse_repeats("maturity", table["maturity"].tolist())
    own.stop_on_faults()
    if not len(table):
        raise InputError(f"{sheet.source}: there are no rates under the header.")
    order = np.argsort(table["maturity"])
    return Curve(table["maturity"][order], table["rate"][order])


def smith_wilson_options(ufr: str | None, alpha: float | None) -> SmithWilson | None:
    """The extension that the options `--ufr` and `--alpha` ask for, if any."""
    if ufr is None and alpha is None:
        return None
    if ufr is None:
        raise InputError("--alpha needs --ufr.")
    try:
        return SmithWilson.model_validate({"ufr": ufr, "alpha": alpha})
    except ValidationError as error:
        faults = [
            f"--{problem['loc'][0]} {problem['input']}: {problem['msg']}." for problem in error.errors()
        ]
        raise InputError(*faults) from None
