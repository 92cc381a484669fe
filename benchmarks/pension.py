"""The time of the pension example's abacus and optimisation on one core, and how its choices move them."""

import sys
import time
from dataclasses import replace
from tempfile import TemporaryDirectory

import alm
from alm.pension.funds import recomposed
from alm.pension.stages import abacus_stage
from alm.projection.engine import compile_kernel
from alm.runs.pension import base_search
from alm.stages import fill_in_memory

LIMITS = 5, 30
"""Seconds."""
VARIANTS = {
    "Discount rate on top of crediting": {"profit_sharing.technical_interest": "added"},
    "Deaths kept as profit": {"liabilities.pension_deaths": "kept"},
    "Charges cut the guarantee": {"profit_sharing.charges_cut_guarantee": True},
    "No legal minimum": {"profit_sharing.legal_minimum": False},
    "PRE over three years": {"assets.liquidity_reserve_years": 3},
    "Reserves rebased": {
        "pension.stress_tests.rebase_rates": True,
        "pension.stress_tests.rebase_mortality": True,
    },
    "Property moves with equity": {"real_world.equity_property_correlation": 1},
}


def measure(title: str, study: alm.Study, capital: float | None = None) -> tuple[float, float]:
    search = base_search(study)
    prescribed = replace(search.prescribed, fund=recomposed(search.prescribed.fund, capital=capital))
    search, start = replace(search, prescribed=prescribed), time.perf_counter()
    costs = fill_in_memory(abacus_stage(search.prescribed, study.pension.abacus))["cost"].max("stress")
    middle, best = time.perf_counter(), search.solve()
    seconds = middle - start, time.perf_counter() - middle
    share = f"{best['risky_share']:.1%} ± {best['risky_share_error']:.1%}" if best["is_feasible"] else "none"
    print(
        f"{title}: {int((costs == 0).sum())} of {costs.size} cells pass, in {seconds[0]:.1f} s; "
        f"optimum on {study.pension.paths:,} paths {share}, in {seconds[1]:.1f} s"
    )
    return seconds


if __name__ == "__main__":
    compile_kernel()
    with TemporaryDirectory() as folder:
        path = alm.write_example(folder, "pension")
        taken = measure("The example", alm.load_study(path))
        measure("Own funds of 5%", alm.load_study(path), 50e6)
        for title, changes in VARIANTS.items():
            measure(title, alm.load_study(path, changes))
    sys.exit(any(seconds >= limit for seconds, limit in zip(taken, LIMITS, strict=True)))
