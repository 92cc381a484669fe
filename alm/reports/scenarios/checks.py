"""The checks of a set of scenarios."""

import numpy as np

from alm.reports.checks import Check, worst_score
from alm.reports.martingales import martingale_check
from alm.runs.scenarios import ScenarioResults
from alm.scenarios.resampling import Bootstrap

CORRELATION_SLACK = 0.02
"""A year's bond return is all but, not quite, the rate's own shock."""
WIDEST_ERROR = 0.05
HIGHEST_RATE = 0.25


def run_checks(results: ScenarioResults) -> list[Check]:
    """A check that has nothing to compare with is left out."""
    own = (check(results) for check in (_precision, _market, _model, _correlations, _bootstrap))
    return [martingale_check(results.martingales, results.bank.batches), *filter(None, own)]


def _precision(results: ScenarioResults) -> Check:
    error = float(results.martingales["error"].max())
    passed = error <= WIDEST_ERROR
    finding = f"No deflated price has a standard error above {error:.2%}; the limit is {WIDEST_ERROR:.0%}."
    advice = "" if passed else " With so few paths, the other tests can miss a fault."
    return Check("precision", "There are enough paths", passed, finding + advice)


def _market(results: ScenarioResults) -> Check | None:
    if (gap := results.swaption_gap("market")) is None:
        return None
    share, limit = gap / results.swaptions["market"].mean(), results.study.scenarios.swaption_tolerance
    finding = (
        f"Over {len(results.swaptions)} swaptions the root mean square gap is {1e4 * gap:.1f} bp, or "
        f"{share:.1%} of their mean volatility; the limit is {limit:.1%}."
    )
    advice = "" if share <= limit else " Fit the model again with alm calibrate swaptions."
    return Check("swaptions", "Swaptions have their market prices", share <= limit, finding + advice)


def _model(results: ScenarioResults) -> Check | None:
    if results.swaption_gap("model") is None:
        return None
    gaps = (results.swaptions["simulated"] - results.swaptions["model"]).to_numpy()
    score, limit = worst_score(gaps, results.swaptions["error"].to_numpy(), results.bank.batches)
    finding = (
        f"No swaption is further from its exact volatility than {1e4 * np.abs(gaps).max():.2f} bp, or "
        f"{score:.1f} standard errors; the limit is {limit:.1f}."
    )
    return Check("simulation", "The paths follow their model", score <= limit, finding)


def _correlations(results: ScenarioResults) -> Check | None:
    pairs = results.correlations.dropna()
    if pairs.empty:
        return None
    gaps = (pairs["realised"] - pairs["stated"]).abs().to_numpy()
    score, limit = worst_score(
        (gaps - CORRELATION_SLACK).clip(0), pairs["error"].to_numpy(), results.bank.batches
    )
    finding = (
        f"Of {len(pairs)} pairs, none is further from the study's than {gaps.max():.3f}; the limit is "
        f"{CORRELATION_SLACK}, plus {limit:.1f} standard errors."
    )
    return Check("correlations", "Correlations are as stated", score <= limit, finding)


def _bootstrap(results: ScenarioResults) -> Check | None:
    if not isinstance(model := results.study.real_world.supplied(), Bootstrap):
        return None
    years = results.real_world_bank.years
    rate = model.high_rate(results.study.curve, years)
    passed = rate <= HIGHEST_RATE
    finding = (
        f"One path in 200 has a rate of about {rate:.1%} in year {years}; the limit is {HIGHEST_RATE:.0%}."
    )
    advice = "" if passed else f" Raise real_world.history.shift, which is {100 * model.shift:g}%."
    return Check("bootstrap", "Bootstrapped rates stay plausible", passed, finding + advice)
