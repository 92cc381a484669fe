"""The small study that these tests run, and ways to look at Prefect and at a run folder."""

import base64
import json
import sys
import time
import urllib.request
from contextlib import suppress
from urllib.error import HTTPError

from tests.processes import free_port, wait_for


def words(settings):
    return [f"--set={key}={value}" for key, value in settings.items()]


SIZES = {"nested.method": "plain", "nested.outer": 1000, "nested.inner": 512, "valuation.paths": 256}
"""Enough blocks in `nested.zarr`, and long enough ones, to break a run in their midst."""
SETTINGS = words(SIZES)
TINY = SIZES | {"nested.outer": 200, "nested.inner": 16, "horizon": 8}


def fetch(url, body=None, password=None, **headers):
    if password:
        headers["Authorization"] = f"Basic {base64.b64encode(password.encode()).decode()}"
    data = None if body is None else json.dumps(body).encode()
    request = urllib.request.Request(url, data, headers | {"Content-Type": "application/json"})
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=120) as response:
        return response.read()


class Api:
    def __init__(self, url, password=None):
        self.url, self.password = url, password

    def __call__(self, path, body=None):
        """Like Prefect's own client, it asks again when the server's database is busy."""
        left = 20
        while True:
            try:
                return json.loads(fetch(f"{self.url}/{path}", body, self.password))
            except HTTPError as error:
                if error.code != 503 or not (left := left - 1):
                    raise
                time.sleep(0.5)

    def answers(self):
        with suppress(OSError):
            return self("health")

    def variables(self, folder):
        wait_for(self.answers, pause=0.5)
        return {"PREFECT_API_URL": self.url, "PREFECT_HOME": str(folder / "prefect-client")}

    def submit(self, flow, **form):
        deployment = self(f"deployments/name/{flow}/{flow}")["id"]
        return self(f"deployments/{deployment}/create_flow_run", {"parameters": form})["id"]

    def end_of(self, run):
        def final():
            with suppress(OSError):  # the server may be restarting
                state = self(f"flow_runs/{run}")["state"]
                return state["type"] in ("COMPLETED", "FAILED", "CRASHED", "CANCELLED") and state

        return wait_for(final, pause=0.5)

    def of_run(self, kind, run):
        return self(f"{kind}/filter", {"flow_runs": {"id": {"any_": [run]}}})


def start_prefect(command):
    """A server such as a user would start."""
    port = free_port()
    settings = {
        "DO_NOT_TRACK": "1",
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_SERVER_UI_ENABLED": "false",
        "PREFECT_HOME": str(command.folder / "prefect"),
    }
    start = [sys.executable, "-m", "prefect", "server", "start", "--host", "127.0.0.1", "--port", port]
    server = command.spawn(start, settings)
    server.url = f"http://127.0.0.1:{port}/api"
    return server


def marks(run, cube="**"):
    """When each finished block was written. A block that is computed again changes its entry."""
    return {mark: mark.stat().st_mtime_ns for mark in run.glob(f"{cube}/done/c/[0-9]*")}


def reach(process, run, cube="nested.zarr"):
    """Wait until a run has finished a block of that cube."""
    wait_for(lambda: marks(run, cube) or process.poll() is not None, pause=0.02)
    assert process.poll() is None, process.communicate()


def chunks(run):
    return {
        file.relative_to(run): file.read_bytes()
        for file in run.glob("*.zarr/**/c/**/[0-9]*")
        if file.is_file()
    }


def assert_same_figures(run, undisturbed):
    summary, expected = (json.loads((each / "summary.json").read_text()) for each in (run, undisturbed))
    assert summary["allocations"] == expected["allocations"]
    assert chunks(run) == chunks(undisturbed)
    return summary["work"]
