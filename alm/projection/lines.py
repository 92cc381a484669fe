"""Tables whose rows are model points or asset lines, held as one array a column."""

from dataclasses import MISSING, dataclass, field, fields, replace
from typing import Any, Self

import numpy as np


def optional(default: float | str) -> Any:
    """A column that may be left out, or given as one value for all rows."""
    return field(default=default)


@dataclass(frozen=True, eq=False, kw_only=True)
class Lines:
    """The last axis of every column runs over the rows. The first column sets their number."""

    def __post_init__(self) -> None:
        for column in fields(self):
            value = getattr(self, column.name)
            if np.ndim(value) == 0:  # a view, which takes no memory
                kind = object if isinstance(value, str) else float
                object.__setattr__(self, column.name, np.broadcast_to(np.array(value, kind), len(self)))

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def take(self, rows: Any) -> Self:
        """The rows at these indices, or where this mask holds."""
        return replace(
            self, **{column.name: getattr(self, column.name)[..., rows] for column in fields(self)}
        )

    def join(self, other: Self) -> Self:
        """These rows, then those."""
        if not len(self) or not len(other):
            return self if len(self) else other
        pairs = {
            column.name: (getattr(self, column.name), getattr(other, column.name)) for column in fields(self)
        }
        return replace(self, **{name: _side_by_side(*pair) for name, pair in pairs.items()})

    @classmethod
    def empty(cls) -> Self:
        return cls(**{column.name: np.zeros(0, int) for column in fields(cls) if column.default is MISSING})


def _side_by_side(left: Any, right: Any) -> Any:
    years = np.broadcast_shapes(left.shape[:-1], right.shape[:-1])
    return np.concatenate(
        [np.broadcast_to(part, (*years, part.shape[-1])) for part in (left, right)], axis=-1
    )
