"""What a user's own exports hold, beyond the clean tables of the examples."""

import zipfile

import openpyxl
import pytest
import xlsxwriter

import alm
from alm.inputs.files import limits
from alm.inputs.files.sheets import Source, read_sheet
from alm.inputs.files.writing import csv_text
from alm.inputs.findings import Findings
from alm.inputs.tables.reader import label, read_table
from tests.inputs.workbooks import write_workbook

HEADER = ["policies", "reserve", "age", "guaranteed_rate", "term"]


def names_in(file):
    findings = Findings()
    return read_table(read_sheet(Source(file)), [label("name")], findings)["name"].tolist(), findings.notes


def test_the_headers_of_a_study_serve_every_table_and_prevail(load):
    study = load(
        {"columns": {"reserve": "Encours fin", "age": ["Terme", "X"], "market_value": "Cours"}},
        savings="policies,PM,ENCOURS~FIN~(€),terme,tmg 10,7,1000,40,0",
        deaths="x,qx 40,0.25 41,1",
        holdings="class,vnc,cours equity,5000,6000",
    )
    fund = study.entity.funds["fund"]
    assert (fund.savings.reserve[0], fund.savings.death_rates[0, 0], fund.market_value()) == (
        1000,
        0.25,
        6000,
    )
    assert study.notes == ("savings.csv, row 1: columns not used: PM.",)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"reserves": "Encours"}, "Perhaps it is reserve"),
        ({"Encours": "reserve"}, "Write ours first"),
        ({"reserve": "Encours", "premium": "ENCOURS"}, "stands for both reserve and premium"),
    ],
)
def test_a_mapping_that_cannot_hold_is_refused(faults, columns, message):
    (fault,) = faults({"columns": columns})
    assert message in fault


@pytest.mark.parametrize(
    ("last", "column"),
    [("Total,30,300,,", "name"), (",30,300,,", "policies"), ("TOTAL~GÉNÉRAL,30,300,45,0", "name")],
)
def test_a_row_of_totals_is_named_without_an_identifier(faults, last, column):
    (fault,) = faults(savings=f"name,policies,pm,age,tmg a,10,100,40,0 b,20,200,50,0 {last}")
    assert fault.startswith(f"savings.csv, row 4, column {column}: this looks like a row of totals")


def test_a_company_called_total_is_no_row_of_totals(fund):
    holdings = "issuer,class,vnc,vm Axa,equity,500,500 BNP,equity,500,500 Total,equity,1000,1000"
    assert fund(holdings=holdings).market_value() == 2000


def test_a_full_last_row_that_adds_up_gets_a_note(load):
    (note,) = load(savings="policies,pm,age,tmg 1,10,40,0 2,30,50,0 4,50,60,0 7,90,50,0").notes
    assert note.startswith("savings.csv, row 5")
    assert "totals" in note


def test_a_cell_without_a_value_never_takes_the_default(tmp_path, faults):
    write_workbook(tmp_path / "a.xlsx", {"S": [HEADER, [1, 9, 40, 0, "=1+1"], [1, 9, 40, 0, "#N/A"]]})
    formula, error = faults({"liabilities.savings": "a.xlsx"})
    assert formula.startswith("a.xlsx, row 2, column term: this formula has no stored value")
    assert error.startswith("a.xlsx, row 3, column term: '#N/A' is not a number")


def test_a_formula_is_read_by_its_stored_value_but_not_by_a_stand_in_zero(tmp_path, faults, fund):
    for name, stored in (("calculated", 900), ("pending", 0)):
        with xlsxwriter.Workbook(tmp_path / f"{name}.xlsx") as workbook:
            sheet = workbook.add_worksheet()
            sheet.write_row(0, 0, HEADER)
            sheet.write_row(1, 0, [1, None, 40, 0])
            sheet.write_formula(1, 1, "=30*30", None, stored)
    assert fund({"liabilities.savings": "calculated.xlsx"}).savings.reserve.tolist() == [900]
    assert "no stored value" in faults({"liabilities.savings": "pending.xlsx"})[0]


@pytest.mark.parametrize("encoding", ["cp850", "mac-roman", "cp1252", "utf-8"])
def test_a_garbled_code_page_gets_a_note(tmp_path, encoding):
    (tmp_path / "a.csv").write_text("name\nSociété Générale\n", encoding=encoding)
    names, notes = names_in(tmp_path / "a.csv")
    assert (names == ["Société Générale"]) != any("row 2" in note and "UTF-8" in note for note in notes)


def test_a_name_cannot_steer_the_terminal(tmp_path):
    (tmp_path / "a.csv").write_text('name\n"red\x1b[31m\x07\nline\u202e"\n', encoding="utf-8")
    assert names_in(tmp_path / "a.csv")[0] == ["red [31m line"]


def test_a_name_stays_text_in_our_files_and_reads_back_the_same(tmp_path):
    names = ["=1+1", "+1", "-x", "@SUM(A1)", "'=1", "'t Hof", "<b>"]
    text = csv_text([["name", "rate"], *([name, -0.5] for name in names)])
    assert not any(line.startswith(tuple("=+-@")) for line in text.splitlines())
    assert text.count(",-0.5\n") == len(names)
    (tmp_path / "a.csv").write_text(text)
    assert names_in(tmp_path / "a.csv")[0] == names


def test_a_file_past_a_limit_is_refused(tmp_path, monkeypatch):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(limits.LARGEST_FILE + 1)
    (tmp_path / "long.csv").write_text("name\n" + "\n" * limits.MOST_ROWS)
    (tmp_path / "wide.csv").write_text("name" + "," * limits.MOST_COLUMNS)
    workbook = openpyxl.Workbook()
    workbook.active["A1"] = workbook.active["XFD1048576"] = "name"
    workbook.save(tmp_path / "sparse.xlsx")
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 2_000_000)
    monkeypatch.setattr(limits, "LARGEST_UNPACKED", 1_000_000)
    for name, message in {
        "large.csv": "larger than 500 MB",
        "long.csv": "10,000,000 rows",
        "wide.csv": "16,384 columns",
        "sparse.xlsx": "too large",
        "packed.xlsx": "unpacks to 2 MB",
        "": "not a file",
    }.items():
        with pytest.raises(alm.InputError, match=message):
            read_sheet(Source(tmp_path / name))
