"""The standard formula of the `entity` example on two workers: every shock, gross and net, at 5,000 paths."""

import json
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from runs import WORKERS

import alm

PATHS, LIMIT = 5000, 30


def seconds(flow: str, study: Path, out: Path, paths: int) -> float:
    words = ["run", flow, study, "--out", out, "--workers", WORKERS, "--set", f"valuation.paths={paths}"]
    start = time.perf_counter()
    subprocess.run([Path(sys.executable).parent / "alm", *map(str, words)], check=True, capture_output=True)
    return time.perf_counter() - start


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        folder = Path(name)
        study = alm.write_example(folder / "study", "entity")
        # A valuation on two paths is all start-up. The first may also compile the kernel.
        start_up = min(seconds("valuation", study, folder / f"idle-{run}", 2) for run in range(2))
        whole = seconds("standard-formula", study, folder / "formula", PATHS)
        summary = json.loads((folder / "formula" / "summary.json").read_text())
    allocations = summary["allocations"]
    print(f"{len(allocations['current']['shocks'])} shocks, {len(allocations)} allocations, two rule sets.")
    print(f"{whole:.1f} s in all, and {whole - start_up:.1f} s without start-up. The limit is {LIMIT} s.")
    sys.exit(whole - start_up >= LIMIT)
