import openpyxl
import xlwt


def write_workbook(path, sheets):
    """In the format that the suffix names."""
    is_old = path.suffix == ".xls"
    workbook = xlwt.Workbook() if is_old else openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = workbook.add_sheet(name) if is_old else workbook.create_sheet(name)
        for row, cells in enumerate(rows):
            for column, value in enumerate(cells):
                if is_old:
                    sheet.write(row, column, value)
                else:
                    sheet.cell(row + 1, column + 1, value)
    workbook.save(path)
    return path
