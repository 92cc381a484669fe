"""Market paths cut into tiles of lanes, and their rebasing on a curve."""

from typing import NamedTuple

from alm.arrays import Floats
from alm.projection.lanes import LANES, Lanes, Rows, aligned_zeros, kernel, layout
from alm.scenarios.economy import LONG_TERM, Factors


class Moves:
    """One year of a tile. The fields are those of `Factors`."""

    discount: Lanes
    equity: Lanes
    property: Lanes
    long_growth: Lanes


class Tiles(NamedTuple):
    moves: Rows[Rows[Moves]]  # (tile, year)
    prices: Floats  # (tile, year, term, lane)


class Market(NamedTuple):
    """One year of a tile, with the curve that it is rebased on."""

    moves: Moves
    prices: Floats  # (term, lane), for terms from 1
    curve: Floats  # starting prices, from the maturity at which this year begins


def cut_into_tiles(factors: Factors) -> Tiles:
    """Lay paths out as the kernel reads them. Spare lanes of the last tile repeat its last path."""
    years, terms, paths = factors.prices.shape
    count = -(-paths // LANES)
    moves = aligned_zeros((count, years), layout(Moves))
    prices = aligned_zeros((count, years, terms, LANES))
    for tile in range(count):
        lanes, used = slice(tile * LANES, (tile + 1) * LANES), min(paths - tile * LANES, LANES)
        for name, target in {"prices": prices, **{name: moves[name] for name in moves.dtype.names}}.items():
            source = getattr(factors, name)
            target[tile, ..., :used], target[tile, ..., used:] = source[..., lanes], source[..., -1:]
    return Tiles(moves, prices)


@kernel
def forward_growth(market: Market) -> float:
    """What 1 grows to over the year, on the starting curve."""
    return market.curve[0] / market.curve[1]


@kernel
def forward_price(market: Market, term: int) -> float:
    """The year-end price of a zero-coupon bond, on the starting curve."""
    return market.curve[1 + term] / market.curve[1]


@kernel
def forward_long_growth(market: Market) -> float:
    """1 + the year-end ten-year rate, on the starting curve."""
    return forward_price(market, LONG_TERM) ** (-1.0 / LONG_TERM)
