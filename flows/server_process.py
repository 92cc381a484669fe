"""The temporary Prefect server. It prints its port, and serves until its standard input closes.

That happens however the parent ends, even by SIGKILL, so this process is never left behind.
"""

import os
import socket
import sqlite3
import sys
import threading
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path
from shutil import copyfile, rmtree

from platformdirs import user_cache_path


def main() -> None:
    home = Path(os.environ["PREFECT_HOME"])
    threading.Thread(target=_end_with_parent, args=(home,), daemon=True).start()
    listener = socket.create_server(("127.0.0.1", 0))
    print(listener.getsockname()[1], flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # nobody reads the pipe any more

    # Migrating an empty database takes half the start-up, so one is kept for later runs to copy.
    database, blank = home / "prefect.db", user_cache_path("nested-alm") / f"prefect-{version('prefect')}.db"
    is_kept = _copy_if_sound(blank, database)

    import uvicorn
    from prefect.server.api.server import create_app

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            if self.started and not is_kept:
                _keep(database, blank)

    Server(uvicorn.Config(create_app(ephemeral=True, final=True), log_level="error")).run([listener])


def _end_with_parent(home: Path) -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    rmtree(home, ignore_errors=True)
    os._exit(0)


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
    main()
