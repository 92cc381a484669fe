"""A trace on the screen and in Excel, with years across."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from xlsxwriter import Workbook

from alm.projection.trace import Statement
from alm.reports.table import align
from alm.reports.units import Unit
from alm.reports.workbook import FORMATS, HEADING, OPTIONS

Trace = Mapping[str, list[Statement]]
LABEL_WIDTH, YEAR_WIDTH = 36, 10


def describe_trace(trace: Trace, years: range, unit: Unit, width: int) -> str:
    """Years that do not fit the width go to further panels. Rows that are always 0 are left out."""
    across = max((width - LABEL_WIDTH) // YEAR_WIDTH, 1)
    panels = []
    for name, statements in trace.items():
        for start in range(0, len(years), across):
            shown = years[start : start + across]
            rows = [[f"FUND {name}" if len(trace) > 1 else "Year", *map(str, shown)]]
            for statement in statements:
                rows += [[""] * len(rows[0]), [statement.title, *[""] * len(shown)]]
                rows += [
                    [
                        ("= " if title in statement.totals else "  ") + title,
                        *(_show(values[year], statement, unit) for year in shown),
                    ]
                    for title, values in statement.rows.items()
                    if statement.are_rates
                    or title in statement.totals
                    or np.nanmax(np.abs(values)) > 1e-9 * unit.size
                ]
            panels.append(align(rows))
    return "\n\n\n".join(panels)


def _show(value: float, statement: Statement, unit: Unit) -> str:
    return "" if np.isnan(value) else f"{value:z.2%}" if statement.are_rates else unit.show(value)


def write_trace(trace: Trace, heading: str, path: Path) -> None:
    """A sheet for each fund, with every year, in the currency of the study's tables."""
    with path.open("wb") as file, Workbook(file, OPTIONS) as workbook:
        header = workbook.add_format(HEADING)
        for number, (name, statements) in enumerate(trace.items(), 1):
            # Excel takes few characters in a sheet's name, so the fund's own stands in the first cell.
            plain = "".join(letter if letter.isalnum() else " " for letter in name)
            sheet, years = (
                workbook.add_worksheet(f"{number} {plain}"[:31].strip()),
                range(len(statements[0].rows["Deflator"])),
            )
            sheet.write_string(0, 0, f"{heading}, fund {name}")
            sheet.write_row(1, 0, ["Year", *years], header)
            sheet.freeze_panes(2, 1)
            sheet.set_column(0, 0, LABEL_WIDTH)
            sheet.set_column(1, len(years), 15)
            row = 3
            for statement in statements:
                sheet.write_string(row, 0, statement.title, workbook.add_format({"bold": True, "bottom": 1}))
                number_format = FORMATS["fine percent" if statement.are_rates else "money"]
                for title, values in statement.rows.items():
                    row += 1
                    style = workbook.add_format(
                        {"num_format": number_format, "bold": title in statement.totals}
                    )
                    sheet.write_string(row, 0, title, style)
                    for year in np.flatnonzero(np.isfinite(values)).tolist():
                        sheet.write_number(row, year + 1, values[year], style)
                row += 2
