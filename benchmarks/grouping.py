"""Time and peak memory of reading a million policies, grouping them and measuring the error."""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import alm

BANDS = {
    "savings": {"age": 5, "seniority": [4, 8, 9, 12, 20]},
    "annuities": {"age": 2, "spouse_age": 5},
    "protection": {"age": 5, "term": 3},
}


def write_policies(path: Path, kind: str, count: int) -> None:
    rng = np.random.default_rng(0)
    age, size = rng.integers(25, 90, count), rng.lognormal(10, 1, count).round(2)
    has_spouse, product = rng.random(count) < 0.5, rng.integers(0, 4, count)
    columns = {"id": np.char.add("P", np.arange(count).astype(str)), "sex": rng.choice(["M", "F"], count)}
    columns |= {
        "savings": {
            "product": np.array(["heritage", "classic", "horizon", "retirement"])[product],
            "age": age,
            "seniority": rng.integers(0, age - 20),
            "reserve": size,
            "guaranteed_rate": np.array([0.035, 0.015, 0, 0.005])[product],
            "charge_rate": rng.choice([0.006, 0.008], count),
            "commission_rate": 0.003,
            "premium": rng.integers(0, 200, count) * 10,
            "lapse_law": "savings",
            "expense": 38,
        },
        "annuities": {
            "age": age,
            "amount": (size / 10).round(2),
            "mortality_table": "tg05",
            "guaranteed_rate": np.array([0.02, 0.015, 0, 0.005])[product],
            "reversion": 0.6 * has_spouse,
            "spouse_age": np.where(has_spouse, (age + rng.integers(-4, 5, count)).astype(str), ""),
            "spouse_sex": np.where(columns["sex"] == "M", "F", "M"),
            "expense": 45,
        },
        "protection": {
            "age": age,
            "term": rng.integers(1, 25, count),
            "death_benefit": size + 1000,
            "premium": (size / 100).round(2),
            "lapse_law": "protection",
            "expense": 20,
        },
    }[kind]
    rows = zip(
        *(map(str, np.broadcast_to(values, count).tolist()) for values in columns.values()), strict=True
    )
    with path.open("w") as file:
        file.write(",".join(columns) + "\n")
        file.writelines(",".join(row) + "\n" for row in rows)


def measure(study: Path, kind: str) -> str:
    start, fund = time.perf_counter(), f"funds.{kind}.liabilities"
    overrides = {f"{fund}.{kind}": "policies.csv", f"{fund}.grouping.{kind}": BANDS[kind]}
    (grouped,) = alm.load_study(study, overrides).grouping
    seconds, peak = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    return (
        f"{kind:>10}: {grouped.rows:,} policies into {grouped.points:,} points, {seconds:.0f} s "
        f"({time.process_time():.0f} s of a core), {megabytes:,.0f} MB, "
        f"error {grouped.error / abs(grouped.value):+.3%}"
    )


if __name__ == "__main__":
    # A fresh process for each step, so that the peak is that of the step alone.
    with (
        TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool,
    ):
        study = alm.write_example(folder, "entity")
        for kind in sys.argv[1:] or BANDS:
            pool.submit(write_policies, study.with_name("policies.csv"), kind, 1_000_000).result()
            print(pool.submit(measure, study, kind).result(), flush=True)
