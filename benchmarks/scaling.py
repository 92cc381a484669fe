"""What a scenario-year of the example costs as model points and bond lines are split, by each method."""

import time
from dataclasses import replace

import numpy as np

import alm
from alm.projection.engine import FundEngine
from alm.projection.slabs import slabs
from alm.runs.valuation import valuation_bank

PATHS, TRIES = 1024, 7


def resized(lines, count, amounts):
    """So many of the lines in turn, with the longest kept, holding the same total."""
    order = np.argsort(-np.nan_to_num(lines.term, posinf=0), kind="stable")
    picked = lines.take(order[np.linspace(0, len(lines), count, endpoint=False).astype(int)])
    scale = getattr(lines, amounts[0]).sum() / getattr(picked, amounts[0]).sum()
    return replace(picked, **{name: getattr(picked, name) * scale for name in amounts})


def measure(study, fund, method):
    """Milliseconds to prepare the fund, once a worker, and nanoseconds a scenario-year."""
    start = time.perf_counter()
    engine = FundEngine(fund, fund.current_allocation(), study.curve, method)
    prepared = time.perf_counter() - start
    *_, tiles = next(slabs(valuation_bank(study, PATHS), engine.depth, 0, PATHS))
    prices, times = study.curve.yearly_prices(engine.horizon + engine.depth), []
    for _ in range(TRIES):
        start = time.perf_counter()
        engine.project(engine.opening, 0, tiles, prices)
        times.append(time.perf_counter() - start)
    return 1e3 * prepared, 1e9 * min(times) / PATHS / engine.horizon


if __name__ == "__main__":
    study = alm.load_study()
    (fund,) = study.entity.funds.values()
    cases = []
    for count in (100, 1_000, 10_000):
        points = resized(fund.savings, count, ("reserve", "policies"))
        apart = replace(points, surrender_rates=points.surrender_rates + 1e-9 * np.arange(count))
        cases += [
            (f"{count:,} points, internal", replace(fund, savings=points), "internal"),
            (f"{count:,} points, none pooled", replace(fund, savings=apart), "internal"),
            (f"{count:,} points, flexing", replace(fund, savings=apart), "flexing"),
        ]
    amounts = ("market_value", "book_value", "nominal")
    cases += [
        (f"{count:,} bond lines", replace(fund, bonds=resized(fund.bonds, count, amounts)), "internal")
        for count in (10, 10_000)
    ]
    for title, case, method in cases:
        prepared, each = measure(study, case, method)
        print(f"{title:<32}{each:8,.0f} ns a scenario-year, after {prepared:5,.0f} ms to prepare")
