"""The whole pipeline, on real Prefect servers, Dask workers and Zarr stores."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import suppress

import numpy as np
import psutil
import pytest
import xarray as xr

import alm
from cluster.clients import local_scheduler
from tests.studies import rate_scr, write_fixed_liability_study

SIZES = {"nested.method": "plain", "nested.outer": 2000, "nested.inner": 512, "valuation.paths": 1024}
SETTINGS = [word for key, value in SIZES.items() for word in ("--set", f"{key}={value}")]


@pytest.fixture(scope="module")
def notebook():
    return alm.run_scr(alm.load_study(overrides=SIZES))


def wait_for(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return found


def start_and_reach_the_nested_stage(command):
    """The running command, and the processes that it started."""
    process = command.start("run", "scr", "--out", "run", "--workers", 2, *SETTINGS)
    wait_for(lambda: list(command.folder.glob("run/nested.zarr/done/c/[0-9]")) or process.poll() is not None)
    assert process.poll() is None, process.communicate()
    return process, psutil.Process(process.pid).children(recursive=True)


def have_ended(processes):
    def is_alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    return not any(map(is_alive, processes))


def stored_losses(command):
    return xr.open_zarr(command.folder / "run" / "nested.zarr")["loss"].values


def test_a_run_keeps_to_loopback_leaves_no_process_and_matches_the_notebook(command, notebook):
    process, children = start_and_reach_the_nested_stage(command)
    sockets = [each for owner in (psutil.Process(process.pid), *children) for each in owner.net_connections()]
    assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
    output, notes = process.communicate(timeout=300)
    assert process.returncode == 0, notes
    wait_for(lambda: have_ended(children), seconds=10)

    first, losses = command.summary("run"), stored_losses(command)
    assert np.array_equal(losses, notebook.nested["loss"].values)
    assert [figures["scr"] for figures in first["allocations"].values()] == np.sort(losses)[:, -10].tolist()
    assert 1.5 < first["allocations"]["current"]["coverage"] < 2.5
    assert f"{first['allocations']['growth']['scr'] / 1e6:.1f}" in output
    assert "Losses in a year" in notes
    manifest = json.loads((command.folder / "run" / "run.json").read_text())
    assert manifest["study"]["nested"]["outer"] == 2000

    command("run", "scr", "--out", "run", "--workers", 1, *SETTINGS)
    again = command.summary("run")
    assert again["allocations"] == first["allocations"]
    assert (again["work"]["chunks_computed"], again["work"]["chunks_reused"]) == (
        0,
        first["work"]["chunks_computed"],
    )

    assert "another study" in command("run", "scr", "--out", "run", "--set", "seed=1", status=2)[1]
    (command.folder / "run" / "run.json").write_text(json.dumps(manifest | {"model_hash": "older"}))
    assert "another version" in command("run", "scr", "--out", "run", *SETTINGS, status=2)[1]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM], ids=lambda stop: stop.name)
def test_an_interrupted_run_ends_quietly_and_leaves_no_process(command, stop):
    process, children = start_and_reach_the_nested_stage(command)
    # A terminal sends Ctrl-C to every process of the command.
    (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)
    notes = process.communicate(timeout=60)[1]
    assert process.returncode != 0
    assert "Traceback" not in notes, notes
    wait_for(lambda: have_ended(children), seconds=20)


def test_a_killed_run_leaves_no_process_and_resumes_to_the_same_losses(command, notebook):
    process, children = start_and_reach_the_nested_stage(command)
    process.kill()
    process.communicate(timeout=60)
    wait_for(lambda: have_ended(children), seconds=20)
    command("run", "scr", "--out", "run", "--workers", 1, *SETTINGS)
    work = command.summary("run")["work"]
    assert work["chunks_reused"] > 5
    assert work["chunks_computed"] > 3
    assert np.array_equal(stored_losses(command), notebook.nested["loss"].values)


def test_rounds_of_auto_resume_and_match_the_notebook(command):
    sizes = {"nested.budget": 60_000, "valuation.paths": 1024}
    words = ["run", "scr", "--out", "run", *(f"--set={key}={value}" for key, value in sizes.items())]
    process = command.start(*words, "--workers", 2)
    wait_for(
        lambda: (
            list(command.folder.glob("run/rounds.zarr/round-2/done/c/[0-9]")) or process.poll() is not None
        )
    )
    process.kill()
    process.communicate(timeout=60)
    command(*words, "--workers", 1)
    summary, expected = command.summary("run"), alm.run_scr(alm.load_study(overrides=sizes)).summary()
    assert summary["work"]["chunks_reused"] > 5
    assert summary["work"]["chunks_computed"] > 5
    for name, figures in expected["allocations"].items():
        assert summary["allocations"][name]["scr_interval"] == pytest.approx(
            figures["scr_interval"], rel=1e-9
        )
    assert 1.5 < summary["allocations"]["current"]["coverage"] < 2.5


@pytest.fixture
def prefect_url(command):
    """A server such as a user would start."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    quiet = {
        "DO_NOT_TRACK": "1",
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_SERVER_UI_ENABLED": "false",
    }
    environment = command.environment | quiet | {"PREFECT_HOME": str(command.folder / "prefect")}
    words = [sys.executable, "-m", "prefect", "server", "start", "--host", "127.0.0.1", "--port", str(port)]
    url = f"http://127.0.0.1:{port}/api"

    def answers():
        with suppress(OSError), urllib.request.urlopen(f"{url}/health", timeout=5):
            return True

    with subprocess.Popen(
        words, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as server:
        try:
            wait_for(answers)
            yield url
        finally:
            for process in (*psutil.Process(server.pid).children(recursive=True), server):
                process.kill()


def completed(url, kind):
    request = urllib.request.Request(f"{url}/{kind}/filter", b"{}", {"Content-Type": "application/json"})
    with urllib.request.urlopen(request, timeout=30) as response:
        return [run for run in json.load(response) if run["state_type"] == "COMPLETED"]


def test_closed_form_scr_comes_through_an_existing_server_and_scheduler(command, prefect_url):
    study = write_fixed_liability_study(command.folder / "study", "cash")
    home = str(command.folder / "client")
    with local_scheduler(2) as address:
        command("run", "scr", study, "--cluster", address, PREFECT_API_URL=prefect_url, PREFECT_HOME=home)
    (run,) = command.folder.glob("runs/scr-*")
    assert command.summary(run)["allocations"]["current"]["scr"] == pytest.approx(rate_scr(), rel=0.005)
    assert len(completed(prefect_url, "flow_runs")) == 1
    # Six cubes, and the reports.
    wait_for(lambda: len(completed(prefect_url, "task_runs")) == 7, seconds=60)
    assert "no Dask scheduler answers" in command("run", "scr", study, "--cluster", address, status=2)[1]
