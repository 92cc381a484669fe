"""Real processes for the tests of flows and clusters, each kept to loopback, and ways to wait for them."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

BIN = Path(sys.executable).parent
ROOT = Path(__file__).parents[1]
PATIENCE = 600
"""Seconds. Only a failing test waits so long."""


def wait_for(condition, seconds=PATIENCE, pause=0.05):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def listens(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=5):
        return True


def family(process):
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(process.pid)
        return [parent, *parent.children(recursive=True)]
    return []


def kill(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def have_ended(processes):
    def is_alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    return not any(map(is_alive, processes))


def listening_addresses(processes):
    sockets = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            sockets += process.net_connections()
    return {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN}


class Command:
    """The installed `alm`, and other programs, in a folder of their own."""

    def __init__(self, folder):
        self.folder, self.refused, self.started = folder, folder / "refused.log", []
        foreign = ("PREFECT_", "AWS_", "DASK_")
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith(foreign)}
        self.environment |= {"PYTHONPATH": str(ROOT / "tests" / "guard"), "REFUSED_LOG": str(self.refused)}

    def spawn(self, words, environment=None, **options):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": self.folder}
        process = subprocess.Popen(
            list(map(str, words)),
            env=self.environment | (environment or {}),
            text=True,
            process_group=0,
            **quiet | options,
        )
        self.started.append(process)
        return process

    def start(self, *words, **environment):
        return self.spawn([BIN / "alm", *words], environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE)

    def __call__(self, *words, status=0, **environment):
        return finish(self.start(*words, **environment), status)

    def summary(self, out):
        return json.loads((self.folder / out / "summary.json").read_text())

    def scheduler(self, port=None, options=()):
        port = port or free_port()
        words = [
            "--host",
            "127.0.0.1",
            "--port",
            port,
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        process = self.spawn([BIN / "dask", "scheduler", *words, *options])
        process.port, process.address = port, f"tcp://127.0.0.1:{port}"
        wait_for(lambda: listens(port))
        return process

    def worker(self, address, options=("--no-nanny",), environment=None, **more):
        words = [
            "--host",
            "127.0.0.1",
            "--nthreads",
            1,
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        return self.spawn([BIN / "dask", "worker", address, *words, *options], environment, **more)


def finish(process, status=0):
    output, notes = process.communicate(timeout=PATIENCE)
    assert process.returncode == status, notes
    assert "Traceback" not in notes, notes
    return output, notes


@contextmanager
def commands_in(folder):
    """Afterwards nothing that it started is left, and nothing has tried to leave loopback."""
    # If the tests were started in the background, what they start would ignore Ctrl-C too.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    command = Command(folder)
    try:
        yield command
    finally:
        for process in command.started:
            if process.poll() is None:
                kill(family(process))
            with process:
                pass
    assert not command.refused.exists(), command.refused.read_text()
