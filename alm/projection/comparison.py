"""Flexing against Internal: the deterministic run, its reconciliation, and the gap between the methods."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from alm.arrays import Floats
from alm.market.curve import Curve
from alm.projection.book import Book
from alm.projection.engine import FundEngine, forward_path
from alm.projection.fund import Entity, Fund
from alm.projection.rules import Allocation, DynamicLapses, ProfitSharing
from alm.projection.scratch import PLAN
from alm.projection.terms import SAVINGS

MOST_POINTS = 100_000
"""Internal holds 4 kB for each, so beyond this it is not run beside Flexing."""
RECONCILED = (
    "premiums",
    "partial_surrenders",
    "deaths",
    "surrenders",
    "maturities",
    "claims",
    "expenses",
    "commissions",
    "staying",
)


class Gap(NamedTuple):
    """Flexing less Internal."""

    amount: Any
    share: Any
    """Of Internal. NaN where that is 0."""

    @classmethod
    def between(cls, flexing: Any, internal: Any) -> "Gap":
        amount = np.subtract(flexing, internal)
        return cls(
            amount,
            np.divide(amount, internal, out=np.full_like(amount, np.nan), where=np.not_equal(internal, 0)),
        )


def can_be_compared(entity: Entity) -> bool:
    return 0 < sum(len(fund.savings) + len(fund.unit_linked) for fund in entity.funds.values()) <= MOST_POINTS


def deterministic_run(fund: Fund) -> xr.DataArray:
    """What Flexing rescales, by euro savings product, item of `Plan` and year. It has no inflation."""
    book = Book(
        replace(fund, behaviour=fund.behaviour.model_copy(update={"expense_inflation": 0.0})), "flexing"
    )
    ranges, lines = book.liabilities.products, book.liabilities.schedule[:, :, 0, 0]
    products = {
        name: lines[:, int(ranges["first"][at]) : int(ranges["stop"][at])].sum(axis=1).T
        for at, name in enumerate(book.products)
        if ranges["kind"][at] == SAVINGS
    }
    coordinates = {"product": list(products), "item": list(PLAN), "year": range(1, fund.horizon + 1)}
    return xr.DataArray(np.reshape(list(products.values()), (-1, len(PLAN), fund.horizon)), coordinates)


def reconciliation_gap(fund: Fund, curve: Curve) -> float:
    """The largest gap, in any item and year, between that run and Internal when nothing is credited."""
    if not len(fund.savings):
        return 0.0
    nil = np.zeros(len(fund.savings))
    bare = Fund(
        horizon=fund.horizon,
        savings=replace(
            fund.savings, guaranteed_rate=nil, credited_rate=nil, charge_rate=nil, surrender_penalty=nil
        ),
        behaviour=fund.behaviour.model_copy(update={"expense_inflation": 0.0, "sales_sensitivity": 0.0}),
        dynamic_lapses=DynamicLapses(law="none"),
        profit_sharing=ProfitSharing(waterfall="formula", profit_share=0, legal_minimum=False),
    )
    engine, table = FundEngine(bare, Allocation(cash=1), curve), deterministic_run(bare)
    tiles, prices = forward_path(fund.horizon, engine.depth), curve.yearly_prices(fund.horizon + engine.depth)
    flows = engine.record(engine.opening, 0, tiles, prices).flows[0]
    also = {"commissions": ["acquisition", "sales_commissions"], "staying": ["net_sales"]}
    expected: list[Floats] = [
        table.sel(item=[name, *also.get(name, [])]).values.sum(axis=1) for name in RECONCILED
    ]
    return float(np.abs(np.array([flows[name][..., 0].T for name in RECONCILED]) - expected).max())
