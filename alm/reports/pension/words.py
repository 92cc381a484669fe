"""The names and sentences that the page and the terminal share."""

from collections.abc import Mapping
from typing import Any

STRESSES = {
    "central": "Central",
    "lower_rates": "Lower rates",
    "lower_returns": "Lower returns",
    "longer_lives": "Longer lives",
}
LETTERS = dict(zip(STRESSES, "CREM", strict=True))
MIXES = {
    "current": "Current",
    "optimum": "Best under FRPS",
    "solvency_2": "Best under Solvency II",
    "least_capital": "Nearest to Solvency II",
}
RUNS = {
    "base": "Base",
    "solvency_2": "Under Solvency II",
    "market-value": "Objective: market value at year ten",
    "book-yield": "Objective: book yield",
}
CONSTRAINTS = {
    "stress_tests": "the stress tests",
    "solvency_2": "the cover of the SCR",
    "own_funds_quantile": "the low quantile of own funds",
    "mean_own_funds": "mean own funds",
}


def limit(optimum: Mapping[str, Any]) -> str:
    """What stops the optimum, or why there is none."""
    if optimum["risky_share"] is None:
        clashes = (
            " together with ".join(CONSTRAINTS[name] for name in clash) for clash in optimum["conflicting"]
        )
        return f"No share satisfies {', nor '.join(clashes)}"
    if optimum["binding"]:
        return f"Limited by {' and '.join(CONSTRAINTS[name] for name in optimum['binding'])}"
    return "No constraint binds"
