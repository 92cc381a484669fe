"""Whatever a file holds, a reader gives a result or an input error."""

import io
import tomllib
import zipfile
from contextlib import contextmanager, suppress

import numpy as np
import pandas as pd
import pytest
import tomli_w
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import alm
from alm.inputs.aggregation.load import load_aggregation
from alm.inputs.aggregation.losses import read_losses
from alm.inputs.files.sheets import Source
from alm.inputs.findings import Findings
from alm.inputs.liabilities.death_rates import read_death_rates
from alm.inputs.liabilities.mortality import read_life_table
from alm.inputs.market.bought import read_bought
from alm.inputs.market.curves import read_curve
from alm.inputs.market.histories import read_history
from alm.inputs.market.swaptions import read_swaptions
from alm.market.curve import Curve
from alm.reports.terminal import describe_study
from alm.scenarios.bought import BoughtTable
from tests.inputs.conftest import KEYS, STUDY, TABLES
from tests.inputs.workbooks import write_workbook

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

CURVE = Curve(np.ones(1), np.full(1, 0.03))
WORDS = (
    "",
    "0",
    "1",
    "-1",
    "0.5",
    "2",
    "130",
    "2030",
    "1e14",
    "1e-300",
    "1,234",
    "5%",
    "nan",
    "inf",
    "²",
    "x",
)
WORDS += ("Total", "31/12/2025", "01/02/2030", "0000-00-00", "9999-12-31", "10Y", "0Y", "age", "year", '"')
VALUES = (
    0,
    1,
    -1,
    0.5,
    1e-300,
    1e14,
    10**18,
    "",
    "x",
    ".",
    "\0",
    "5%",
    True,
    [],
    [0],
    ["x"],
    [[1]],
    {},
    {"x": 1},
)
CELLS = st.sampled_from(WORDS) | st.text(max_size=3)

OWN_TABLES = TABLES | {
    "savings": "id,policies,pm,birth_date,issue_date,tmg,maturity_date a,1,90,31/12/1980,43000,0, "
    "b,2,50,1970-05-05,2020-01-01,1%,2028-06-30",
    "new_business": "policies,reserve,age,tmg,sale_year 1,9,40,0,2",
    "unit_linked": "policies,reserve,age,equity_share 1,9,40,0.5",
    "annuities": "policies,amount,age,tmg,reversion,spouse_age 1,9,70,0,0.6,65",
    "protection": "policies,death_benefit,premium,age,term 1,90,1,40,3",
    "lapses": "seniority,age,surrender_rate 0,0,0.02 8,0,0.1",
    "bonds": "nominal,coupon,vnc,vm,maturity_date,kind 9,0.02,9,,2030-12-31, 9,0,9,9,47000,convertible",
    "caps": "nominal,strike,term,vnc,volatility 900,0.04,3,1,0.3",
}
AGGREGATION = {
    "level": 0.995,
    "capitals": {"a": 3, "b": {"up": 4, "down": 1}, "c": 2},
    "nodes": {
        "top": {"children": ["low", "c"], "correlation": [[1, 0.25], [0.25, 1]]},
        "low": {"children": ["a", "b"], "correlation": [[1, 0], [0, 1]], "signs": [1, -1]},
    },
    "own_funds": {"low": 20, "c": 5},
}


def _bought(source, findings):
    return read_bought(source, BoughtTable(file="any"), CURVE, 2025, findings)


def _lines(header, rows):
    return " ".join([header, *(",".join(map(str, row)) for row in rows)])


def _history(kind):
    return lambda source, findings: read_history(source, kind, findings)


def _swaptions(curve):
    return lambda source, findings: read_swaptions(source, curve, None, 0, findings)


def _deaths(source, findings):
    return read_death_rates(source, range(60, 62), None, False, findings)


