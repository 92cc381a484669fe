"""Risks and risk factors as a reader wants to see them."""

from alm.reports.units import LABELS

RISK_LABELS = {
    "spread": "Credit spreads",
    "lapse": "Surrenders",
    "expense": "Expenses",
    "slope": "Slope of the curve",
    "curvature": "Curvature of the curve",
}


def risk_label(name: str) -> str:
    """A user's model may name its own factors."""
    return RISK_LABELS.get(name) or LABELS.get(name) or name.replace("_", " ").capitalize()
