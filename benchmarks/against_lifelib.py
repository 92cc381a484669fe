"""Our valuation of the savings example beside lifelib's stochastic savings model, on matching sizes.

Needs the extra `benchmarks`, and about 4 GB at the default size. lifelib's model is CashValue_ME_EX4, the
variant that its makers tuned for speed, timed on `result_pv` as their own notebook does. The two models
do not compute the same thing: only their sizes match.

Each case has a new process and one thread, and keeps its best try. A try starts from loaded inputs, draws
its scenarios and ends with present values. Loading and compilation count in the memory and not in the time,
except that our kernel is compiled beforehand, as it is once a machine.
"""

# Each model is imported where it is used, so that no process holds the other's libraries.
import os
import resource
import sys
import time
from argparse import ArgumentParser
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.metadata import version
from importlib.resources import files
from importlib.util import find_spec
from multiprocessing import get_context
from tempfile import TemporaryDirectory
from typing import NamedTuple, TypeVar

POINTS, TRIES = 100, 5
MOST_YEARS = 20
"""lifelib draws 242 months of returns."""
THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")

Result = TypeVar("Result")


class Measure(NamedTuple):
    title: str
    points: int
    steps: int
    """Computed for each model point in each scenario."""
    seconds: float
    megabytes: float


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def time_lifelib(scenarios: int, years: int) -> Measure:
    """Its nine model points in turn, all in force to the end. It steps each month, and once at maturity."""
    import modelx

    model = modelx.read_model(str(files("lifelib") / "libraries" / "savings" / "CashValue_ME_EX4"))
    projection, times = model.Projection, []
    own = projection.model_point_table
    table = own.iloc[[row % len(own) for row in range(POINTS)]].assign(policy_term=years)
    projection.model_point_table = table.reset_index(drop=True).rename_axis(own.index.name)
    projection.scen_size = scenarios
    for _ in range(TRIES):
        model.clear_all()
        start = time.perf_counter()
        values = projection.result_pv()
        times.append(time.perf_counter() - start)
    assert len(values) == len(table) * scenarios
    assert values.notna().all(axis=None)
    title = f"lifelib {version('lifelib')}"
    return Measure(title, len(table), int(projection.max_proj_len()), min(times), peak_megabytes())


def time_ours(scenarios: int, years: int, own_terms: bool) -> Measure:
    """The example's model points, made whole-life so that none has run off and every step is a real one."""
    import pandas as pd

    import alm
    from alm.projection.cohorts import group_cohorts
    from alm.projection.valuation import opening_balance, valuation_stage
    from alm.runs.valuation import valuation_bank
    from alm.stages import fill_in_memory

    with TemporaryDirectory() as folder:
        path = alm.write_example(folder)
        table = pd.read_csv(path.with_name("savings.csv"), dtype=str).drop(columns="term")
        if own_terms:
            table["charge_rate"] = (table["charge_rate"].astype(float) + 1e-6 * table.index).round(6)
        table.to_csv(path.with_name("savings.csv"), index=False)
        # A new study and seed for each try, so that none finds its fund prepared or its scenarios drawn.
        studies = [alm.load_study(path, {"horizon": years, "seed": seed}) for seed in range(TRIES)]
    times = []
    for study in studies:
        start = time.perf_counter()
        bank, current = valuation_bank(study, scenarios), {"current": study.allocations["current"]}
        paths = fill_in_memory(valuation_stage(study.entity, current, study.curve, bank))
        opening_balance(paths, study.entity.market_value(), bank.batches)
        times.append(time.perf_counter() - start)
    (fund,) = study.entity.funds.values()
    assert len(fund.savings) == POINTS
    cohorts = sum(len(group.firsts) for group in group_cohorts(fund))
    return Measure(f"nested-alm, {cohorts} sets of terms", POINTS, years, min(times), peak_megabytes())


def compile_ours() -> None:
    from alm.projection.engine import compile_kernel

    compile_kernel()


def in_new_process(work: Callable[[], Result]) -> Result:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work).result()


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--scenarios", type=int, default=1024)
    parser.add_argument("--years", type=int, default=10, choices=range(1, MOST_YEARS + 1), metavar="YEARS")
    options = parser.parse_args()
    scenarios, years = options.scenarios, options.years
    if not (find_spec("lifelib") and find_spec("modelx")):
        raise SystemExit('This needs lifelib and modelx: pip install -c constraints.txt -e ".[benchmarks]"')
    os.environ.update(dict.fromkeys(THREADS, "1"))
    in_new_process(compile_ours)

    print(f"{scenarios:,} scenarios of {years} years, on one thread; best of {TRIES}")
    print(f"{'':<48}{'Million model-point':^22}".rstrip())
    print(f"{'':<32}Points  Steps  {'steps/s':>11}{'years/s':>11}{'Seconds':>10}{'Peak MB':>10}")
    for case in (
        time_lifelib,
        partial(time_ours, own_terms=False),
        partial(time_ours, own_terms=True),
    ):
        title, points, steps, seconds, megabytes = in_new_process(partial(case, scenarios, years))
        pace = points * scenarios / seconds / 1e6
        print(
            f"{title:<32}{points:6}{steps:7}  {pace * steps:11,.2f}{pace * years:11,.2f}"
            f"{seconds:10.3f}{megabytes:10,.0f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
