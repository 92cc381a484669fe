"""A fund's tables, read row by row."""

from dataclasses import fields
from types import SimpleNamespace

import numpy as np

BY_YEAR = ("_rates", "rider_premiums", "rate_variances")
LONGEST = 150


def rows(table):
    """Each row, in plain numbers. A column that may vary by year is a list."""

    def cell(name, index):
        value = np.asarray(getattr(table, name))[..., index].tolist()
        return [value] * LONGEST if name.endswith(BY_YEAR) and not isinstance(value, list) else value

    return [
        SimpleNamespace(**{column.name: cell(column.name, index) for column in fields(table)})
        for index in range(len(table))
    ]
