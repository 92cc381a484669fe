import numpy as np
import openpyxl
import pytest

from alm.capital.flags import flags
from alm.capital.precision import standard_errors
from alm.errors import InputError
from alm.reports.capital.page import write
from tests.browser import drawn
from tests.capital.files import analyse, case_study, node, write_losses

NAMES = ["=1", "</script><b>x", "$$a_b$$"]


def report(folder, keys):
    analysis = analyse(folder, keys)
    write("<i>Title", analysis, standard_errors(analysis), flags(analysis), folder / "out")
    return folder / "out"


def test_the_workbook_compares_the_techniques_of_the_case_study(tmp_path):
    sheet = openpyxl.load_workbook(report(tmp_path, case_study()) / "results.xlsx")["Techniques"]
    totals = {row[1]: row[4] for row in sheet.values if row[0] == "savings"}
    assert [totals["extended-csfr"], totals["alternative"]] == pytest.approx([28_890, 28_921], abs=2)


def test_the_page_draws_offline_and_names_stay_text(tmp_path):
    file = write_losses(tmp_path / "x.csv", x=np.random.default_rng(0).normal(size=400))
    perimeters = {
        name: {"capitals": dict.fromkeys(NAMES, 1 + at)} for at, name in enumerate([*NAMES[1:], "Total"])
    }
    perimeters["Total"] |= {"losses": file}
    keys = {
        "perimeters": perimeters,
        "nodes": {"total": node([*NAMES, "x"], 0.25)},
        "returns": {name: {"profit": 1, "reserves": [9, 5]} for name in perimeters},
        "own_funds": dict.fromkeys([*NAMES, "x"], 5),
    }
    folder = report(tmp_path, keys)
    with drawn(folder / "report.html") as page:
        assert page.locator("h1").inner_text() == "<i>Title"
        assert page.locator(".bk-Figure").count() == 4
        assert set(page.locator("svg title").all_text_contents()) >= set(NAMES)
    cells = openpyxl.load_workbook(folder / "results.xlsx")["Perimeter by risk"]["A"]
    assert [(cell.value, cell.data_type) for cell in cells[1:4]] == [(name, "s") for name in NAMES]


def test_coefficients_that_are_no_correlations_fail_a_check(tmp_path):
    keys = {"simulated": {"a": 3, "b": 4, "total": 8}, "nodes": {"total": node("ab", 0)}}
    assert "Failed check: the coefficients can be" in (report(tmp_path, keys) / "report.html").read_text(
        "utf-8"
    )


def test_a_report_of_nothing_can_be_written_but_never_over_a_run(tmp_path):
    keys = {"capitals": {"a": 0, "b": 0}, "nodes": {"total": node("ab", 0)}}
    (report(tmp_path, keys) / "run.json").touch()
    with pytest.raises(InputError, match="Choose another --out"):
        report(tmp_path, keys)
