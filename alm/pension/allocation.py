"""The search for a fund's best risky share, and the stage that repeats it under other assumptions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.pension.funds import changed, own_funds, recomposed, risky_share, technical_reserves, with_pensions
from alm.pension.optimiser import NEAR, Trial, optimise
from alm.pension.settings import YEARS, Pension
from alm.pension.stress_tests import SCENARIOS, Prescribed
from alm.pension.world import World
from alm.scenarios.batches import batch_counts, batch_sums, estimate
from alm.stages import Block, Quantity, Stage

BASE, SOLVENCY_2 = "base", "solvency_2"
CONSTRAINTS = ("regulation", "own_funds_quantile", "mean_own_funds")
CAPITAL_STEP, PREMIUM_CUT, FEWER_PATHS = 0.01, 0.005, (0.2, 0.4)

_RUN, _GRID = ("run",), ("run", "share")
QUANTITIES = {
    "is_feasible": Quantity(
        _RUN, "1", "0 if no risky share meets the constraints; the optimum's figures are then 0"
    ),
    "risky_share": Quantity(_RUN, "1", "the optimum"),
    "risky_share_error": Quantity(_RUN, "1", "its standard error"),
    "book_yield": Quantity(_RUN, "1/year", "the mean compounded book yield at the optimum, annualised"),
    "book_yield_error": Quantity(_RUN, "1/year", "its standard error"),
    "objective": Quantity(
        _RUN, "1", "at the optimum: compounded book yield, or market value over opening reserves"
    ),
    "objective_error": Quantity(_RUN, "1", "its standard error"),
    "binds": Quantity((*_RUN, "constraint"), "1", "1 for a constraint that stops the optimum"),
    "restarted": Quantity(_RUN, "1", "1 if COBYLA started again from the grid's best point"),
    "grid_objective": Quantity(_GRID, "1", "the objective"),
    "grid_objective_error": Quantity(_GRID, "1", "its standard error"),
    "grid_slack": Quantity(
        (*_GRID, "constraint"), "1", "worst coverage less 1; else money over opening reserves"
    ),
    "imbalance": Quantity(_RUN, "money", "largest gap in the books, over all shares, paths and years"),
    "scenario_years": Quantity(_RUN, "1", "work done"),
}


class Surplus(NamedTuple):
    """Eligible own funds less the SCR to be covered, at rising risky shares."""

    shares: Floats
    amounts: Floats
    errors: Floats


@dataclass(frozen=True, eq=False)
class Search:
    """With a `surplus`, Solvency II is the regulation to meet. Without, the FRPS stress tests are."""

    prescribed: Prescribed
    world: World
    settings: Pension
    surplus: Surplus | None = None

    def grid(self) -> Floats:
        return np.linspace(0, 1, self.settings.grid_steps + 1).round(12)

    def solve(self) -> dict[str, Any]:
        """Each of `QUANTITIES`."""
        tried: dict[float, tuple[Trial, Floats, float]] = {}

        def trial(share: float) -> Trial:
            if share not in tried:
                tried[share] = self._try(share)
            return tried[share][0]

        optimum = optimise(trial, self.grid(), risky_share(self.prescribed.fund))
        on_grid = [trial(share) for share in self.grid().tolist()]
        years = YEARS
        if self.settings.objective == "market-value":
            years += YEARS + self.world.later_bank(self.prescribed.fund).years
        figures: dict[str, Any] = dict.fromkeys(QUANTITIES, 0.0) | {
            "binds": optimum.binds,
            "grid_slack": [each.slacks for each in on_grid],
            "imbalance": max(each[2] for each in tried.values()),
            "scenario_years": len(tried)
            * (self.world.bank.paths * years + len(SCENARIOS) * YEARS * (not self.surplus)),
        }
        figures["grid_objective"], figures["grid_objective_error"] = estimate(
            np.array([each.objective for each in on_grid])
        )
        if (share := optimum.share) is not None:
            low, high = max(share - NEAR, 0.0), min(share + NEAR, 1.0)

            def at_optimum(by_batch: Callable[[float], Floats]) -> tuple[Floats, Floats]:
                """The error includes that of the share itself."""
                slope = (by_batch(high) - by_batch(low)).mean() / (high - low)
                value, error = estimate(by_batch(share))
                return value, np.hypot(error, slope * optimum.error)

            figures |= {"is_feasible": 1, "risky_share": share, "risky_share_error": optimum.error}
            figures["restarted"] = optimum.restarted
            figures["objective"], figures["objective_error"] = at_optimum(lambda at: trial(at).objective)
            figures["book_yield"], figures["book_yield_error"] = annualised(
                *at_optimum(lambda at: tried[at][1])
            )
        return figures

    def _try(self, share: float) -> tuple[Trial, Floats, float]:
        """With each batch's compounded book yield, and the largest gap in the books."""
        fund, batches = recomposed(self.prescribed.fund, share), self.world.bank.batches
        books, reserves = self.world.books(fund), technical_reserves(fund)
        counts = batch_counts(self.world.bank.paths, batches)
        growth = batch_sums((1 + books["book_yield"]).prod(axis=0), batches) / counts
        funds = books["own_funds"][1 if self.settings.tested_years == "all" else -1 :] / reserves
        lowest = [
            _worst_year(funds, batches, statistic)
            for statistic in (partial(np.quantile, q=self.settings.quantile), np.mean)
        ]
        regulation: tuple[float, ...]
        if self.surplus:
            regulation = tuple(
                np.interp(share, self.surplus.shares, each) / reserves for each in self.surplus[1:]
            )
        else:
            stressed = self.prescribed.project(fund)
            required = np.maximum(stressed["required"], 1e-9 * reserves)  # a fund may run off
            regulation = ((stressed["available"] / required)[:, 1:].min() - 1, 0.0)
        is_by_yield = self.settings.objective == "book-yield"
        objective = growth if is_by_yield else self.world.market_value(fund) / reserves
        slacks, errors = np.transpose([regulation, *lowest])
        return Trial(objective, slacks, errors), growth, float(np.abs(books["imbalance"]).max())


