"""Before a run: an estimate of its time, memory and disk, from its sizes and from unit costs."""

import os
from collections.abc import Callable, Iterable
from typing import NamedTuple

from alm.projection.cohorts import KINDS
from alm.projection.cost import DRAWING_NANOSECONDS, nanoseconds
from alm.projection.slabs import KEPT_BYTES
from alm.study import Study

START_SECONDS = 12
"""For Prefect, the workers and the reports."""
WORKER_BYTES, POINT_BYTES = 300e6, 9e3
"""As `benchmarks/memory.py` finds them, without the paths that a worker keeps."""
REPORT_BYTES = 2e6


class Load(NamedTuple):
    """A flow's work."""

    projected: float = 0
    """Scenario-years of the whole entity."""
    drawn: float = 0
    """Scenario-years of markets."""
    stored: float = 0
    """Numbers in its cubes."""

    @classmethod
    def of_all(cls, loads: Iterable["Load"]) -> "Load":
        return cls(*map(sum, zip(*loads, strict=True)))


def valuation_load(study: Study, valuations: int = 1) -> Load:
    """So many for each allocation, on the same paths."""
    paths, horizon, mixes = study.valuation.paths, study.entity.horizon, len(study.allocations)
    return Load(valuations * mixes * paths * horizon, paths * horizon, 6 * mixes * paths)


def formula_load(study: Study) -> Load:
    """Which shocks bite is known only once they are applied. A dozen is usual."""
    return valuation_load(study, 12 * len(study.standard_formula.rule_sets))


def scenarios_load(study: Study) -> Load:
    sizes = study.scenarios
    years = study.valuation.paths * study.entity.horizon + sizes.real_world_paths * sizes.real_world_years
    return Load(0, 2 * years, 5 * years)


def scr_load(study: Study) -> Load:
    """With a precision, it is that of the largest attempt."""
    nested, horizon, mixes = study.nested, study.entity.horizon, len(study.allocations)
    is_plain = nested.method == "plain"
    paths = nested.outer * nested.inner if is_plain else nested.largest_budget()
    nestings = 1 + (len(study.capital.simulated) > 1)
    shown = study.valuation.paths * horizon
    own = Load(
        nestings * mixes * paths * horizon,
        shown + horizon * (nested.inner if is_plain else paths),
        5 * shown + nested.outer * 60 + mixes * (20 * nested.outer if is_plain else paths / 10),
    )
    return Load.of_all(
        [own, valuation_load(study), formula_load(study) if study.capital.simulated else Load()]
    )


LOADS: dict[str, Callable[[Study], Load]] = {
    "scr": scr_load,
    "valuation": valuation_load,
    "standard-formula": formula_load,
    "scenarios": scenarios_load,
}
"""By flow. Another flow has a function `load` in its package of reports."""


def describe_cost(study: Study, load: Load, workers: int | None = None) -> str:
    """By default there is a worker for each core of this machine."""
    funds, workers = study.entity.funds.values(), workers or os.cpu_count() or 1
    each = nanoseconds(study.entity, "mortality" in study.nested.risks)
    seconds = START_SECONDS + 1e-9 * (load.projected * each + load.drawn * DRAWING_NANOSECONDS) / workers
    points = sum(len(getattr(fund, name)) for fund in funds for name in KINDS.values())
    memory = WORKER_BYTES + KEPT_BYTES + POINT_BYTES * points
    return (
        f"Rough estimate: {_duration(seconds)} on {workers} "
        f"{'worker' if workers == 1 else 'workers'}, {_size(memory)} of memory a worker, "
        f"{_size(REPORT_BYTES + 8 * load.stored)} of disk."
    )


def _duration(seconds: float) -> str:
    for name, length in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{_rounded(seconds / length)} {name}"
    return f"{10 * round(seconds / 10)} seconds"


def _size(count: float) -> str:
    return f"{_rounded(count / 1e9)} GB" if count >= 2e9 else f"{_rounded(count / 1e6)} MB"


def _rounded(value: float) -> str:
    """An estimate deserves two digits at most."""
    return f"{float(f'{value:.2g}'):,.0f}"
