"""The source's five drivers of the market SCR, and the quantile study that sizes their grid."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from alm.arrays import Floats
from alm.strategy.ledger import TRADED, Ledger

LEVELS = {"bond_gain": 5, "profit_reserve": 4, "equity_gain": 6, "equity_share": 6, "property_share": 3}
"""Each driver, and how many levels it has in the hypercube."""
COVERED = (0.01, 0.99)
"""The quantiles of each surveyed mix, over all paths and years, that the levels span."""
NARROWEST = 0.01
_LOWEST, _HIGHEST = (0.0, 0.0, -np.inf, 0.0, 0.0), (np.inf, np.inf, np.inf, 1.0, 1.0)


def over(part: Floats, whole: Floats, otherwise: float = 0.0) -> Floats:
    return np.divide(part, whole, out=np.full(np.broadcast(part, whole).shape, otherwise), where=whole > 0)


def added(ledgers: Sequence[Ledger], *accounts: str) -> Floats:
    return np.sum([ledger.total(*accounts) for ledger in ledgers], axis=0)


def reserves(ledgers: Sequence[Ledger]) -> Floats:
    """What stands in for the best estimate."""
    return added(ledgers, "with_profits", "protection", "units")


def five_drivers(ledgers: Sequence[Ledger], is_steered: Sequence[bool]) -> Floats:
    """Shaped (state, driver). The equity gain is that of all assets that do not amortise."""
    own = list(compress(ledgers, is_steered))
    owed, assets = added(own, "with_profits"), added(own, *TRADED)
    gain = added(own, "equity_value", "property_value") - added(own, "equity_book", "property_book")
    return np.column_stack(
        [
            over(added(own, "bond_value"), added(own, "bond_book"), 1.0),
            over(added(own, "profit_reserve"), owed),
            over(gain, owed),
            over(added(own, "equity_value"), assets),
            over(added(own, "property_value"), assets),
        ]
    )


def grid_levels(surveyed: Floats, opening: Floats) -> list[Floats]:
    """Evenly spaced, from drivers shaped (mix, path, year, driver) and every mix's today, (mix, driver)."""
    seen = np.vstack([*np.quantile(surveyed, COVERED, axis=(1, 2)), opening])
    low, high = seen.min(axis=0), seen.max(axis=0)
    margin = np.maximum(NARROWEST - (high - low), 0) / 2
    low, high = np.maximum(low - margin, _LOWEST), np.minimum(high + margin, _HIGHEST)
    return [np.linspace(*ends) for ends in zip(low, high, LEVELS.values(), strict=True)]


def is_outside(drivers: Floats, low: Floats, high: Floats) -> Floats:
    """1 where any driver, along the last axis, leaves its range by more than rounding."""
    return np.asarray(((drivers < low - 1e-9) | (drivers > high + 1e-9)).any(axis=-1), dtype=float)
