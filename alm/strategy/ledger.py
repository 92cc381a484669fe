"""States of a fund side by side, read and changed by the names of the kernel's records."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np

from alm.arrays import Floats
from alm.projection.engine import FundEngine
from alm.projection.lanes import LANES
from alm.projection.state import RECORDS, as_records, rows_of

TRADED = ("cash", "bond_value", "equity_value", "property_value")
BOOKED = ("cash", "bond_book", "equity_book", "property_book", "cap_book")


@dataclass(frozen=True, eq=False)
class Ledger:
    values: Floats
    """Shaped (row, state), for any number of states."""
    rows: dict[str, Any]
    """Records whose every field holds the number of its own row."""

    @classmethod
    def opening(cls, engine: FundEngine) -> Self:
        counts = tuple(len(getattr(engine.state, name)) for name in RECORDS)
        return cls(engine.opening.copy(), _row_numbers(counts))

    def __getitem__(self, account: str) -> Floats:
        return self.values[int(self.rows["accounts"][account][0, 0])]

    def __setitem__(self, account: str, amounts: Floats | float) -> None:
        self[account][:] = amounts

    def part(self, records: str, name: str) -> Floats:
        """A view of one field of every record, shaped (record, state). Ladders are indexed by year."""
        return self.values[slice(*_stride(self.rows[records][name][..., 0]))]

    def vintages(self) -> Any:
        """The rows of the profit reserve, shaped (product, age)."""
        return self.rows["products"]["vintages"][..., 0].astype(int)

    def total(self, *accounts: str) -> Floats:
        return sum((self[name] for name in accounts[1:]), self[accounts[0]].copy())

    def market_value(self) -> Floats:
        return self.total(*TRADED, "cap_value", "units")

    def take(self, states: Any = slice(None)) -> "Ledger":
        """A copy of some states, or of all."""
        return Ledger(np.array(self.values[:, states], order="C"), self.rows)


def _stride(rows: Floats) -> tuple[int, int, int]:
    if not len(rows):
        return 0, 0, 1
    return int(rows[0]), int(rows[-1]) + 1, int(rows[1] - rows[0]) if len(rows) > 1 else 1


@lru_cache(maxsize=32)
def _row_numbers(counts: tuple[int, ...]) -> dict[str, Any]:
    named = dict(zip(RECORDS, counts, strict=True))
    return as_records(np.repeat(np.arange(float(rows_of(named)))[:, None], LANES, axis=1), named)
