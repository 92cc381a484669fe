"""Market paths cut into tiles of lanes, and their rebasing on a curve."""

from typing import Any, NamedTuple

from alm.arrays import Floats
from alm.projection.lanes import LANES, Lanes, Rows, aligned_zeros, kernel, layout
from alm.scenarios.economy import LONG_TERM, Factors


class Moves:
    """One year of a tile. The fields are those of `Factors`."""

    discount: Lanes
    equity: Lanes
    property: Lanes
    long_growth: Lanes
    inflation: Lanes


class Surprise:
    """A tile of `Surprises`."""

    spread: Lanes
    mortality: Lanes
    lapse: Lanes
    expense: Lanes


class Tiles(NamedTuple):
    moves: Rows[Rows[Moves]]  # (tile, year)
    prices: Floats  # (tile, year, term, lane)
    linked_prices: Floats
    surprises: Rows[Surprise]  # by tile, or empty

    def part(self, tile: int, years: slice = slice(None)) -> "Tiles":
        """Some years of one tile."""
        paths: list[Any] = list(self)
        return Tiles._make([*(each[tile : tile + 1, years] for each in paths[:3]), paths[3][tile : tile + 1]])


class Market(NamedTuple):
    """One year of a tile, with the curve that it is rebased on."""

    moves: Moves
    prices: Floats  # (term, lane), for terms from 1
    linked_prices: Floats
    curve: Floats  # starting prices, from the maturity at which this year begins


_MOVES, _SURPRISE = layout(Moves), layout(Surprise)


def cut_into_tiles(factors: Factors) -> Tiles:
    """Lay paths out as the kernel reads them. Spare lanes of the last tile repeat its last path."""
    years, terms, paths = factors.prices.shape
    count = -(-paths // LANES)
    moves, prices = aligned_zeros((count, years), _MOVES), aligned_zeros((count, years, terms, LANES))
    moves["inflation"] = 1.0
    for name in Moves.__annotations__:
        _deal(getattr(factors, name), moves[name])
    _deal(factors.prices, prices)
    linked_prices = prices if factors.linked_prices is None else aligned_zeros(prices.shape)
    _deal(factors.linked_prices, linked_prices)
    surprises = aligned_zeros((count if factors.surprises else 0,), _SURPRISE)
    for name, values in (factors.surprises._asdict() if factors.surprises else {}).items():
        _deal(values, surprises[name])
    return Tiles(moves, prices, linked_prices, surprises)


def _deal(source: Floats | None, tiles: Any) -> None:
    if source is not None:
        for index, tile in enumerate(tiles):
            part = source[..., index * LANES : (index + 1) * LANES]
            tile[..., : part.shape[-1]], tile[..., part.shape[-1] :] = part, source[..., -1:]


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
