"""Run the installed command, and watch its time and memory."""

import json
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import psutil

ALM = Path(sys.executable).parent / "alm"
WORKERS = 2


class Run(NamedTuple):
    seconds: float
    summary: dict[str, Any]
    worker_megabytes: float
    total_megabytes: float
    """The peak of all its processes together."""
    own_seconds: float
    """Processor time of the command itself, which holds the flow and Dask's scheduler."""

    @property
    def scenario_years(self) -> int:
        return self.summary["work"]["scenario_years"]


def run_flow(flow: str, *settings: str, study: Path | None = None, workers: int = WORKERS) -> Run:
    """From command to report, in a new folder. Each setting is KEY=VALUE."""
    with TemporaryDirectory() as folder:
        words = [ALM, "run", flow, *([study] if study else []), "--out", folder, f"--workers={workers}"]
        words += [f"--set={setting}" for setting in settings]
        start, worker, total, own = time.perf_counter(), 0, 0, 0.0
        process = psutil.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while _is_running(process):
            with suppress(psutil.Error):
                sizes = {each: each.memory_info().rss for each in (process, *process.children())}
                total, own = max(total, sum(sizes.values())), sum(process.cpu_times()[:2])
                worker = max([worker, *(sizes[each] for each in sizes if _is_worker(each))])
        seconds = time.perf_counter() - start
        if process.returncode:
            raise SystemExit(f"Failed: {' '.join(map(str, words))}")
        summary = json.loads(Path(folder, "summary.json").read_text(encoding="utf-8"))
    return Run(seconds, summary, worker / 1e6, total / 1e6, own)


def run_plain(outer: int, inner: int, *settings: str, workers: int = WORKERS) -> Run:
    sizes = ("nested.method=plain", f"nested.outer={outer}", f"nested.inner={inner}")
    return run_flow("scr", *sizes, *settings, workers=workers)


def _is_running(process: psutil.Popen) -> bool:
    with suppress(psutil.TimeoutExpired):
        process.wait(0.25)
    return process.returncode is None


def _is_worker(process: psutil.Process) -> bool:
    return "spawn_main" in " ".join(process.cmdline())
