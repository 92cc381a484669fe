"""Run the installed command, and watch its time and memory."""

import json
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import psutil

WORKERS = 2


class Run(NamedTuple):
    seconds: float
    scenario_years: int
    worker_megabytes: float


def run_scr(outer: int, inner: int, *more: str) -> Run:
    settings = ["nested.method=plain", f"nested.outer={outer}", f"nested.inner={inner}", *more]
    with TemporaryDirectory() as folder:
        words = [
            str(Path(sys.executable).parent / "alm"),
            "run",
            "scr",
            "--out",
            folder,
            "--workers",
            str(WORKERS),
        ]
        words += [f"--set={setting}" for setting in settings]
        start, peak = time.perf_counter(), 0
        process = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error):
                for child in psutil.Process(process.pid).children():
                    if "spawn_main" in " ".join(child.cmdline()):
                        peak = max(peak, child.memory_info().rss)
            time.sleep(0.1)
        seconds = time.perf_counter() - start
        if process.returncode:
            raise SystemExit(f"Failed: {' '.join(words)}")
        return Run(
            seconds,
            json.loads(Path(folder, "summary.json").read_text())["work"]["scenario_years"],
            peak / 1e6,
        )
