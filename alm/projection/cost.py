"""What the kernel costs, for sizing blocks and for the estimate before a run."""

from typing import NamedTuple

import numpy as np

from alm.projection.book import book_of
from alm.projection.fund import Entity, Fund, Method


class Units(NamedTuple):
    """What the kernel goes through in each year of each scenario."""

    funds: float
    products: float
    cohorts: float
    """Sets of contract terms, and pension model points."""
    lines: float
    """Cohorts that follow a schedule."""
    points: float
    """Pools of savings model points."""


NANOSECONDS = Units(funds=12, products=10, cohorts=2.3, lines=2.2, points=0.25)
"""Of one core, for each unit and scenario-year, as `benchmarks/unit_costs.py` fits them."""
DRAWING_NANOSECONDS = 200
"""To draw a scenario-year, which all who value on it then share."""


def units_of(fund: Fund, method: Method, mortality_moves: bool = False) -> Units:
    counts = book_of(fund, method, mortality_moves).counts
    return Units(1, *(counts[name] for name in Units._fields[1:]))


def nanoseconds(entity: Entity, mortality_moves: bool = False) -> float:
    """For one year of one path."""
    each = [units_of(fund, entity.method, mortality_moves) for fund in entity.funds.values()]
    return float((np.sum(each, axis=0) * NANOSECONDS).sum())
