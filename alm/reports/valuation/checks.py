"""The checks of a valuation."""

from alm.projection.yearly import mean_and_error
from alm.reports.checks import ROUNDING, Check, books_balance, nothing_leaks
from alm.runs.valuation import Comparison, ValuationResults

WORST_ERROR = 1e-3
"""Of the best estimate, over assets."""
WIDEST_GAP = 0.05
"""Between Flexing and Internal, over own funds."""


def run_checks(results: ValuationResults) -> list[Check]:
    checks = [books_balance(results.opening), nothing_leaks(results.opening), _precision(results)]
    if results.comparison:
        checks += [_reconciliation(results, results.comparison), _flexing(results, results.comparison)]
    return checks


def _precision(results: ValuationResults) -> Check:
    error = float((results.opening["own_funds_error"] / results.opening["assets"]).max())
    finding = f"The standard error is at most {error:.4%} of assets; the limit is {WORST_ERROR:.1%}."
    passed = error <= WORST_ERROR
    return Check(
        "precision", "There are enough paths", passed, finding + ("" if passed else " Raise valuation.paths.")
    )


def _reconciliation(results: ValuationResults, comparison: Comparison) -> Check:
    gap = comparison.reconciliation / results.study.entity.market_value()
    finding = f"With nothing credited, Internal gives the deterministic run to {gap:.0e} of assets."
    return Check("reconciliation", "The two methods start alike", gap < ROUNDING, finding)


def _flexing(results: ValuationResults, comparison: Comparison) -> Check:
    gap, own_funds = comparison.gap("best_estimate")[0], abs(float(results.opening["own_funds"][0]))
    share = abs(float(gap.amount)) / max(own_funds, ROUNDING * results.study.entity.market_value())
    finding = f"The gap in the best estimate is {share:.2%} of own funds; the limit is {WIDEST_GAP:.0%}."
    if capped := float(
        mean_and_error(comparison.means["flows"][1].sel(item="capped").sum(["product", "year"]))[0]
    ):
        finding += f" Exits had to be limited to the reserve {capped:.2g} times a path."
    passed = share <= WIDEST_GAP
    advice = (
        " Use internal." if results.study.entity.method != "flexing" else " Use exact-flexing or internal."
    )
    return Check("flexing", "Flexing is close to Internal", passed, finding + ("" if passed else advice))
