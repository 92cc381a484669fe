"""A worker's peak memory, as each count of paths grows."""

from runs import run_plain

if __name__ == "__main__":
    for outer, inner, paths in (
        (2000, 1000, 8192),
        (200_000, 128, 8192),
        (200, 50_000, 8192),
        (200, 128, 500_000),
    ):
        run = run_plain(outer, inner, f"valuation.paths={paths}", "allocations={}")
        print(
            f"outer {outer:>7,}  inner {inner:>6,}  valuation {paths:>7,}: "
            f"{run.seconds:4.0f} s, {run.worker_megabytes:.0f} MB"
        )
