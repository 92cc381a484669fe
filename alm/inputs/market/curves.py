"""Curves from an EIOPA workbook or CSV as published, or from a table of maturities and rates."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
from pydantic import ValidationError

from alm.errors import InputError
from alm.inputs.files.cells import plain_name
from alm.inputs.files.sheets import Sheet, Source, read_sheet, sheet_names
from alm.inputs.findings import Findings
from alm.inputs.market.eiopa import SPOT_SHEETS, VECTOR_SHEETS, Published, find_country
from alm.inputs.tables.reader import Column, read_table
from alm.inputs.tables.rows import Table
from alm.market.curve import Curve
from alm.market.risk_free import EURO, CurveMethod, RiskFree, adjusted, build_curve
from alm.market.smith_wilson import SmithWilson, from_calibration_vector

MATURITY = Column("maturity", "number", 0.01, 200, aliases=("maturite", "term", "terme", "tenor", "echeance"))
RATE_NAMES = ("taux", "spot", "spot_rate", "zero_rate", "taux_zc", "swap_rate", "input_rate")
RATE = Column("rate", "rate", -0.1, 0.5, aliases=RATE_NAMES)
WEIGHT = Column("llfr_weight", "rate", 0, 1, default=0.0, may_be_empty=True)
LIQUID = Column("liquid", "whole", 0, 1, default=1.0, aliases=("dlt",))
VECTOR = Column("qb", "number", -1e6, 1e6)
AS_GIVEN = CurveMethod()


def read_curve(
    source: Source, findings: Findings, method: CurveMethod = AS_GIVEN, valuation_date: date | None = None
) -> RiskFree:
    """Read a curve. `method` completes a table of quotes; a published curve is left as it is."""
    sheets = _choose_sheets(source, method.volatility_adjustment is True)
    try:
        found = [find_country(sheet, method.country, valuation_date, findings) for sheet in sheets]
        if found[0] and found[-1]:
            return _read_published(found[0], found[-1], method, findings)
        if plain_name(method.country) != plain_name(EURO):
            raise InputError(f"{source}: this file has one curve, so no country can be chosen.")
        table = _read_by_maturity(sheets[-1], [RATE, WEIGHT, LIQUID], findings)
        order = [row for row in np.argsort(table["maturity"]) if table["liquid"][row]]
        if not order:
            raise ValueError("no maturity is marked as liquid")
        weights = {table["maturity"][row]: weight for row in order if (weight := table["llfr_weight"][row])}
        return build_curve(Curve(table["maturity"][order], table["rate"][order]), method, weights)
    except ValidationError:
        raise InputError(f"{source}: its UFR, alpha or last liquid point is out of range.") from None
    except ValueError as error:
        raise InputError(f"{source}: {error}. Check the rates, and the way they are extrapolated.") from None


def _choose_sheets(source: Source, with_adjustment: bool) -> list[Sheet]:
    """The sheet of the basic curve, then that with the volatility adjustment if it is wanted."""
    names, chosen = sheet_names(source.path), plain_name(source.sheet or "")
    for pair in (SPOT_SHEETS, VECTOR_SHEETS):
        is_adjusted = chosen == plain_name(pair[1]) or (with_adjustment and not chosen)
        if is_adjusted and set(pair) <= set(names):
            return [read_sheet(replace(source, sheet=name)) for name in pair]
        if not chosen and not with_adjustment and pair[0] in names:
            return [read_sheet(replace(source, sheet=pair[0]))]
    if with_adjustment:
        raise InputError(
            f"{source}: the volatility adjustment is read from the sheet {SPOT_SHEETS[1]} of an EIOPA "
            "workbook. With any other file, give the adjustment itself, as a rate such as 0.0014."
        )
    if re.match(r"spot_(no|with)_va_shock", chosen):
        raise InputError(f"{source}: EIOPA's shocked sheets can hold stale values, so they are not read.")
    return [read_sheet(source)]


def _read_published(basic: Published, used: Published, method: CurveMethod, findings: Findings) -> RiskFree:
    source, given = used.sheet.source, basic.parameters
    if method.quotes == "swap" or method.credit_adjustment:
        raise InputError(
            f"{source}: EIOPA publishes zero-coupon rates, net of the credit adjustment. "
            "Ask neither for swap quotes nor for that adjustment."
        )
    own_adjustment = method.volatility_adjustment is not True and method.volatility_adjustment
    if used is not basic and (own_adjustment or method.extrapolation):
        raise InputError(
            f"{source}: this curve has its volatility adjustment and its extrapolation already. To change "
            "either, read the curve without the adjustment, and give that as a rate such as 0.0014."
        )
    curve = _published_curve(basic, method, findings)
    if method.extrapolation:
        return build_curve(curve, method)
    wilson = method.smith_wilson
    if "ufr" in given and "llp" in given:
        wilson = SmithWilson(ufr=given["ufr"] / 100, last_liquid_point=given["llp"])
    if used is basic:
        if own_adjustment and not (wilson and wilson.last_liquid_point):
            raise InputError(
                f"{source}: to add a volatility adjustment, give Smith-Wilson's UFR and last liquid point."
            )
        return adjusted(curve, float(own_adjustment), wilson)
    with_adjustment = _published_curve(used, method, findings)
    adjustment = round(float(with_adjustment.rates[0] - curve.rates[0]), 4)  # published in whole bp
    return RiskFree.completed(with_adjustment, curve, adjustment, wilson)


def _published_curve(published: Published, method: CurveMethod, findings: Findings) -> Curve:
    column = replace(VECTOR if published.is_vector else RATE, aliases=(published.column,))
    table = _read_by_maturity(published.sheet, [column], findings, others=True)
    order = np.argsort(table["maturity"])
    maturities, values, given = table["maturity"][order], table[column.name][order], published.parameters
    if not published.is_vector:
        return Curve(maturities, values)
    if "ufr" in given and "alpha" in given:
        return from_calibration_vector(maturities, values, given["ufr"] / 100, given["alpha"])
    wilson = method.smith_wilson
    if wilson is None or wilson.alpha is None or method.volatility_adjustment is True:
        raise InputError(
            f"{published.sheet.source}: Qb gives a curve only with its own UFR and alpha, which stand in "
            "the workbook of term structures. Give both, for one curve at a time, or read that workbook."
        )
    return from_calibration_vector(maturities, values, wilson.ufr, wilson.alpha)


def _read_by_maturity(sheet: Sheet, columns: list[Column], findings: Findings, others: bool = False) -> Table:
    own = Findings(notes=findings.notes)
    table = read_table(sheet, [MATURITY, *columns], own, others=others)
    table.refuse_repeats("maturity", table["maturity"].tolist())
    own.stop_on_faults()
    if not len(table):
        raise InputError(f"{sheet.source}: there are no rates under the header.")
    return table


def method_from_options(keys: Mapping[str, Any], extrapolation: str, shape: Mapping[str, Any]) -> CurveMethod:
    """What the options of `alm curve` ask for. `shape` holds `ufr`, `alpha` and `last_liquid_point`."""
    shape = {name: value for name, value in shape.items() if value is not None}
    if "ufr" not in shape and (shape or extrapolation == "2027"):
        raise InputError("To extrapolate, give --ufr.")
    if extrapolation == "2027" and "last_liquid_point" in shape:
        shape["first_smoothing_point"] = shape.pop("last_liquid_point")
    section = {"extrapolation" if extrapolation == "2027" else "smith_wilson": shape} if shape else {}
    try:
        return CurveMethod.model_validate({**keys, **section})
    except ValidationError as error:
        faults = {}
        for problem in error.errors():
            name = str(problem["loc"][problem["loc"][0] in section])
            option = name.replace("first_smoothing", "last_liquid").replace("_", "-")
            faults[option] = f"--{option} {problem['input']}: {problem['msg'].removeprefix('Value error, ')}."
        raise InputError(*faults.values()) from None
