"""Point Prefect at a server: the user's if `PREFECT_API_URL` names one, else one of ours.

Prefect reads this process's environment when it is imported, so all this comes first.
"""

import os
import secrets
import subprocess
import sys
import threading
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from alm.errors import AlmError, InputError
from flows.children import announcement, start_child

STARTUP_SECONDS = 300
FLUSH_SECONDS = 15
ABANDONED = threading.Event()
"""Set when Prefect's threads are still calling a server that has gone. They would never let us exit."""


def prepare_client() -> None:
    # The command line reports progress and errors itself. A server still gets the flow's log.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    bypassed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    os.environ["no_proxy"] = os.environ["NO_PROXY"] = ",".join(
        filter(None, [bypassed, "127.0.0.1,localhost"])
    )


def use_home(home: Path) -> None:
    """With profiles of its own, so that none of the user's sends a run to Prefect Cloud."""
    os.environ.update(
        PREFECT_HOME=str(home),
        PREFECT_PROFILES_PATH=str(home / "alm-profiles.toml"),
        PREFECT_PROFILE="ephemeral",
        PREFECT_SERVER_REGISTER_BLOCKS_ON_START="false",
    )


@contextmanager
def prefect_for_run() -> Iterator[Callable[[], None]]:
    """Yields at once a function that waits for the server, so that other start-up work fits between."""
    prepare_client()
    os.environ.setdefault("PREFECT_CLIENT_MAX_RETRIES", "2")
    if os.environ.get("PREFECT_API_URL"):
        try:
            yield check_configured_server
        finally:
            _flush_prefect()
        return

    with TemporaryDirectory(prefix="alm-prefect-", ignore_cleanup_errors=True) as home:
        password, log = f"alm:{secrets.token_urlsafe()}", Path(home, "server.log")
        use_home(Path(home))
        os.environ.update(
            PREFECT_SERVER_DATABASE_CONNECTION_URL=f"sqlite+aiosqlite:///{Path(home, 'prefect.db')}",
            PREFECT_SERVER_UI_ENABLED="false",
            PREFECT_SERVER_API_AUTH_STRING=password,  # others on this machine can reach loopback too
            PREFECT_API_AUTH_STRING=password,
        )
        with log.open("w") as errors, start_child("flows.server_process", errors=errors) as server:
            os.environ["PREFECT_API_URL"] = f"http://127.0.0.1:{announcement(server)}/api"
            try:
                yield lambda: wait_for_server(server, log)
            finally:
                _flush_prefect()


def wait_for_server(server: "subprocess.Popen[bytes]", log: Path) -> None:
    try:  # its socket already listens, so this one request lasts until it is ready
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        direct.open(f"{os.environ['PREFECT_API_URL']}/health", timeout=STARTUP_SECONDS).close()
    except OSError as error:
        server.kill()
        raise AlmError(f"The Prefect server did not start ({error}).\n{log.read_text()[-2000:]}") from None


def check_configured_server() -> None:
    from prefect import get_client

    with get_client(sync_client=True) as client:
        if client.api_healthcheck() is not None:
            raise InputError(
                "PREFECT_API_URL: no Prefect server answers there. Start it, or unset the variable."
            )
        try:
            client.read_flows(limit=1)
        except Exception:
            raise InputError(
                "PREFECT_API_URL: the server refuses us. Set PREFECT_API_AUTH_STRING to its user:password."
            ) from None


def _flush_prefect() -> None:
    """Let Prefect's background threads finish, or they would retry a server that has gone."""
    if "prefect.events.worker" not in sys.modules:
        return
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    def drain() -> None:
        APILogWorker.drain_all()
        EventsWorker.drain_all()

    (draining := threading.Thread(target=drain, daemon=True)).start()
    draining.join(FLUSH_SECONDS)
    if draining.is_alive():
        ABANDONED.set()
