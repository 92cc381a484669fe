"""Processes that end with the one that started them, however it ends: they watch their standard input."""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import IO


def start_child(module: str, *words: str, errors: IO[str] | None = None) -> "subprocess.Popen[bytes]":
    """Its standard output carries the one line of `announce`."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *words],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=errors,
        start_new_session=True,  # it must outlive Ctrl-C, for the flows to record their end
    )


def announcement(child: "subprocess.Popen[bytes]") -> str:
    """Empty if it ended first."""
    assert child.stdout is not None
    return child.stdout.readline().decode().strip()


def stop_child(child: "subprocess.Popen[bytes]") -> None:
    with child:  # closes its pipes, and waits
        pass


def announce(line: object) -> None:
    print(line, flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # nobody reads the pipe any more


def end_with_parent(last_words: Callable[[], None]) -> None:
    def watch() -> None:
        while os.read(sys.stdin.fileno(), 1):
            pass
        try:
            last_words()
        finally:
            os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