def annualised(growth: Floats, error: Floats) -> tuple[Floats, Floats]:
    """The yearly rate that compounds to this over ten years, and its standard error."""
    root = np.maximum(growth, 1e-12) ** (1 / YEARS)
    return root - 1, error * root ** (1 - YEARS) / YEARS


def reruns(base: Search) -> dict[str, Search]:
    """By title. Bought scenarios have only one stream."""
    fund, bank, runs = base.prescribed.fund, base.world.bank, {}

    def in_world(**changes: Any) -> Search:
        return replace(base, world=replace(base.world, **changes))

    def for_fund(other: Any) -> Search:
        return replace(base, prescribed=replace(base.prescribed, fund=other))

    other = "market-value" if base.settings.objective == "book-yield" else "book-yield"
    runs[other] = replace(base, settings=changed(base.settings, objective=other))
    sizes = [max(round(part * bank.paths), 2 * bank.batches) for part in FEWER_PATHS]
    runs |= {f"{size:,} paths": in_world(bank=replace(bank, paths=size)) for size in sizes}
    for size in () if bank.outlook.model.bought() else (*sizes, bank.paths):
        runs[f"Second random stream, {size:,} paths"] = in_world(
            bank=replace(bank, paths=size, seed=bank.seed + 1)
        )
    for title, step in (("more", CAPITAL_STEP), ("less", -CAPITAL_STEP)):
        capital = own_funds(fund) + step * technical_reserves(fund)
        runs[f"Own funds {CAPITAL_STEP:.0%} of reserves {title}"] = for_fund(
            recomposed(fund, capital=capital)
        )
    runs[f"Risk premiums {100 * PREMIUM_CUT:g} point lower"] = in_world(premium_cut=PREMIUM_CUT)
    runs["No future premiums"] = for_fund(with_pensions(fund, premium=0.0))
    return runs


def optimum_stage(searches: Mapping[str, Search]) -> Stage:
    return Stage(
        name="pension/optimum",
        title="Best allocation",
        labels={"run": list(searches), "share": searches[BASE].grid(), "constraint": CONSTRAINTS},
        quantities=QUANTITIES,
        block_sizes={"run": 1},
        compute=partial(_solve, list(searches.values())),
    )


def _solve(searches: list[Search], block: Block) -> dict[str, Floats]:
    search = searches[block["run"].start]
    figures = replace(search, world=replace(search.world)).solve()  # a copy, whose paths are then let go
    return {name: np.array([values], dtype=float) for name, values in figures.items()}


def _worst_year(values: Floats, batches: int, statistic: Any) -> tuple[float, float]:
    """The least, over the years, of a statistic of values shaped (year, path), and its standard error."""
    by_year = statistic(values, axis=1)
    worst = values[by_year.argmin()]
    by_batch = np.array([statistic(worst[batch::batches]) for batch in range(batches)])
    return float(by_year.min()), float(estimate(by_batch).error)
