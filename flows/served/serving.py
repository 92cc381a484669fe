"""`alm serve`: a Prefect server, a warm cluster, the reports, and the runner of the deployments."""

import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from pydantic import ValidationError

from alm.errors import AlmError, InputError
from alm.inputs.files.settings_file import parse_overrides
from alm.operations import Cluster
from alm.projection.engine import compile_kernel
from cluster.clients import Connection
from flows.catalogue import single_flows, stages_of
from flows.children import announcement, start_child, stop_child
from flows.model import model_digest
from flows.places import is_loopback, store_at
from flows.prefect_server import check_configured_server, prepare_client, use_home, wait_for_server
from flows.schedulers import check_cluster, is_exposed, scheduler_for
from flows.served.report_server import report_server
from flows.served.service import Service
from flows.streams import note, show, without_secrets

HOME = ".alm-serve"
"""Prefect's database and logs, unless `PREFECT_HOME` is set."""
EVERYWHERE = "0.0.0.0"


def run_service(
    host: str,
    port: int,
    studies: Path,
    runs: str,
    workers: int | None,
    cluster: str | None,
    settings: list[str],
) -> None:
    """Until Ctrl-C, which stops all that it started."""
    attached = os.environ.get("PREFECT_API_URL")
    password = os.environ.get("PREFECT_API_AUTH_STRING" if attached else "PREFECT_SERVER_API_AUTH_STRING")
    check_access(host, password, cluster, bool(attached))
    if not studies.is_dir():
        raise InputError(f"--studies {studies}: there is no such folder.")
    store, jobs = store_at(runs, "--runs"), _cluster_settings(settings)
    check_cluster(cluster, workers)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell has its background jobs ignore it
    prepare_client()
    name = socket.gethostname() if host == EVERYWHERE else host
    with suppress(KeyboardInterrupt), ExitStack() as started:
        note("Starting Prefect and Dask")
        if attached:
            check_configured_server()
            ui, server = os.environ.get("PREFECT_UI_URL") or attached.rstrip("/").removesuffix("/api"), None
        else:
            server, port = started.enter_context(_own_server(host, port, name, password))
            ui = f"http://{name}:{port}"
        reports = started.enter_context(report_server(host, port and port + 1, store, password))
        scheduler = started.enter_context(scheduler_for(cluster, workers, jobs, dashboard=True))
        with Connection(scheduler) as connection:
            dashboard = connection.dashboard()
            if cluster is None:
                connection.client.run(warm_up)
        Service(str(studies.resolve()), store.url, scheduler, f"http://{name}:{reports}").export()
        if server:
            wait_for_server(server.process, Path(os.environ["PREFECT_HOME"], "server.log"))
        runner = started.enter_context(_kept("runner of the deployments", "flows.served.runner_process"))
        if not announcement(runner.process):
            raise AlmError("The deployments could not be registered.")
        started.callback(_begin_to_stop)
        show(without_secrets(f"Prefect UI: {ui}"), f"Dask scheduler: {scheduler}")
        show(f"Dask dashboard: {dashboard or 'none'}")
        note(f"Studies: {studies.resolve()}", f"Runs: {store}", "Ready. Ctrl-C stops everything.")
        while True:
            time.sleep(1)
            for child in filter(None, (server, runner)):
                child.revive()


def check_access(host: str, password: str | None, cluster: str | None, is_attached: bool) -> None:
    """Whoever can reach Prefect or Dask can run code as us."""
    if is_loopback(host):
        return
    faults = []
    if not password or not all(password.partition(":")):
        variable = "PREFECT_API_AUTH_STRING" if is_attached else "PREFECT_SERVER_API_AUTH_STRING"
        faults.append(
            f"--host {host}: beyond loopback a password is needed. Set {variable} to user:password."
        )
    if is_exposed(cluster):
        faults.append(f"--host {host}: beyond loopback Dask needs TLS. Give --cluster a tls:// address.")
    if faults:
        raise InputError(*faults)


def warm_up() -> None:
    """Spare the first study the imports and the loading of the kernel."""
    import zarr  # noqa: F401

    model_digest()
    for flow in single_flows():
        stages_of(flow)
    compile_kernel()


def _cluster_settings(settings: list[str]) -> Cluster:
    keys = parse_overrides(settings)
    if others := [key for key in keys if not key.startswith("cluster.")]:
        raise InputError(*(f"--set {key}: alm serve takes only keys of [cluster]." for key in others))
    try:
        return Cluster.model_validate({key.removeprefix("cluster."): value for key, value in keys.items()})
    except ValidationError as error:
        faults = (f"--set cluster.{each['loc'][0]}: {each['msg']}." for each in error.errors())
        raise InputError(*(fault.replace("Value error, ", "") for fault in faults)) from None


def _begin_to_stop() -> None:
    note("Stopping")
    for number in (signal.SIGINT, signal.SIGTERM):  # a second Ctrl-C: the children see to themselves
        signal.signal(number, lambda *_: os._exit(1))


class _Kept:
    """A child that is started again if it dies."""

    def __init__(self, role: str, start: Callable[[], "subprocess.Popen[bytes]"]) -> None:
        self.role, self.start, self.process = role, start, start()

    def revive(self) -> None:
        if self.process.poll() is not None:
            note(f"The {self.role} died. Starting it again.")
            stop_child(self.process)
            time.sleep(2)
            self.process = self.start()


@contextmanager
def _kept(
    role: str, module: str, words: list[str] | None = None, log: IO[str] | None = None
) -> Iterator[_Kept]:
    child = _Kept(role, lambda: start_child(module, *(words or []), errors=log or sys.stderr))
    try:
        yield child
    finally:
        stop_child(child.process)


@contextmanager
def _own_server(host: str, port: int, name: str, password: str | None) -> Iterator[tuple[_Kept, int]]:
    try:
        with socket.create_server((host, port)) as probe:
            port = probe.getsockname()[1]
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else error
        raise InputError(f"Cannot listen on {host}, port {port} ({reason}). Choose another --port.") from None
    home = Path(os.environ.get("PREFECT_HOME", HOME)).absolute()
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    use_home(home)
    os.environ["PREFECT_API_URL"] = f"http://{'127.0.0.1' if host == EVERYWHERE else host}:{port}/api"
    os.environ["no_proxy"] = os.environ["NO_PROXY"] = f"{os.environ['no_proxy']},{host}"
    os.environ.update({"PREFECT_API_AUTH_STRING": password} if password else {})
    defaults = {
        "PREFECT_UI_API_URL": "/api",
        "PREFECT_UI_STATIC_DIRECTORY": str(home / "ui"),  # by default it writes beside its own code
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": f"http://{name}:{port}",  # by default, any site's pages
        "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "15",
    }
    os.environ.update(defaults | os.environ.copy())
    with (
        (home / "server.log").open("a") as log,
        _kept("Prefect server", "flows.server_process", [host, str(port)], log) as server,
    ):
        announcement(server.process)
        yield server, port
