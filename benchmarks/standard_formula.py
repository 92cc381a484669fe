"""The standard formula of the `entity` example on two workers: every shock, gross and net, at 5,000 paths."""

import sys
from tempfile import TemporaryDirectory

from runs import run_flow

import alm

PATHS, LIMIT = 5000, 30


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        study = alm.write_example(folder, "entity")
        # A valuation on two paths is all start-up. The first may also compile the kernel.
        start_up = min(run_flow("valuation", "valuation.paths=2", study=study).seconds for _ in range(2))
        whole, summary, *_ = run_flow("standard-formula", f"valuation.paths={PATHS}", study=study)
    allocations = summary["allocations"]
    print(f"{len(allocations['current']['shocks'])} shocks, {len(allocations)} allocations, two rule sets.")
    print(f"{whole:.1f} s in all, and {whole - start_up:.1f} s without start-up. The limit is {LIMIT} s.")
    sys.exit(whole - start_up >= LIMIT)
