"""A bank of paths served a slab at a time, so that memory does not grow with their number."""

from collections.abc import Iterator
from functools import lru_cache

from alm.projection.lanes import LANES
from alm.projection.markets import Tiles, cut_into_tiles
from alm.scenarios.risk_neutral import Bank

SLAB = 8 * LANES
KEPT_BYTES = 200e6


def slabs(bank: Bank, depth: int, start: int, stop: int) -> Iterator[tuple[int, int, Tiles]]:
    """The first path, number of paths and tiles of each slab from `start` to `stop`."""
    kept = _kept_slabs(bank, depth)
    for first in range(start, stop, SLAB):
        last = min(first + SLAB, stop)
        tiles = kept.get((first, last))
        if tiles is None:
            tiles = cut_into_tiles(bank.factors(first, last, depth))
            # Blocks read the bank from end to end, so evicting old slabs would only miss every time.
            if (len(kept) + 1) * SLAB * bank.years * (depth + 4) * 8 <= KEPT_BYTES:
                kept[first, last] = tiles
        yield first, last - first, tiles


@lru_cache(maxsize=1)
def _kept_slabs(bank: Bank, depth: int) -> dict[tuple[int, int], Tiles]:
    """What this process has made of the bank in use. Making a slab costs as much as several valuations."""
    return {}
