"""Mean flows by product and year, over the paths of a valuation."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from alm.arrays import Floats
from alm.market.curve import Curve
from alm.projection.book import book_of
from alm.projection.engine import Engine, History
from alm.projection.fund import Entity, Mix
from alm.projection.lanes import LANES
from alm.projection.slabs import SLAB, slabs
from alm.scenarios.batches import batch_counts, batch_sums, estimate
from alm.scenarios.risk_neutral import Bank
from alm.stages import Block, Quantity, Stage

MOST_PARTS, FEWEST_PATHS = 16, 4 * SLAB

FLOWS = {
    "premiums": ("premiums", "risk_premiums", "sales"),
    **{
        name: (name,)
        for name in ("partial_surrenders", "surrenders", "deaths", "maturities", "annuities", "claims")
    },
    "other_benefits": ("cash_bonus", "levies"),
    **{name: (name,) for name in ("expenses", "commissions", "outgo", "credited", "profit", "capped")},
}
"""Each item, and the fields of `Flows` that make it up."""
STOCKS = ("reserve", "profit_reserve")
ITEMS = (*FLOWS, *STOCKS, "discounted_outgo", "discounted_reserves")
TOTALS = ("best_estimate", "shareholder", "borrows")


def product_labels(entity: Entity) -> list[tuple[str, str]]:
    """The fund and name of each product, in the order of the cube."""
    return [
        (name, product)
        for name, fund in entity.funds.items()
        for product in book_of(fund, entity.method, False).products
    ]


def yearly_stage(
    name: str, title: str, dimension: str, cases: Mapping[str, tuple[Entity, Mix]], curve: Curve, bank: Bank
) -> Stage:
    """Sums over each part of the paths, by batch, for cases that have the same products."""
    size = max(FEWEST_PATHS, -(-bank.paths // (MOST_PARTS * SLAB)) * SLAB)
    entity = next(iter(cases.values()))[0]
    return Stage(
        name=name,
        title=title,
        labels={
            dimension: list(cases),
            "part": range(-(-bank.paths // size)),
            "product": [": ".join(label) for label in product_labels(entity)],
            "item": ITEMS,
            "total": TOTALS,
            "year": range(1, bank.years + 1),
            "batch": range(bank.batches),
        },
        quantities={
            "flows": Quantity(
                (dimension, "part", "product", "item", "year", "batch"), "money", "sum over paths"
            ),
            "totals": Quantity(
                (dimension, "part", "total", "batch"),
                "money",
                "sum over paths; `borrows` counts funds that run out of assets",
            ),
        },
        block_sizes={dimension: 1, "part": 1},
        compute=partial(_sum_paths, dimension, list(cases.values()), curve, bank, size),
    )


def batch_means(cube: xr.Dataset, bank: Bank) -> xr.Dataset:
    """The cube with its parts added up and divided by their paths."""
    total = sum(cube.isel(part=part, drop=True).load() for part in range(cube.sizes["part"]))
    return total / xr.DataArray(batch_counts(bank.paths, bank.batches), dims="batch")  # type: ignore[return-value]


def mean_and_error(means: xr.DataArray) -> tuple[Any, Any]:
    """As arrays, without the dimension `batch`."""
    return estimate(means.transpose(..., "batch").values)


def _sum_paths(
    dimension: str, cases: list[tuple[Entity, Mix]], curve: Curve, bank: Bank, size: int, block: Block
) -> dict[str, Floats]:
    engine, start = Engine(*cases[block[dimension].start], curve), block["part"].start * size
    prices, flows, totals = curve.yearly_prices(bank.years + engine.depth), np.zeros(()), np.zeros(())
    for first, count, tiles in slabs(bank, engine.depth, start, min(start + size, bank.paths)):
        for index in range(len(tiles.moves)):  # a tile at a time, since histories are large
            histories = [
                fund.record(fund.opening, 0, tiles.part(index), prices) for fund in engine.funds.values()
            ]
            used, offset = min(LANES, count - index * LANES), first + index * LANES
            flows = flows + batch_sums(
                np.concatenate([_items(each) for each in histories])[..., :used], bank.batches, offset
            )
            totals = totals + batch_sums(
                np.sum([_totals(each) for each in histories], axis=0)[..., :used], bank.batches, offset
            )
    return {"flows": flows[None, None], "totals": totals[None, None]}


def _items(history: History) -> Floats:
    """Shaped (product, item, year, lane)."""
    flows, products, deflator = history.flows[0], history.products[0], history.year["deflator"][0]
    items = [sum(flows[name] for name in names) for names in FLOWS.values()]
    stocks = [products[name] for name in STOCKS]
    return np.array([*items, *stocks, deflator * flows["outgo"], deflator * sum(stocks)]).transpose(
        2, 0, 1, 3
    )


def _totals(history: History) -> Floats:
    values, accounts = history.values[0], history.accounts[0, :, 0]
    wealth = sum(accounts[name] for name in ("cash", "bond_value", "equity_value", "property_value"))
    borrows = np.min(wealth, axis=0) < -1e-9 * np.abs(wealth).max()
    return np.array([values["benefits"] + values["expenses"], values["shareholder"], borrows])
