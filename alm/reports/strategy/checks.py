"""Whether the projected SCR can be believed, and what a dearer capital does to the choice."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from alm.reports.checks import Check
from alm.reports.strategy.labels import WAYS, percent
from alm.runs.strategy import StrategyResults

MEAN_ERROR, WORST_ERROR = 0.02, 0.09
EXACT_ERROR = 0.01
OUTSIDE = 0.10


def run_checks(results: StrategyResults) -> list[Check]:
    """Of the way that decides. Exact nesting needs none of the first three."""
    outcome, way, checks = results.outcome, results.study.strategy.method, []
    if way != "exact":
        errors, name = np.abs(outcome.errors[way]), WAYS[way].lower()
        mend = "Raise strategy.pilot_paths." if way == "proxy" else 'Try strategy.method = "proxy".'
        for key, error, limit in (("mean", errors.mean(), MEAN_ERROR), ("worst", errors.max(), WORST_ERROR)):
            said = f"The {key} error ({name}) on {len(errors):,} unseen states is {error:.1%}; "
            said += f"the limit is {limit:.0%}."
            title = f"The capital matches exact nesting {'on average' if key == 'mean' else 'in every state'}"
            checks.append(
                Check(f"{key}_error", title, error <= limit, said if error <= limit else f"{said} {mend}")
            )
    if (share := outcome.outside.get(way)) is not None:
        said = f"{share:.1%} of its evaluations lie outside; the limit is {OUTSIDE:.0%}."
        checks.append(Check("range", "The fit is used within its range", share <= OUTSIDE, said))
    is_fine = outcome.exact_error <= EXACT_ERROR
    said = f"Their standard error averages {outcome.exact_error:.2%}; the limit is {EXACT_ERROR:.0%}."
    checks.append(
        Check(
            "exact_error",
            "The exact values are precise",
            is_fine,
            said if is_fine else f"{said} Raise strategy.inner_paths.",
        )
    )
    unmet, admissible = outcome.unmet_limits(), outcome.frontier().selection.admissible
    said = " ".join(unmet) or f"{admissible.sum()} of the {len(admissible)} mixes do."
    return [*checks, Check("limits", "Some mix meets the limits", not unmet, said)]


def finding(choices: Sequence[Mapping[str, Any]]) -> str:
    """Between the cheapest and the dearest capital at which a mix can be chosen."""
    made = [choice for choice in choices if choice["mix"] is not None]
    if len(made) < 2:
        return ""
    first, last = made[0], made[-1]
    before, after = (percent(round(each["equity_share"], 3)) for each in (first, last))
    rates = f"as its cost goes from {percent(first['cost_of_capital'])} to {percent(last['cost_of_capital'])}"
    if before == after:
        return f"A dearer capital leaves the best equity share at {before}, {rates}."
    verb = "lowers" if last["equity_share"] < first["equity_share"] else "raises"
    doubt = (
        " The move is within sampling error."
        if first["mix"] in last["ties"] and last["mix"] in first["ties"]
        else ""
    )
    return f"A dearer capital {verb} the best equity share, from {before} to {after}, {rates}.{doubt}"
