"""What one more scenario-year costs, all costs included, as a multiple of a yardstick timed alongside."""

import csv
import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from runs import WORKERS, run_plain

import alm

DEFAULT_FLOOR = Path(__file__).resolve().parents[2] / "shared" / "tools" / "kernel_floor.py"


def floor_nanoseconds(script: Path) -> float:
    return min(json.loads(subprocess.check_output([sys.executable, script])).values())


def measure(title: str, floor: Path, *settings: str) -> None:
    """Two sizes are subtracted, so that start-up cancels."""
    before = floor_nanoseconds(floor)
    small, large = run_plain(200, 1000, *settings), run_plain(10_000, 1000, *settings)
    yardstick = (before + floor_nanoseconds(floor)) / 2
    cost = (large.seconds - small.seconds) * WORKERS / (large.scenario_years - small.scenario_years) * 1e9
    print(f"{title}: {cost:.0f} ns of a core, {cost / yardstick:.2f} x the floor of {yardstick:.0f} ns")
    print(f"  three allocations of 10,000 x 1,000 paths: {large.seconds:.0f} s on {WORKERS} workers")


def give_each_point_its_own_guarantee(file: Path) -> None:
    rows = list(csv.DictReader(file.read_text().splitlines()))
    with file.open("w", newline="") as stream:
        writer = csv.DictWriter(stream, rows[0])
        writer.writeheader()
        for index, row in enumerate(rows):
            writer.writerow(row | {"guaranteed_rate": float(row["guaranteed_rate"]) + 1e-6 * index})


if __name__ == "__main__":
    floor = Path(sys.argv[1]) if len(sys.argv) > 1 else DEFAULT_FLOOR
    if not floor.is_file():
        raise SystemExit(f"{floor} is missing. Give the path of the yardstick script.")
    run_plain(200, 128)  # compiles the kernel, if need be
    measure("The example", floor)
    with TemporaryDirectory() as folder:
        savings = alm.write_example(folder).with_name("savings.csv")
        give_each_point_its_own_guarantee(savings)
        measure("With 100 different guarantees", floor, f"liabilities.savings={savings}")
