import csv
import re

import pytest

import alm
from alm.projection.lines import Lines
from tests.inputs.workbooks import write_workbook

DECIMAL = re.compile(r"-?\d+\.\d+(e-?\d+)?")
FRENCH = {
    "reserve": "PM",
    "guaranteed_rate": "TMG",
    "book_value": "VNC",
    "sex": "Sexe",
    "age": "Âge",
    "M": "H",
}


def contents(path, overrides=None):
    study = alm.load_study(path, overrides)
    lines = [
        part
        for fund in study.entity.funds.values()
        for part in vars(fund).values()
        if isinstance(part, Lines)
    ]
    columns = [values for part in lines for name, values in vars(part).items() if name != "place"]
    return repr([values.tolist() for values in (*columns, study.curve.rates)])


def rows_of(file):
    return list(csv.reader(file.read_text().splitlines()))


def faults_of(study, overrides=None):
    with pytest.raises(alm.InputError) as caught:
        alm.load_study(study, overrides)
    return caught.value.faults


def edit(file, row, column, value):
    rows = rows_of(file)
    rows[row - 1][rows[0].index(column)] = value
    with file.open("w", newline="") as stream:
        csv.writer(stream).writerows(rows)


def french(rows):
    return [[c.replace(".", ",") if DECIMAL.fullmatch(c) else FRENCH.get(c, c) for c in row] for row in rows]


def titled(rows):
    return [["Inventaire, arrêté au 31/12"], [], *([""] + row for row in rows), [""] * 3]  # noqa: RUF005


def shouted(rows):
    return [[f" {name.upper().replace('_', ' ')} " for name in rows[0]], *rows[1:]]


@pytest.mark.parametrize(
    ("change", "separator", "encoding", "line_end"),
    [
        (french, ";", "cp1252", "\r\n"),
        (french, ",", "utf-8", "\n"),
        (titled, ",", "utf-8-sig", "\r"),
        (shouted, "\t", "utf-16", "\r\n"),
        (lambda rows: [["sep=", ""], *french(rows)], ";", "utf-8", "\r\n"),
    ],
)
def test_tables_read_the_same_however_they_were_saved(entity, change, separator, encoding, line_end):
    clean = contents(entity)
    for file in entity.parent.glob("*.csv"):
        rows = change(rows_of(file))
        with file.open("w", encoding=encoding, newline="") as stream:
            csv.writer(stream, delimiter=separator, lineterminator=line_end).writerows(rows)
    assert contents(entity) == clean


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
def test_all_the_tables_of_a_study_can_be_sheets_of_one_workbook(example, suffix):
    clean, sheets = contents(example), {}
    for file in example.parent.glob("*.csv"):
        sheets[file.stem.title()] = [
            [float(cell) if re.fullmatch(r"[\d.]+", cell) else cell or None for cell in row]
            for row in titled(rows_of(file))
        ]
        file.unlink()
    write_workbook(example.parent / f"fund.{suffix}", sheets)
    example.write_text(re.sub(r'"(\w+)\.csv"', rf'"fund.{suffix}#\1"', example.read_text()))
    assert contents(example) == clean
    assert "say which sheet" in faults_of(example, {"assets.bonds": f"fund.{suffix}"})[0]


@pytest.mark.parametrize(
    ("file", "column", "value", "message"),
    [
        ("savings.csv", "guaranteed_rate", "2.5", "2.5 would be 250%. Write 0.025 or 2.5%."),
        ("savings.csv", "reserve", "-5", "-5 is below 0"),
        ("savings.csv", "reserve", "", "the cell is empty"),
        ("savings.csv", "reserve", "5%", "not a rate"),
        ("savings.csv", "policies", "0", "a reserve but no policy"),
        ("savings.csv", "age", "45.5", "not a whole number"),
        ("savings.csv", "age", "125", "has nobody aged 125"),
        ("savings.csv", "sex", "X", "Write M or F"),
        ("savings.csv", "id", "legacy-01", "repeats row 2"),
        ("savings.csv", "id", "Total", "row of totals"),
        ("bonds.csv", "term", "0", "has matured"),
        ("bonds.csv", "market_value", "98.5", "out of scale"),
        ("holdings.csv", "class", "gold", "Choose from: equity, property, cash"),
        ("holdings.csv", "market_value", "-1", "only cash can be negative"),
        ("lapses.csv", "seniority", "0", "repeats row 2"),
        ("quotes.csv", "rate", "2.283", "Write 0.02283"),
        ("quotes.csv", "maturity", "1", "repeats row 2"),
        ("th_00_02.csv", "qx", "n/a", "not a number"),
    ],
)
def test_a_bad_cell_is_named_by_file_row_and_column(example, file, column, value, message):
    edit(example.parent / file, 4, column, value)
    (fault,) = faults_of(example)
    assert fault.startswith(f"{file}, row 4, column {column}: ")
    assert message in fault


def test_all_faults_are_listed_at_once(example):
    edit(example.parent / "savings.csv", 9, "age", "x")
    edit(example.parent / "savings.csv", 3, "expense", "x")
    edit(example.parent / "bonds.csv", 5, "nominal", "x")
    (example.parent / "lapses.csv").unlink()
    places = [fault.split(": ")[0] for fault in faults_of(example, {"horizon": 0})]
    assert places == [
        "--set horizon",
        str(example.parent / "lapses.csv"),
        "savings.csv, row 3, column expense",
        "savings.csv, row 9, column age",
        "bonds.csv, row 5, column nominal",
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("charge_rate", "charges_rate", "row 1, column charges_rate: unknown. Did you mean charge_rate?"),
        ("reserve", "amount", "row 1, column reserve: this column is missing"),
        ("expense", "pm", "row 1, column pm: reserve is given twice"),
        ("0.035", "0,035", "row 2, column 14: the header has only 13 columns"),
        ("legacy-02", '"legacy-02', "row 3: a quotation mark"),
    ],
)
def test_a_table_that_would_be_misread_is_refused(example, old, new, message):
    file = example.parent / "savings.csv"
    file.write_text(file.read_text().replace(old, new, 1))
    assert message in faults_of(example)[0]


def test_an_extra_column_gets_a_note(example):
    file = example.parent / "holdings.csv"
    file.write_text("".join(f"{line},manager\n" for line in file.read_text().splitlines()))
    assert alm.load_study(example).notes == ("holdings.csv, row 1: columns not used: manager.",)
