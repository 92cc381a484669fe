"""Names and colours that the strategy's tables and charts share."""

from alm.reports.figures import BLUE, GREEN, INK, ORANGE, PINK, RED, SKY
from alm.strategy.shocks import CURRENCY

COLOURS = (BLUE, GREEN, ORANGE, RED, PINK, SKY)
WAYS = {
    "proportional": "In proportion to reserves",
    "hypercube": "Hypercube",
    "proxy": "Proxy",
    "exact": "Exact nesting",
}
VARIANTS = {
    "hypercube_unscaled": "Hypercube, not scaled by reserves",
    "hypercube_scaled": "Hypercube, scaled by reserves",
}
WAY_COLOURS = {"proportional": PINK, "hypercube": ORANGE, "proxy": BLUE, "exact": INK}
DRIVERS = {
    "bond_gain": "Bond value over book",
    "profit_reserve": "PPE over reserves",
    "equity_gain": "Unrealised gain over reserves",
    "equity_share": "Equity share",
    "property_share": "Property share",
}
SHARES = {"equity": "Equity", "bonds": "Bonds", "cash": "Floating", "property": "Property"}
_SHOCKS = {"interest_up": "Rates up", "interest_down": "Rates down"}


def shock_label(name: str) -> str:
    if name.startswith(CURRENCY):
        return f"Currency {name.removeprefix(CURRENCY)}"
    return _SHOCKS.get(name, name.replace("_", " ").capitalize())


def percent(rate: float) -> str:
    return f"{round(100 * rate, 2):g}%"
