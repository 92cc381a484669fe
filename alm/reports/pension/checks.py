"""The checks of a pension study."""

import numpy as np

from alm.pension.allocation import BASE, SOLVENCY_2
from alm.reports.checks import ROUNDING, Check, nothing_leaks
from alm.runs.pension import PensionResults

WORST_ERROR = 0.01
"""Of the best risky share."""
WIDEST_GAP = 0.02
"""Between the cover that Solvency II's best share was found to have, and that asked for."""


def run_checks(results: PensionResults) -> list[Check]:
    checks = [_books(results), nothing_leaks(results.opening)]
    if (optimum := results.optimum())["risky_share"] is not None:
        checks += [_grid(results, optimum["risky_share"]), _precision(optimum["risky_share_error"])]
    if (
        SOLVENCY_2 in results.shares
        and (cover := results.mix(SOLVENCY_2)[SOLVENCY_2]["coverage"]) is not None
    ):
        wanted = results.study.pension.solvency_2.coverage
        finding = (
            f"Found by interpolation, then valued in full: its cover is {cover:.1%}, for {wanted:.0%} asked."
        )
        checks.append(
            Check(
                "solvency_2",
                "Solvency II's best share covers the SCR",
                cover >= wanted * (1 - WIDEST_GAP),
                finding,
            )
        )
    return checks


def _books(results: PensionResults) -> Check:
    cubes = (results.opening, results.stress_tests, results.abacus, results.searches, results.paths)
    gap = max(float(abs(cube["imbalance"]).max()) for cube in cubes) / results.fund.market_value()
    finding = (
        f"Over every year of every path, stress and risky share, the largest gap is {gap:.0e} of assets."
    )
    return Check("books", "The books balance", gap < ROUNDING, finding)


def _grid(results: PensionResults, share: float) -> Check:
    search, title = results.searches.sel(run=BASE), "The optimiser agrees with the grid"
    shares, is_feasible = search["share"].values, (search["grid_slack"].values >= 0).all(axis=1)
    if not is_feasible.any():
        return Check("grid", title, False, "No point of the grid is feasible. Raise pension.grid_steps.")
    best = shares[np.where(is_feasible, search["grid_objective"], -np.inf).argmax()]
    finding = f"COBYLA found {share:.2%}; the best of {len(shares)} even shares is {best:.1%}."
    finding += " It had to start again from there." * bool(search["restarted"])
    return Check("grid", title, abs(share - best) <= shares[1], finding)


def _precision(error: float) -> Check:
    finding = f"The best share's standard error is {error:.2%}; the limit is {WORST_ERROR:.0%}."
    passed = error <= WORST_ERROR
    return Check(
        "precision", "There are enough paths", passed, finding + " Raise pension.paths." * (not passed)
    )
