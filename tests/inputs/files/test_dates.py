from datetime import date

import pytest

import alm
from alm.inputs.files.dates import read_date
from alm.inputs.files.sheets import Source
from alm.inputs.findings import Findings
from alm.inputs.market.histories import read_history


@pytest.mark.parametrize(
    "cell",
    [
        *("31/12/2025", "31.12.2025", "12/31/2025", "2025-12-31", "2025-12-31 00:00:00", "20251231"),
        *("31 déc. 2025", "December 31, 2025", "46022", "46 022", "46022,5", 46022.0),
    ],
)
def test_a_date_is_read_however_it_was_written(cell):
    assert read_date(cell, set()) == date(2025, 12, 31)


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("01/02/2025", "could be 2025-02-01 or 2025-01-02"),
        ("31/12/25", "century"),
        ("30/02/2025", "not a date"),
        ("2030", "not a date"),
        (7.0, "not a date"),
    ],
)
def test_a_date_is_never_guessed(cell, message):
    with pytest.raises(ValueError, match=message):
        read_date(cell, set())


@pytest.mark.parametrize("written", ["31/12/2025", "2025-12-31", 46022])
def test_the_valuation_date_is_written_as_any_other(load, written):
    assert load({"valuation_date": written}).valuation_date == date(2025, 12, 31)


def test_dates_give_the_same_policies_as_ages_seniorities_and_terms(fund):
    shared = {"lapses": "seniority,surrender_rate 0,0.01 8,0.2"}
    by_years = fund(
        savings="policies,pm,tmg,age,seniority,term 1,9,0,40,8,1 1,9,0,39,7,2 1,9,0,65,0,", **shared
    ).savings
    by_dates = fund(
        savings="policies;pm;tmg;Date~de~naissance;Date~d'effet;Échéance "
        "1;9;0;31/12/1985;31/12/2017;31/12/2026 1;9;0;01/01/1986;02/01/2018;01/01/2027 1;9;0;21975;46022;",
        **shared,
    ).savings
    for name in ("age", "term", "death_rates", "surrender_rates"):
        assert getattr(by_dates, name).tolist() == getattr(by_years, name).tolist()


def test_a_birth_date_gives_the_generation(fund):
    """In September this life is still 39, so the year less its age is not that of its birth."""
    points = fund(
        {"valuation_date": "2026-09-30"},
        deaths="generation,age,qx 1986,39,0.5 1986,40,1 1987,39,0.25 1987,40,1",
        savings="policies,pm,tmg,birth_date 1,9,0,1986-11-15",
    ).savings
    assert points.death_rates[0].tolist() == [0.5]


def test_bonds_and_caps_take_the_nearest_whole_term_from_their_maturity(fund):
    read = fund(
        bonds="nominal,coupon,vnc,maturity_date 9,0,9,31/12/2030 9,0,9,25/05/2028 9,0,9,01/10/2028",
        caps="nominal,strike,vnc,vm,maturity_date 900,0.04,1,1,2028-12-31",
    )
    assert (read.bonds.term.tolist(), read.caps.term.tolist()) == ([5, 2, 3], [3])


def test_the_study_settles_an_order_that_the_table_does_not_show(fund, faults):
    bonds = "nominal,coupon,vnc,maturity_date 9,0,9,01/10/2028"
    (fault,) = faults(bonds=bonds)
    assert fault.startswith("bonds.csv, row 2, column maturity_date: 01/10/2028 could be")
    assert fund({"date_order": "day-first"}, bonds=bonds).bonds.term.tolist() == [3]
    assert fund({"date_order": "month-first"}, bonds=bonds).bonds.term.tolist() == [2]
    assert "both orders" in faults(bonds=f"{bonds} 9,0,9,25/10/2028 9,0,9,10/25/2028")[0]


@pytest.mark.parametrize(
    ("columns", "cells", "message"),
    [
        ("birth_date", "2026-01-15", "column birth_date: 2026-01-15 is after the valuation date"),
        ("birth_date", "1850-01-15", "age would be 175"),
        ("birth_date", "", "the cell is empty"),
        ("age,maturity_date", "40,2025-12-31", "has matured"),
        ("age", "15/01/1980", "For dates, head the column birth_date"),
    ],
)
def test_a_date_that_cannot_be_is_named(faults, columns, cells, message):
    (fault,) = faults(savings=f"policies,pm,tmg,{columns} 1,9,0,{cells}")
    assert message in fault


def test_a_history_takes_serials_and_says_how_it_read_the_days(tmp_path):
    def read(*days):
        (tmp_path / "a.csv").write_text("date,value\n" + "".join(f"{day},100\n" for day in days))
        series = read_history(Source(tmp_path / "a.csv"), "index", findings := Findings())
        return str(series.dates[-1]), findings.notes

    assert read(45961, 45991, 46022) == ("2025-12-31", [])
    assert read("30-Nov-99", "31-Dec-99", "31-Jan-00") == ("2000-01-31", [])
    last, (note,) = read("01/11/2024", "01/12/2024", "01/01/2025", "01/02/2025")
    assert (last, "day-first" in note) == ("2025-02-01", True)
    with pytest.raises(alm.InputError, match="the day could be the month"):
        read("01/06/2023", "01/06/2024", "01/06/2025")
