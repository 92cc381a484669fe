"""Tests that a run must pass before its figures are believed, and that several flows share."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import xarray as xr

from alm.arrays import Floats
from alm.reports.table import Table
from alm.scenarios.batches import errors_for

ROUNDING = 1e-9
"""A relative gap below this is not evidence of anything."""
CONFIDENCE = 0.999
"""Of each statistical test as a whole: a sound run fails it once in a thousand."""


class Check(NamedTuple):
    key: str
    title: str
    passed: bool
    finding: str


def checks_table(checks: Iterable[Check]) -> Table:
    rows = [[check.title, "Passed" if check.passed else "FAILED", check.finding] for check in checks]
    return Table("Checks", {"Check": "text", "Result": "text", "Finding": "text"}, rows)


def worst_score(gaps: Floats, errors: Floats, batches: int) -> tuple[float, float]:
    """The largest gap in standard errors, and the most that chance explains among so many."""
    scores = np.abs(gaps) / np.maximum(errors, ROUNDING)
    return float(scores.max()), errors_for(1 - (1 - CONFIDENCE) / scores.size, batches)


def books_balance(opening: xr.Dataset) -> Check:
    gap = float((opening["imbalance"] / opening["assets"]).max())
    finding = f"Over every year of every valuation path, the largest gap is {gap:.0e} of assets."
    return Check("books", "The books balance", gap < ROUNDING, finding)


def nothing_leaks(opening: xr.Dataset) -> Check:
    gaps, errors = ((opening[name] / opening["assets"]).values for name in ("leakage", "leakage_error"))
    return leakage_check("leakage", "No value leaks", gaps, errors, opening.attrs["batches"])


def leakage_check(key: str, title: str, gaps: Floats, errors: Floats, batches: int) -> Check:
    """The gaps and their errors are shares of assets."""
    score, limit = worst_score(gaps, errors, batches)
    worst = np.abs(gaps).max()
    finding = f"At most {worst:.4%} of assets, and {score:.1f} standard errors; the limit is {limit:.1f}."
    return Check(key, title, score <= limit, finding)
