"""A Prefect server: a temporary one for a single run, or with HOST and PORT a lasting one with its UI."""

import os
import socket
import sqlite3
import sys
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path
from shutil import copyfile, rmtree

from platformdirs import user_cache_path

from flows.children import announce, end_with_parent
from flows.server_retries import Retrying


def main(host: str = "127.0.0.1", port: str | None = None) -> None:
    home, is_temporary = Path(os.environ["PREFECT_HOME"]), port is None
    end_with_parent(lambda: rmtree(home, ignore_errors=True) if is_temporary else None)
    listener = socket.create_server((host, int(port or 0)))
    announce(listener.getsockname()[1])

    # Migrating an empty database takes half the start-up, so one is kept for later servers to copy.
    database, blank = home / "prefect.db", user_cache_path("nested-alm") / f"prefect-{version('prefect')}.db"
    is_worth_keeping = not database.exists() and not _copy_if_sound(blank, database) and is_temporary

    import uvicorn
    from prefect.server.api.server import create_app

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            if self.started and is_worth_keeping:
                _keep(database, blank)

    app = create_app(ephemeral=is_temporary, final=True)
    Server(uvicorn.Config(Retrying(app), log_level="error", loop="asyncio")).run([listener])


def _copy_if_sound(blank: Path, database: Path) -> bool:
    with suppress(OSError, sqlite3.Error):
        copyfile(blank, database)
        with closing(sqlite3.connect(database)) as connection:
            if connection.execute("pragma quick_check").fetchone() == ("ok",) and database.stat().st_size:
                return True
    database.unlink(missing_ok=True)
    return False


def _keep(database: Path, blank: Path) -> None:
    with suppress(OSError, sqlite3.Error):  # without a cache folder every run simply migrates
        blank.parent.mkdir(parents=True, exist_ok=True)
        draft = blank.with_suffix(f".{os.getpid()}")
        with closing(sqlite3.connect(database)) as source, closing(sqlite3.connect(draft)) as copy:
            source.backup(copy)
        draft.replace(blank)


if __name__ == "__main__":
    main(*sys.argv[1:])
