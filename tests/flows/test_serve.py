"""`alm serve`, through its UI in real Chromium and through its API."""

import json
import os
import re
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime
from urllib.error import HTTPError

import pytest
from playwright.sync_api import TimeoutError as BrowserTimeoutError
from playwright.sync_api import sync_playwright

import alm
from cluster.clients import Connection
from tests.browser import FLAGS
from tests.flows.rig import SETTINGS, TINY, Api, assert_same_figures, fetch, marks, reach
from tests.processes import BIN, commands_in, family, have_ended, listening_addresses, wait_for

pytestmark = pytest.mark.slow
PASSWORD = "actuary:not-to-be-seen"
ENDLESS = {"method": "plain", "outer": 20_000, "inner": 512, "valuation_paths": 256}


def serve(command, *words, **environment):
    """The process once it is ready, with the addresses that it printed."""
    output, notes = command.folder / "serve.out", command.folder / "serve.log"
    with output.open("w") as out, notes.open("w") as log:
        process = command.spawn(
            [BIN / "alm", "serve", "--port", 0, *words], environment, stdout=out, stderr=log
        )
    wait_for(lambda: "Ready" in notes.read_text() or process.poll() is not None, pause=0.2)
    assert process.poll() is None, notes.read_text()
    process.said = dict(line.split(": ") for line in output.read_text().splitlines())
    process.folder, process.notes = command.folder, notes
    return process


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with commands_in(tmp_path_factory.mktemp("service")) as command:
        alm.write_example(command.folder / "studies" / "fund")
        process = serve(
            command, "--studies", "studies", "--workers", 2, PREFECT_SERVER_API_AUTH_STRING=PASSWORD
        )
        process.api, process.command = Api(f"{process.said['Prefect UI']}/api", PASSWORD), command
        yield process


def test_each_flow_has_a_described_form_behind_the_password_on_loopback(service):
    deployments = service.api("deployments/filter", {})
    flows = {flow["name"] for flow in service.api("flows/filter", {})}
    assert flows >= {"scr", "valuation", "scenarios", "standard-formula", "overnight"}
    assert len(deployments) == len(flows)
    fields = [
        field for each in deployments for field in each["parameter_openapi_schema"]["properties"].values()
    ]
    assert all(field["type"] and field["description"] for field in fields)
    with pytest.raises(HTTPError, match="401"):
        fetch(f"{service.api.url}/deployments/filter", {})
    assert listening_addresses(family(service)) == {"127.0.0.1"}


def submit(page):
    """The new run's id, or None if Prefect's form was not ready for the click. A refusal is a failure."""
    with suppress(BrowserTimeoutError):
        with page.expect_request("**/create_flow_run", timeout=45_000) as sent:
            page.get_by_role("button", name="Submit").click()
        response = sent.value.response()
        assert response.ok, response.text()
        return response.json()["id"]


def test_a_study_started_from_the_form_completes_and_its_result_is_read(service):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not chromium and not os.environ.get("CI"):
        pytest.skip("needs Chromium on the PATH")
    sizes = {"nested.method": "plain", "nested.outer": 200, "nested.inner": 16, "valuation.paths": 256}
    scr = alm.run_scr(alm.load_study(overrides=sizes)).summary()["allocations"]["current"]["scr"]
    flags = [f"{flag}, EXCLUDE 127.0.0.1" if "resolver" in flag else flag for flag in FLAGS]
    login, requests = dict(zip(("username", "password"), PASSWORD.split(":"), strict=True)), []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=flags)
        page = browser.new_page(viewport={"width": 1400, "height": 1400})
        page.set_default_timeout(180_000)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(service.said["Prefect UI"])
        page.locator("input[type=password]").fill(PASSWORD)
        page.keyboard.press("Enter")
        page.get_by_role("link", name="Deployments").wait_for()
        deployment = service.api("deployments/name/scr/scr")["id"]
        page.goto(f"{service.said['Prefect UI']}/v2/deployments/deployment/{deployment}/run")
        page.get_by_role("textbox", name="Run Name").fill("year-end")
        page.get_by_role("textbox", name="study").fill("fund")
        page.get_by_role("button", name="Select Method").click()
        page.get_by_role("option", name="plain").click()
        for field, value in {"Outer": 200, "Inner": 16, "valuation_paths": 256}.items():
            page.get_by_role("spinbutton", name=field).fill(str(value))
        run = wait_for(lambda: submit(page), seconds=180)
        assert service.api.end_of(run)["type"] == "COMPLETED"
        wait_for(lambda: len(service.api.of_run("task_runs", run)) >= 7, pause=0.5)
        page.goto(f"{service.said['Prefect UI']}/v2/runs/flow-run/{run}")
        page.get_by_text("Completed").first.wait_for()
        page.get_by_role("tab", name="Task Runs").click()
        page.get_by_text("Losses in a year").first.wait_for()
        page.get_by_role("tab", name="Artifacts").click()
        page.get_by_role("heading", name="results").click()
        assert f"{scr / 1e6:.1f}" in page.get_by_role("row", name="current").inner_text()

        report = browser.new_page(http_credentials=login)
        report.goto(page.get_by_role("link", name="Open the report").get_attribute("href"), timeout=180_000)
        assert f"{scr / 1e6:.1f} million" in report.inner_text(".answer")
    assert [url for url in requests if not url.startswith(("http://127.0.0.1:", "blob:", "data:"))] == []
    artifacts = {each["key"]: each["data"] for each in service.api.of_run("artifacts", run)}
    assert artifacts["progress"] == 100
    assert b"Dask" in fetch(re.search(r"\((http.*?)\)", artifacts["links"])[1])


