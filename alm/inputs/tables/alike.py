"""Find the rows that agree on several columns, quickly enough for a million of them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from alm.arrays import Integers


def sort_alike(columns: Sequence[NDArray[Any]]) -> tuple[Integers, Integers]:
    """An order of the rows that puts equal ones together, and where each run starts in it.

    Runs come in the order of their first rows. NaN equals NaN.
    """
    codes = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        if len(column) and not (column == column[0]).all():
            own = _codes(column)
            codes = codes if codes.max() < 2**31 else _codes(codes)
            codes = codes * (own.max() + 1) + own
    _, first_rows, inverse = np.unique(codes, return_index=True, return_inverse=True)
    order = np.argsort(first_rows[inverse], kind="stable")
    return order, np.flatnonzero(np.diff(inverse[order], prepend=-1))


def _codes(column: NDArray[Any]) -> Integers:
    if column.dtype != object:
        return np.unique(column, return_inverse=True)[1]
    texts = column.tolist()
    numbers = {text: number for number, text in enumerate(dict.fromkeys(texts))}
    return np.fromiter(map(numbers.__getitem__, texts), np.int64, len(texts))
