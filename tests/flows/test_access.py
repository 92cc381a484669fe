"""What the UI's users, and others on the machine, can and cannot reach."""

from urllib.error import HTTPError

import pytest

import alm
from alm import InputError
from alm.operations import Overnight
from cluster.stores import Folder
from flows.artifacts import results
from flows.folders.snapshot import take_snapshot
from flows.places import confine, store_at, store_inside
from flows.served.report_server import report_server
from flows.served.schedules import find_schedules
from flows.served.serving import check_access
from flows.streams import without_secrets
from tests.flows.rig import fetch


@pytest.mark.parametrize(
    ("host", "password", "cluster", "needs"),
    [
        ("127.0.0.1", None, "tcp://grid.invalid:8786", []),
        ("alm.invalid", None, None, ["password"]),
        ("alm.invalid", "user:", "slurm", ["password"]),
        ("alm.invalid", "user:word", "grid.invalid:8786", ["TLS"]),
        ("alm.invalid", None, "tcp://grid.invalid:8786", ["password", "TLS"]),
        ("alm.invalid", "user:word", "tls://grid.invalid:8786", []),
    ],
)
def test_listening_beyond_loopback_needs_a_password_and_tls(host, password, cluster, needs):
    try:
        check_access(host, password, cluster, is_attached=False)  # it only reads the words
        faults = ""
    except InputError as error:
        faults = str(error)
    assert [word for word in ("password", "TLS") if word in faults] == needs


def test_a_study_and_its_tables_must_lie_in_the_studies_folder(tmp_path):
    study, outside = alm.write_example(tmp_path / "studies" / "fund"), alm.write_example(tmp_path / "private")
    studies, table = tmp_path / "studies", outside.parent / "holdings.csv"
    (studies / "link").symlink_to(outside.parent)
    assert confine(study.relative_to(studies), studies, "Study") == study
    assert (
        take_snapshot("scr", str(study), {}, studies).study.digest
        == take_snapshot("scr", None, {}, studies).study.digest
    )
    for path in (outside, "../private", "link/study.toml", "../absent"):
        with pytest.raises(InputError, match="must stay inside"):
            confine(path, studies, "Study")
    for place, path in [(str(study), table), (str(study), "../link/holdings.csv"), (None, table)]:
        with pytest.raises(InputError, match=r"assets\.holdings: the path must stay inside"):
            take_snapshot("scr", place, {"assets.holdings": str(path)}, studies)


@pytest.mark.parametrize(
    "name", ["/tmp/run", "../run", "a/../../run", "..\\run", "link/run", "s3://other/run", "."]
)
def test_a_run_folder_must_lie_in_the_runs_folder(tmp_path, name):
    (tmp_path / "runs").mkdir()
    (tmp_path / "runs" / "link").symlink_to(tmp_path)
    with pytest.raises(InputError, match="inside"):
        store_inside(Folder(str(tmp_path / "runs")), name, "Run folder")


def test_only_reports_are_served_and_only_to_those_with_the_password(tmp_path):
    runs = Folder(str(tmp_path / "runs"))
    for name in ("year end/report.html", "year end/run.json", "../report.html"):
        runs.write(name, b"figures")

    def status(port, path, **options):
        try:
            return fetch(f"http://127.0.0.1:{port}/{path}", **options)
        except HTTPError as error:
            return error.code

    with report_server("127.0.0.1", 0, runs, None) as port:
        assert status(port, "year%20end/report.html") == b"figures"
        assert status(port, "year%20end/report.html", Host="site.invalid") == 403
        assert {status(port, path) for path in ("year%20end/run.json", "../report.html", "year%20end/")} == {
            404
        }
    with report_server("127.0.0.1", 0, runs, "user:word") as port:
        answers = [
            status(port, "year%20end/report.html", password=each) for each in (None, "user:no", "user:word")
        ]
        assert answers == [401, 401, b"figures"]


def test_secrets_are_hidden_and_never_taken_in_an_address(monkeypatch):
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "the-secret")
    assert without_secrets("the-secret at http://me:word@host/api") == "*** at http://***@host/api"
    for address in ("s3://key:word@bucket/run", "s3://bucket/run?key=word"):
        with pytest.raises(InputError) as refusal:
            store_at(address, "--out")
        assert "word" not in str(refusal.value)


def test_a_studys_names_stay_text_in_the_ui():
    name = "![x](y) <b> | z"
    summary = {
        "flow": "scr",
        "study": name,
        "valuation_date": "2025-12-31",
        "allocations": {name: {"scr": 1}},
    }
    assert results(summary, "run", None).count(r"\!\[x\](y) \<b\> \| z") == 2


def test_schedules_come_from_studies_but_not_from_their_copies_in_run_folders(tmp_path):
    files = {
        "fund/study.toml": 'overnight.schedule = "02:30"',
        "runs/old/snapshot/study.toml": 'overnight.schedule = "02:30"',
        "runs/old/run.json": "{}",
        "unscheduled.toml": "seed = 1",
        "wrong.toml": 'overnight.schedule = "61 * * * *"',
    }
    for name, text in files.items():
        Folder(str(tmp_path)).write(name, text.encode())
    found = find_schedules(tmp_path)
    assert found.keys() == {"fund/study.toml", "wrong.toml"}
    assert found["fund/study.toml"] == Overnight(schedule="30 2 * * *")
    assert isinstance(found["wrong.toml"], str)
