"""The checks of a nested run."""

import numpy as np

from alm.nested.methods import READ_OFF
from alm.reports.checks import ROUNDING, Check, books_balance, nothing_leaks
from alm.reports.martingales import martingale_check
from alm.reports.scr.entity import entity_checks
from alm.runs.scr import ScrResults

WIDEST_INTERVAL = 0.25
WORST_SHARE_ERROR = 0.10
SEPARABLE = 0.03
"""The least eigenvalue of the correlations at which each risk can still be seen alone."""


def run_checks(results: ScrResults) -> list[Check]:
    own = [martingale_check(results.martingales, results.opening.attrs["batches"])]
    own += [check(results) for check in (_precision, _proxy, _contributions)]
    own += entity_checks(results.partial) if results.partial else []
    return [books_balance(results.opening), nothing_leaks(results.opening), *own]


def _precision(results: ScrResults) -> Check:
    limit, estimates = results.study.nested.precision or WIDEST_INTERVAL, results.estimates.values()
    rounding = ROUNDING * results.study.entity.market_value()
    widths = [
        each.capitals.value_at_risk.precision() for each in estimates if np.ptp(each.interval) > rounding
    ]
    width, warnings = (
        max(widths, default=0.0),
        dict.fromkeys(line for each in estimates for line in each.warnings),
    )
    passed = width <= limit and not warnings
    sizes = "nested.outer or nested.inner" if results.study.nested.method == "plain" else "nested.budget"
    finding = [
        f"The widest 95% interval reaches {width:.1%} from its SCR; the limit is {limit:.1%}.",
        *warnings,
    ]
    return Check(
        "precision",
        "There are enough paths",
        passed,
        " ".join(finding) + ("" if passed else f" Raise {sizes}."),
    )


def _proxy(results: ScrResults) -> Check:
    failures = {
        name: each.validation.failures for name, each in results.estimates.items() if each.validation.failures
    }
    if not failures:
        finding = "On fresh valuations it passes on residuals, the Kolmogorov test, and the gap in the SCR."
        has_marginals = all(each.validation.marginals for each in results.estimates.values())
        finding += (
            " So it does for each risk alone."
            if has_marginals
            else " Paths were too few to test each risk alone."
        )
    else:
        finding = " ".join(f"For {name} it fails on: {', '.join(tests)}." for name, tests in failures.items())
        is_read_off = results.study.nested.method in READ_OFF
        finding += (
            " The SCR is read off it: use auto."
            if is_read_off
            else " The SCR does not rest on it, but the contributions do."
        )
    return Check("proxy", "The proxy holds out of sample", not failures, finding)


def _contributions(results: ScrResults) -> Check:
    error = float(results.capital["share_error"].max())
    passed = error <= WORST_SHARE_ERROR
    finding = f"No share has a standard error above {error:.1%}; the limit is {WORST_SHARE_ERROR:.0%}."
    if np.linalg.svd(results.outlook.loadings, compute_uv=False)[-1] ** 2 < SEPARABLE:
        passed, finding = False, "The real-world risks are too closely correlated to be told apart."
    advice = "" if passed else " The SCR itself is not affected."
    return Check("contributions", "The contributions are reliable", passed, finding + advice)
