"""Point Prefect at a server: the user's if `PREFECT_API_URL` names one, else a temporary one."""

import os
import secrets
import subprocess
import sys
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from alm.errors import AlmError, InputError

STARTUP_SECONDS = 300


@contextmanager
def prefect_server() -> Iterator[Callable[[], None]]:
    """Set this process's environment, which Prefect reads on import, and start a server if need be.

    Yields at once, with a function that waits until the server answers: other start-up work fits between.
    """
    # The command line reports progress and errors itself. A server still gets the flow's log.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    bypassed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    os.environ["no_proxy"] = os.environ["NO_PROXY"] = ",".join(
        filter(None, [bypassed, "127.0.0.1,localhost"])
    )
    if os.environ.get("PREFECT_API_URL"):
        yield _check_configured_server
        return

    with TemporaryDirectory(prefix="alm-prefect-", ignore_cleanup_errors=True) as home:
        password, log = f"alm:{secrets.token_urlsafe()}", Path(home, "server.log")
        os.environ.update(
            # A home of its own, so that no profile of the user's sends the run to Prefect Cloud.
            PREFECT_HOME=home,
            PREFECT_PROFILES_PATH=str(Path(home, "profiles.toml")),
            PREFECT_PROFILE="ephemeral",
            PREFECT_SERVER_DATABASE_CONNECTION_URL=f"sqlite+aiosqlite:///{Path(home, 'prefect.db')}",
            PREFECT_SERVER_REGISTER_BLOCKS_ON_START="false",
            PREFECT_SERVER_UI_ENABLED="false",
            PREFECT_SERVER_API_AUTH_STRING=password,  # others on this machine can reach loopback too
            PREFECT_API_AUTH_STRING=password,
        )
        with (
            log.open("w") as errors,
            subprocess.Popen(
                [sys.executable, "-P", "-m", "flows.server_process"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                start_new_session=True,  # it must outlive Ctrl-C, for the flow to record its end
            ) as server,
        ):
            assert server.stdout is not None
            url = os.environ["PREFECT_API_URL"] = (
                f"http://127.0.0.1:{server.stdout.readline().decode().strip()}/api"
            )

            def wait() -> None:
                try:  # its socket already listens, so this one request lasts until it is ready
                    urllib.request.urlopen(f"{url}/health", timeout=STARTUP_SECONDS).close()
                except OSError as error:
                    raise AlmError(
                        f"The Prefect server did not start ({error}).\n{log.read_text()[-2000:]}"
                    ) from None

            try:
                yield wait
            finally:
                _flush_prefect()


def _check_configured_server() -> None:
    from prefect import get_client

    with get_client(sync_client=True) as client:
        if client.api_healthcheck() is not None:
            raise InputError(
                "PREFECT_API_URL: no Prefect server answers there. Start it, or unset the variable."
            )


def _flush_prefect() -> None:
    """Let Prefect's background threads finish, or they would retry a server that has gone."""
    if "prefect.events.worker" in sys.modules:
        from prefect.events.worker import EventsWorker
        from prefect.logging.handlers import APILogWorker

        APILogWorker.drain_all()
        EventsWorker.drain_all()
