"""Progress on standard error: a bar in a terminal, a line now and then in a log."""

import time
from collections.abc import Callable, Iterable
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from flows.streams import note

SECONDS_BETWEEN_LINES = 10


def follow(
    title: str, finished: Iterable[object], missing: int, total: int, report: Callable[[float, str], None]
) -> str:
    """Wait for the `missing` blocks of a stage, showing how many are done and the time left.

    `report` hears the share done, and the same in words. Returns the closing line.
    """
    console, start, name = Console(stderr=True), time.monotonic(), f"{title:<23} "
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(),
        TextColumn("left"),
    )
    last_line = -float("inf")
    report(1 - missing / total, f"{name}{total - missing}/{total} blocks")
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(name, total=total, completed=total - missing)
        for done, _ in enumerate(finished, 1):
            bar.advance(task)
            elapsed, left = time.monotonic() - start, max(missing - done, 0)
            line = (
                f"{name}{total - left}/{total} blocks, {timedelta(seconds=round(elapsed * left / done))} left"
            )
            report(1 - left / total, line)
            if not console.is_terminal and left and elapsed > max(2, last_line + SECONDS_BETWEEN_LINES):
                note(line)
                last_line = elapsed
    reused = f" ({total - missing} reused)" if missing < total else ""
    note(line := f"{name}{total}/{total} blocks in {time.monotonic() - start:.1f} s{reused}")
    return line
