"""What a standard-formula run must pass before it is believed."""

import numpy as np

from alm.capital.formula.shocks import CENTRAL
from alm.reports.checks import Check, books_balance, leakage_check, nothing_leaks
from alm.runs.standard_formula import Filing, StandardFormulaResults
from alm.scenarios.batches import estimate

PRECISION = 0.01
"""The standard error that the SCR may have, as a share of the basic SCR."""


def run_checks(results: StandardFormulaResults) -> list[Check]:
    own = results.filings[0]
    return [
        books_balance(own.opening),
        nothing_leaks(own.opening),
        _no_shock_leaks(results.filings),
        _is_precise(own),
    ]


def _no_shock_leaks(filings: tuple[Filing, ...]) -> Check:
    """A shock that moved one side of the balance sheet and not the other would show here."""
    shares = [
        each.shocks["leakage"].sum("fund") / each.shocks["assets"].sel(shock=CENTRAL, drop=True).sum("fund")
        for each in filings
    ]
    gaps, errors = estimate(
        np.concatenate([share.transpose(..., "batch").values for share in shares], axis=1)
    )
    batches = filings[0].shocks.sizes["batch"]
    return leakage_check("shocked_leakage", "No value leaks after any shock", gaps, errors, batches)


def _is_precise(filing: Filing) -> Check:
    worst = max(each.error("scr") / (each.sheet.figures["bscr"] or 1) for each in filing.assessments.values())
    advice = "" if worst <= PRECISION else " Raise valuation.paths."
    finding = (
        f"Its standard error is at most {worst:.2%} of the basic SCR; the limit is {PRECISION:.0%}.{advice}"
    )
    return Check("precision", "The SCR is precise", worst <= PRECISION, finding)