SERIES = {"deflator": -1, "equity": 1, "property": 1}
READERS = {
    "curve": (read_curve, "maturity,rate,liquid 1,0.02,1 2,0.03,1"),
    "eiopa": (read_curve, "Country,Euro_Maturities,Euro_Values UFR,3.3,3.3 alpha,0.1,0.1 1,1,0.2 2,2,-0.1"),
    "life table": (read_life_table, "age,1950,1951 60,100,100 61,90,95 62,0,0"),
    "rates": (_history("rates"), "date,1y,10y 31/01/2020,1,2 29/02/2020,1,2.5 31/03/2020,2,3 2020-04-30,2,2"),
    "index": (_history("index"), "date,close 2020Q1,100 2020Q2,105 2020Q3,99 2020Q4,101"),
    "swaptions": (_swaptions(CURVE), "expiry,tenor,volatility 1Y,5Y,0.007 2Y,10Y,0.008"),
    "swaption grid": (_swaptions(CURVE), "expiry,5Y,10Y 1Y,0.007,0.007 6M,0.008,0.006"),
    "keyed swaptions": (
        _swaptions(None),
        "20250210,SWAPTION/RATE_NVOL/EUR/1Y/5Y/ATM,0.007 20250210,IR_SWAP/RATE/EUR/2D/6M/1Y,0.02 "
        "20250210,IR_SWAP/RATE/EUR/2D/6M/10Y,0.03",
    ),
    "deaths": (_deaths, _lines("year,age,mx", ((2000 + n // 2, 60 + n % 2, 0.01) for n in range(10)))),
    "death grid": (_deaths, "age,2000,2001,2002,2003,2004 60,.1,.1,.1,.1,.1 61,.2,.2,.2,.2,.2"),
    "losses": (read_losses, "scenario,equity,rates 1,5,-2 2,3,4"),
    "wide scenarios": (
        _bought,
        _lines(
            "scenario,year,deflator,equity,property,rate_1,rate_10",
            ((path, t, 1.03**-t, 1.03**t, 1.03**t, 0.03, 0.03) for path in (1, 2) for t in range(3)),
        ),
    ),
    "long scenarios": (
        _bought,
        _lines(
            "scenario,variable,term,0,1,2",
            [(path, name, "", 1, 1.03**n, 1.03 ** (2 * n)) for path in (1, 2) for name, n in SERIES.items()]
            + [(path, "rate", 5, 0.03, 0.03, 0.03) for path in (1, 2)],
        ),
    ),
}


def fuzz(examples):
    quick = settings(max_examples=examples, suppress_health_check=[HealthCheck.function_scoped_fixture])
    return lambda test: quick(given(data=st.data())(test))


@contextmanager
def clearly():
    try:
        yield
    except alm.InputError as error:
        if not error.faults or not all(error.faults):
            pytest.fail("an input error must say what is wrong")


def damaged_bytes(data, clean):
    start = data.draw(st.integers(0, len(clean)))
    patch = data.draw(st.binary(max_size=4) | st.text('0123456789,;.-e"\n%=[', max_size=4).map(str.encode))
    return clean[:start] + patch + clean[start + data.draw(st.sampled_from([len(patch), 0, 5, 10**6])) :]


def damaged_table(data, table):
    rows = [row.split(",") for row in table.split(" ")]
    row, column = data.draw(st.integers(0, len(rows) - 1)), data.draw(st.integers(0, len(rows[0]) - 1))
    harm = data.draw(st.sampled_from(["cell", "cell", "column", "no column", "no row", "no rest", "bytes"]))
    if harm in ("cell", "column"):
        cell = data.draw(CELLS)
        for cells in [rows[row]] if harm == "cell" else rows[1:]:
            cells[column] = cell
    elif harm == "no column":
        rows = [cells[:column] + cells[column + 1 :] for cells in rows]
    elif harm != "bytes":
        del rows[row : row + 1 if harm == "no row" else None]
    text = "\n".join(map(",".join, rows)).encode()
    return damaged_bytes(data, text) if harm == "bytes" else text


def keys_of(section):
    for name, value in section.items():
        yield (name,)
        yield from ((name, *key) for key in (keys_of(value) if isinstance(value, dict) else ()))


def damaged_settings(data, clean):
    text = tomli_w.dumps(clean)
    if not data.draw(st.integers(0, 4)):
        return damaged_bytes(data, text.encode())
    section = changed = tomllib.loads(text)
    *path, name = data.draw(st.sampled_from(list(keys_of(clean))))
    for part in path:
        section = section[part]
    section[name] = data.draw(st.sampled_from(VALUES))
    return tomli_w.dumps(changed).encode()


def write_study(folder):
    for name, rows in OWN_TABLES.items():
        (folder / f"{name}.csv").write_text(rows.replace(" ", "\n"))
    keys = "".join(f'{KEYS[name]}.{name} = "{name}.csv"\n' for name in OWN_TABLES if name in KEYS)
    (folder / "study.toml").write_text(f'{STUDY}{keys}columns.reserve = "Encours"\n')


def check_study(folder):
    with clearly():
        study = alm.load_study(folder)
        assert np.isfinite([study.entity.market_value(), study.entity.capital()]).all()
        assert "no fault found" in describe_study(study)


def test_the_files_are_sound_before_they_are_damaged(tmp_path):
    write_study(tmp_path)
    assert len(alm.load_study(tmp_path).entity.funds["fund"].savings) == 3
    (tmp_path / "a.toml").write_text(tomli_w.dumps(AGGREGATION))
    load_aggregation(tmp_path / "a.toml")
    for read, table in READERS.values():
        (tmp_path / "a.csv").write_text(table.replace(" ", "\n"))
        read(Source(tmp_path / "a.csv"), findings := Findings())
        assert not findings.faults


@fuzz(120)
def test_the_tables_of_a_study(tmp_path, data):
    write_study(tmp_path)
    name = data.draw(st.sampled_from(list(OWN_TABLES)))
    (tmp_path / f"{name}.csv").write_bytes(damaged_table(data, OWN_TABLES[name]))
    check_study(tmp_path)


@pytest.fixture(scope="module")
def every_key(tmp_path_factory):
    write_study(folder := tmp_path_factory.mktemp("keys"))
    return folder, alm.load_study(folder).resolved


@fuzz(100)
def test_the_study_file(every_key, data):
    folder, keys = every_key
    (folder / "study.toml").write_bytes(damaged_settings(data, keys))
    check_study(folder)


@fuzz(100)
def test_the_aggregation_file(tmp_path, data):
    (tmp_path / "a.toml").write_bytes(damaged_settings(data, AGGREGATION))
    with clearly():
        load_aggregation(tmp_path / "a.toml")


@pytest.mark.parametrize("kind", READERS)
@fuzz(60)
def test_a_table_of_market_data(tmp_path, kind, data):
    read, table = READERS[kind]
    (tmp_path / "a.csv").write_bytes(damaged_table(data, table))
    with clearly():
        read(Source(tmp_path / "a.csv"), Findings())


@pytest.mark.parametrize("kind", ["wide scenarios", "losses"])
@fuzz(40)
def test_a_parquet_file(tmp_path, kind, data):
    (read, table), file = READERS[kind], tmp_path / "a.parquet"
    file.write_bytes(damaged_bytes(data, pd.read_csv(io.StringIO(table.replace(" ", "\n"))).to_parquet()))
    with clearly():
        read(Source(file), Findings())


@pytest.fixture(scope="module", params=["xlsx", "xls"])
def workbook(request, tmp_path_factory):
    rows = [["maturity", "rate"], [1, 0.02], [2, 0.03], [None, None, "=1+1"]]
    file = write_workbook(tmp_path_factory.mktemp("book") / f"a.{request.param}", {"Curve": rows})
    return file, file.read_bytes()


@fuzz(12)
def test_a_workbook(workbook, data):
    file, clean = workbook
    file.write_bytes(damaged_bytes(data, clean))
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(clean)) as archive:
        # Damage within a part, which no checksum then gives away.
        part = data.draw(st.sampled_from([None, "xl/workbook.xml", "xl/worksheets/sheet2.xml"]))
        with zipfile.ZipFile(file if part else io.BytesIO(), "w") as copy:
            for name in archive.namelist():
                content = archive.read(name)
                copy.writestr(name, damaged_bytes(data, content) if name == part else content)
    with clearly():
        read_curve(Source(file, "Curve"), Findings())
