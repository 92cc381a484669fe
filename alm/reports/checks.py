"""The tests that a run must pass before its figures are believed."""

from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.scenarios.batches import errors_for
from alm.scr import ScrResults

ROUNDING = 1e-9
"""A relative gap below this is not evidence of anything."""
CONFIDENCE = 0.999
"""Of each statistical test as a whole: a sound run fails it once in a thousand."""
WIDEST_INTERVAL = 0.25
WORST_FIT = 0.10
SEPARABLE = 0.03
"""The least eigenvalue of the correlations at which each risk can still be seen alone."""


class Check(NamedTuple):
    key: str
    title: str
    passed: bool
    finding: str


def run_checks(results: ScrResults) -> list[Check]:
    return [check(results) for check in (_books, _leakage, _martingales, _precision, _contributions)]


def _worst_score(gaps: Floats, errors: Floats, batches: int) -> tuple[float, float]:
    """The largest gap in standard errors, and the most that chance explains among so many."""
    scores = np.abs(gaps) / np.maximum(errors, ROUNDING)
    return float(scores.max()), errors_for(1 - (1 - CONFIDENCE) / scores.size, batches)


def _books(results: ScrResults) -> Check:
    gap = float((results.opening["imbalance"] / results.opening["assets"]).max())
    finding = f"Over every year of every valuation path, the largest gap is {gap:.0e} of assets."
    return Check("books", "The books balance", gap < ROUNDING, finding)


def _leakage(results: ScrResults) -> Check:
    opening = results.opening
    gaps, errors = ((opening[name] / opening["assets"]).values for name in ("leakage", "leakage_error"))
    score, limit = _worst_score(gaps, errors, opening.attrs["batches"])
    worst = np.abs(gaps).max()
    finding = f"At most {worst:.4%} of assets, and {score:.1f} standard errors; the limit is {limit:.1f}."
    return Check("leakage", "No value leaks", score <= limit, finding)


def _martingales(results: ScrResults) -> Check:
    tests = results.martingales.isel(year=slice(1, None))
    gaps = tests["ratio"].values - 1
    score, limit = _worst_score(gaps, tests["error"].values, results.opening.attrs["batches"])
    finding = (
        f"Of {gaps.size} deflated prices, none is further from today's than {np.abs(gaps).max():.2%}, "
        f"or {score:.1f} standard errors; the limit is {limit:.1f}."
    )
    return Check("martingales", "Scenarios are martingales", score <= limit, finding)


def _share_of_scr(results: ScrResults, amounts: Floats) -> float:
    scale = np.maximum(np.abs(results.capital["scr"].values), ROUNDING * results.opening["assets"].values)
    return float((amounts / scale).max())


def _precision(results: ScrResults) -> Check:
    capital = results.capital
    width = _share_of_scr(results, (capital["scr_high"] - capital["scr_low"]).values / 2)
    finding = f"The widest 95% interval is ±{width:.0%} of its SCR; the limit is ±{WIDEST_INTERVAL:.0%}."
    passed = width <= WIDEST_INTERVAL
    advice = "" if passed else " Raise nested.outer or nested.inner."
    return Check("precision", "There are enough paths", passed, finding + advice)


def _contributions(results: ScrResults) -> Check:
    misfit = _share_of_scr(results, results.capital["polynomial_error"].values)
    error = float(results.capital["share_error"].max())
    finding = (
        f"Their polynomial errs by {misfit:.1%} of the SCR on scenarios left out, and no share has a "
        f"standard error above {error:.1%}; the limit on each is {WORST_FIT:.0%}."
    )
    passed = max(misfit, error) <= WORST_FIT
    if np.linalg.eigvalsh(results.study.real_world.correlations())[0] < SEPARABLE:
        passed, finding = False, "The real-world risks are too closely correlated to be told apart."
    advice = "" if passed else " The SCR itself is not affected."
    return Check("contributions", "The contributions are reliable", passed, finding + advice)
