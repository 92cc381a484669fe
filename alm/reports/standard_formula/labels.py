"""Risks, shocks and figures as the report names them."""

from collections.abc import Iterator

from alm.capital.formula.tree import ROOT, Basic

_LABELS = {
    ROOT: "Modules together",
    "default": "Counterparty default",
    "default_type_1": "Default, type 1",
    "default_type_2": "Default, type 2",
    "equity_type_1": "Equity, type 1",
    "equity_type_2": "Equity, type 2",
    "interest": "Interest rates",
    "interest_up": "Interest rates up",
    "interest_down": "Interest rates down",
    "infrastructure_project": "Infrastructure projects",
    "infrastructure_corporate": "Infrastructure corporates",
    "bscr": "Basic SCR",
    "scr": "SCR",
    "mcr": "MCR",
    "linear_mcr": "Linear MCR",
    "operational": "Operational risk",
    "intangibles": "Intangible assets",
    "provisions_adjustment": "Absorbed by profit sharing",
    "tax_adjustment": "Absorbed by deferred tax",
    "deferred_tax": "Net deferred tax liability",
    "discretionary_benefits": "of which discretionary benefits",
    "eligible_own_funds": "Own funds eligible for the SCR",
    "eligible_for_mcr": "Own funds eligible for the MCR",
}
INDENT = "\u2003"


def label(name: str) -> str:
    if name.startswith("currency_"):
        _, side, currency = name.split("_", 2)
        return f"{currency} {side}"
    return _LABELS.get(name, name.replace("_", " ").capitalize())


def branches(basic: Basic, node: str = ROOT, depth: int = 0) -> Iterator[tuple[str, int]]:
    """Every risk and node below this one, each before its children, with its depth."""
    for child in basic.nodes[node].children:
        yield child, depth
        if child in basic.nodes:
            yield from branches(basic, child, depth + 1)


def diversification(basic: Basic, node: str, side: str = "gross") -> float:
    """Never positive."""
    capitals = getattr(basic, side)
    return capitals[node] - sum(capitals[child] for child in basic.nodes[node].children)
