"""Gather SimBEL's scenario files into one table."""

import re
from pathlib import Path

import numpy as np

from alm.arrays import Floats
from alm.errors import InputError
from alm.inputs.files.cells import plain_name
from alm.inputs.files.sheets import Source, read_sheet
from alm.inputs.findings import Findings
from alm.inputs.tables.grids import numbered_columns
from alm.inputs.tables.reader import Column, label, read_table

INDEX = "noms_liens.csv"
VARIABLES = {"deflateur": "deflator", "action": "equity", "immo": "property", "inflation": "price_index"}
CURVE_YEAR = re.compile(r"(?<=_)0(?=_an)")


def gather_simbel_scenarios(folder: Path, findings: Findings) -> dict[str, Floats]:
    """Columns shaped (scenario, year), for the scenarios and years that all the files have."""
    folder = folder.parent if folder.name == INDEX else folder
    sheet = read_sheet(Source(folder / INDEX), ";")
    index = read_table(
        sheet, [Column("nom", "text"), Column("type", "text"), label("num_index")], findings, others=True
    )
    findings.stop_on_faults()
    files = {path.name.casefold(): path for path in sorted(folder.rglob("*")) if path.is_file()}
    listed: dict[str, str] = {}
    for _, kind, name in sorted(
        zip(index["num_index"], map(plain_name, index["type"]), index["nom"], strict=True)
    ):
        if kind not in (*VARIABLES, "yield_curve") or listed.setdefault(kind, name) != name:
            findings.notes.append(f"{name} is not read: there is one index of each kind.")
    if missing := [kind for kind in ("action", "immo", "yield_curve") if kind not in listed]:
        raise InputError(f"{INDEX}: no file has the type {' or '.join(missing)}. Add it.")

    def read(name: str) -> dict[float, Floats]:
        if name.casefold() not in files:
            raise InputError(f"{INDEX}: there is no file {name} under {folder}.")
        sheet = read_sheet(Source(files[name.casefold()]), ";")
        numbers = numbered_columns(sheet.rows[0] if sheet.rows else [], name)
        table = read_table(sheet, [Column(each, "number", -1) for each in numbers], findings)
        return {number: table[each] for each, number in numbers.items()}

    indices = {VARIABLES[kind]: read(name) for kind, name in listed.items() if kind in VARIABLES}
    curves = [read(listed["yield_curve"])]
    while (
        CURVE_YEAR.search(name := listed["yield_curve"])
        and (name := CURVE_YEAR.sub(str(len(curves)), name, 1)).casefold() in files
    ):
        curves.append(read(name))
    findings.stop_on_faults()
    years = 0
    while years < len(curves) and all(years in by_year for by_year in indices.values()):
        years += 1
    counts = [len(values) for by_number in (*indices.values(), *curves) for values in by_number.values()]
    if years < 2 or min(counts) < 2:
        raise InputError(f"{folder}: its files have no two scenarios and two years in common.")
    findings.notes.append(
        f"The files have {min(counts):,} to {max(counts):,} scenarios. The first {min(counts):,} are kept, "
        f"up to year {years - 1}, the last that has a curve and every index."
    )
    terms = [term for term in curves[0] if term >= 1 and all(term in curve for curve in curves)]
    columns = {name: [by_year[year] for year in range(years)] for name, by_year in indices.items()}
    columns |= {f"rate_{term:g}": [curve[term] for curve in curves[:years]] for term in terms}
    return {
        name: np.column_stack([values[: min(counts)] for values in by_year])
        for name, by_year in columns.items()
    }