def test_clicks_that_come_at_once_are_all_recorded(service):
    url = f"{service.api.url}/deployments/{service.api('deployments/name/scr/scr')['id']}/create_flow_run"
    later = {"type": "SCHEDULED", "state_details": {"scheduled_time": "2099-01-01T00:00:00Z"}}
    with ThreadPoolExecutor(6) as threads:
        list(threads.map(lambda _: fetch(url, {"name": "at-once", "state": later}, PASSWORD), range(12)))
    assert service.api("flow_runs/count", {"flow_runs": {"name": {"any_": ["at-once"]}}}) == 12


def test_a_path_typed_in_the_form_cannot_leave_the_studies_folder(service):
    alm.write_example(service.folder / "private")
    state = service.api.end_of(service.api.submit("valuation", study="../private"))
    assert state["type"] == "FAILED"
    assert "must stay inside" in state["message"]


def test_cancelling_a_run_stops_its_work(service):
    run = service.api.submit("scr", run_folder="cancelled", **ENDLESS)
    reach(service, folder := service.folder / "runs" / "cancelled")
    service.api(f"flow_runs/{run}/set_state", {"state": {"type": "CANCELLING"}})
    assert service.api.end_of(run)["type"] == "CANCELLED"
    with Connection(service.said["Dask scheduler"]) as connection:
        wait_for(
            lambda: not connection.client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))
        )
    wait_for(lambda: "Stopped" in service.command("status", folder)[0])
    assert (
        len(marks(folder, "nested.zarr"))
        < json.loads((folder / "journal.json").read_text())["stages"]["nested.zarr"]["blocks"]
    )


def test_a_schedule_written_in_a_study_fires_and_ends_when_it_is_removed(service):
    study = alm.write_example(service.folder / "studies" / "nightly")
    text = re.sub(r"(?m)^horizon = \d+", f"horizon = {TINY['horizon']}", study.read_text())
    study.write_text(
        f'{text}\n[overnight]\nflows = ["valuation"]\nschedule = "* * * * *"\ntimezone = "UTC"\n'
    )
    written = datetime.now(UTC)
    done = {
        "flows": {"name": {"any_": ["overnight"]}},
        "flow_runs": {"state": {"type": {"any_": ["COMPLETED"]}}},
    }
    run = wait_for(lambda: service.api("flow_runs/filter", done), pause=1)[0]
    study.unlink()
    assert run["auto_scheduled"]
    due = datetime.fromisoformat(run["expected_start_time"])
    assert due > written
    assert due.second == 0
    assert list(service.folder.glob("runs/overnight-*/valuation/report.html"))
    wait_for(lambda: service.api("deployments/name/overnight/overnight")["schedules"] == [], pause=1)


def test_a_served_run_outlasts_the_prefect_server_which_is_started_again(service, undisturbed):
    settings = [word.removeprefix("--set=") for word in SETTINGS]
    run = service.api.submit("scr", run_folder="orphan", settings=settings)
    reach(service, folder := service.folder / "runs" / "orphan", "scenarios.zarr/*")
    (server,) = [each for each in family(service) if "flows.server_process" in each.cmdline()]
    server.kill()
    assert service.api.end_of(run)["type"] == "COMPLETED"
    assert assert_same_figures(folder, undisturbed)["chunks_reused"] == 0


def test_ctrl_c_stops_everything_and_no_secret_was_written(service):
    service.api.submit("scr", run_folder="interrupted", **ENDLESS)
    reach(service, folder := service.folder / "runs" / "interrupted")
    started = family(service)
    os.killpg(service.pid, signal.SIGINT)
    assert service.wait(300) == 0
    wait_for(lambda: have_ended(started))
    assert "Stopped" in service.command("status", folder)[0]
    assert "Traceback" not in service.notes.read_text()
    secret = PASSWORD.partition(":")[2].encode()
    assert [
        file for file in service.folder.rglob("*") if file.is_file() and secret in file.read_bytes()
    ] == []


def test_it_attaches_to_an_existing_server_and_cluster_and_leaves_them_running(client, prefect, scheduler):
    service = serve(client, "--cluster", scheduler)
    run = prefect.submit("valuation", valuation_paths=256, run_folder="attached")
    assert prefect.end_of(run)["type"] == "COMPLETED"
    assert client.summary("runs/attached")["allocations"]["current"]["own_funds"] > 0
    started = family(service)
    service.kill()
    wait_for(lambda: have_ended(started))
    assert prefect.answers()
    with Connection(scheduler) as connection:
        assert len(connection.client.nthreads()) == 2
