"""The report's tables as an Excel workbook of real numbers."""

from collections.abc import Iterable
from pathlib import Path

from xlsxwriter import Workbook

from alm.reports.table import Table

FORMATS = {
    "text": "@",
    "count": "#,##0",
    "number": "#,##0.0000",
    "money": "#,##0",
    "small money": "#,##0",
    "percent": "0.0%",
    "fine percent": "0.000%",
}
WIDEST_COLUMN = 100
HEADING = {"bold": True, "font_color": "white", "bg_color": "#16324f"}
# Users' text stays text: a name such as =1+1 is no formula.
OPTIONS = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}


def write_workbook(tables: Iterable[Table], path: Path) -> None:
    with path.open("wb") as file, Workbook(file, OPTIONS) as workbook:
        for table in tables:
            sheet = workbook.add_worksheet(table.title)
            sheet.freeze_panes(1, 1)
            for column, (title, kind) in enumerate(table.columns.items()):
                is_text, cells = kind == "text", [row[column] for row in table.rows]
                sheet.write_string(
                    0, column, title, workbook.add_format(HEADING | {"align": "left" if is_text else "right"})
                )
                width = max(len(title), *map(len, cells), 8) if is_text else max(len(title), 15)
                sheet.set_column(column, column, min(width + 2, WIDEST_COLUMN))
                style = workbook.add_format({"num_format": FORMATS[kind]})
                for row, cell in enumerate(cells, 1):
                    if cell is not None:
                        (sheet.write_string if is_text else sheet.write_number)(row, column, cell, style)
