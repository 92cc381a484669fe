"""Progress on standard error: a bar in a terminal, a line now and then in a log."""

import time
from collections.abc import Iterable
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

SECONDS_BETWEEN_LINES = 10


def follow(title: str, finished: Iterable[object], missing: int, total: int) -> None:
    """Wait for the `missing` blocks of a stage, showing how many are done and the time left."""
    console, start = Console(stderr=True, highlight=False), time.monotonic()
    columns = (
        TextColumn(f"{title:<24}"),
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(),
        TextColumn("left"),
    )
    last_line = -float("inf")
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(title, total=total, completed=total - missing)
        for done, _ in enumerate(finished, 1):
            bar.advance(task)
            elapsed = time.monotonic() - start
            if (
                not console.is_terminal
                and done < missing
                and elapsed > max(2, last_line + SECONDS_BETWEEN_LINES)
            ):
                left = timedelta(seconds=round(elapsed * (missing - done) / done))
                console.print(f"{title:<24}{total - missing + done}/{total} blocks, {left} left")
                last_line = elapsed
    reused = f" ({total - missing} reused)" if missing < total else ""
    console.print(f"{title:<24}{total}/{total} blocks in {time.monotonic() - start:.1f} s{reused}")
