"""The strategy flow: `default` and `source` time the command at each size, and `exact` prices exact nesting.

Run as `python benchmarks/strategy.py [default] [source] [exact]`.
"""

import sys
import time

from runs import run_flow

import alm
from alm.runs.strategy import candidates_of, plan_of
from alm.runs.valuation import valuation_bank
from alm.strategy.exact import Revaluer
from alm.strategy.nesting import exact_stage

SOURCE = {
    "strategy.grid.equity": [share / 100 for share in range(22)],
    "strategy.grid.property_ratio": [0.6, 0.8, 1.0],
    "strategy.grid.floating": [0.0, 0.03, 0.06, 0.09],
    "strategy.paths": 1000,
    "strategy.checked_states": 1000,
}
"""256 mixes and the current one."""


def run(title: str, settings: dict[str, object]) -> None:
    done = run_flow("strategy", *(f"{key}={value}" for key, value in settings.items()))
    summary = done.summary
    mixes, gigabytes = len(summary["allocations"]), done.total_megabytes / 1000
    print(f"{title}: {mixes} mixes, {done.seconds:.0f} s, {gigabytes:.2f} GB in all processes")
    for way in ("proxy", "hypercube", "proportional"):
        print(f"  {way}: { ({key: round(value, 4) for key, value in summary[way].items()}) }")
    print(
        "  best equity share:", {each["cost_of_capital"]: each["equity_share"] for each in summary["choices"]}
    )


def price_exact_nesting(inner_paths: int = 1000) -> None:
    """From one block of the stage itself: 16 paths at every date."""
    study = alm.load_study()
    plan, candidates = plan_of(study), candidates_of(study)
    bank = valuation_bank(study, inner_paths)
    stage = exact_stage(plan, candidates, Revaluer(plan.basis, bank))
    stage.compute(
        {"allocation": slice(0, 1), "scenario": slice(0, 1)}
    )  # loads the kernel and draws the paths
    start = time.process_time()
    states = stage.compute(stage.blocks()[0])["scr"].size
    each = (time.process_time() - start) / states
    hours = each * 250 * 1000 * 20 / 3600
    print(f"exact: {1000 * each:.1f} ms a state on {inner_paths:,} paths, over {states} states")
    print(f"  250 mixes x 1,000 paths x 20 years: {hours:.0f} core-hours")


if __name__ == "__main__":
    jobs = {
        "default": lambda: run("default", {}),
        "source": lambda: run("source", SOURCE),
        "exact": price_exact_nesting,
    }
    for name in sys.argv[1:] or jobs:
        jobs[name]()
