"""A pension fund's books along paths, from the kernel's records."""

import numpy as np

from alm.arrays import Floats
from alm.projection.engine import FundEngine, History
from alm.projection.lanes import LANES
from alm.projection.markets import Tiles
from alm.projection.state import as_records

ITEMS = {
    "own_funds": ("money", "book equity and the capitalisation reserve"),
    "reserves": ("money", "mathematical reserves (PM)"),
    "liquidity_reserve": ("money", "the PRE"),
    "risky_share": ("1", "equities and property, as a share of book value"),
    "book_yield": ("1/year", "the financial result over the opening book value; 0 in year 0"),
    "financial_result": ("money", "investment income less fees, before the PRE; 0 in year 0"),
    "imbalance": ("money", "book assets less reserves, PRE, own funds and tax payable"),
}
"""Each one's units and meaning."""
TILES_AT_ONCE = 8


def project_books(engine: FundEngine, tiles: Tiles, prices: Floats, paths: int) -> dict[str, Floats]:
    """Each of `ITEMS`, shaped (year, path) from year 0."""
    counts, parts = {"accounts": 1, "year": 1}, []
    first = _items(History(None, **as_records(np.tile(engine.opening, (1, 1, 1, LANES)), counts)))
    for start in range(0, len(tiles.moves), TILES_AT_ONCE):
        some = Tiles._make(each[start : start + TILES_AT_ONCE] for each in tiles)
        parts.append(_items(engine.record(engine.opening, 0, some, prices, by_product=False)))
    return {
        name: np.vstack(
            [np.full(paths, first[name][0, 0]), np.hstack([part[name] for part in parts])[:, :paths]]
        )
        for name in ITEMS
    }


def _items(history: History) -> dict[str, Floats]:
    accounts, year = history.accounts, history.year
    risky = accounts["equity_book"] + accounts["property_book"] - accounts["impairment"]
    assets = risky + accounts["bond_book"] + accounts["cash"]
    own_funds, reserves = accounts["capital"] + accounts["capitalisation_reserve"], accounts["with_profits"]
    items = {
        "own_funds": own_funds,
        "reserves": reserves,
        "liquidity_reserve": accounts["liquidity_reserve"],
        "risky_share": np.divide(risky, assets, out=np.zeros_like(risky), where=assets > 0),
        "book_yield": year["book_yield"],
        "financial_result": year["investment_income"] - year["investment_fees"] + year["liquidity_charge"],
        "imbalance": assets - reserves - accounts["liquidity_reserve"] - own_funds - accounts["tax_due"],
    }
    return {name: np.hstack(list(values[:, :, 0])) for name, values in items.items()}
