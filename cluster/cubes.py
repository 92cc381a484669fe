"""A Zarr cube that is filled block by block, and can tell which blocks are done and sound."""

import json
import zlib
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from numpy.typing import NDArray

from cluster.layouts import DONE, METADATA, Layout
from cluster.stores import Store

if TYPE_CHECKING:
    import xarray as xr

EMPTY_GROUP = json.dumps({"attributes": {}, "zarr_format": 3, "node_type": "group"}).encode()
READERS = 8
"""Threads, to hide the latency of S3 and of network disks."""


class Survey(NamedTuple):
    """Blocks, by their numbers."""

    missing: list[int]
    damaged: list[int]
    """Marked done, but a chunk is gone or is not what was written."""

    @property
    def to_do(self) -> list[int]:
        return sorted(self.missing + self.damaged)


@dataclass(frozen=True)
class Cube:
    store: Store
    layout: Layout

    def prepare(self, files: Mapping[str, bytes]) -> None:
        """Write the files of the empty cube, or mend them. Blocks stay."""
        for name in sorted(files, key=lambda name: name == METADATA):  # last, the one that makes it a group
            self.store.mend(name, files[name])

    def write(self, index: int, values: Mapping[str, NDArray[Any]]) -> None:
        """Store block number `index`, and only then mark it done."""
        chunks = self.layout.encode(index, values)
        for name, data in chunks.items():
            self.store.write(name, data)
        self.store.write(f"{DONE}/c/{index}", self._checksum(index, chunks.values()))

    def marked(self) -> list[int]:
        """The blocks marked done, without a look at their chunks."""
        return sorted(int(name) for name in (self.store / f"{DONE}/c").names() if name.isdigit())

    def survey(self, among: Iterable[int] | None = None) -> Survey:
        """Read each finished block back. Zarr itself would take a lost chunk for its fill value."""
        blocks = set(range(len(self.layout)) if among is None else among)
        marked = sorted(blocks.intersection(self.marked()))
        with ThreadPoolExecutor(READERS) as readers:
            sound = list(readers.map(self._is_sound, marked))
        damaged = [index for index, is_sound in zip(marked, sound, strict=True) if not is_sound]
        return Survey(sorted(blocks.difference(marked)), damaged)

    def open(self) -> "xr.Dataset":
        """Values are read on demand, so it is cheap to send to a worker."""
        import xarray as xr

        if missing := len(self.layout) - len(self.marked()):
            raise OSError(f"{self.store} lacks {missing} blocks")
        return xr.open_zarr(
            self.store.url,
            chunks=None,
            consolidated=False,
            zarr_format=3,
            drop_variables=[DONE],
            storage_options=self.store.options,
        )

    def _is_sound(self, index: int) -> bool:
        chunks = (self.store.read(name) or b"" for name in self.layout.chunks(index).values())
        return self.store.read(f"{DONE}/c/{index}") == self._checksum(index, chunks)

    def _checksum(self, index: int, chunks: Iterable[bytes]) -> bytes:
        """It covers the block's number and the metadata, so a block from elsewhere does not pass."""
        total = index
        for data in (*self.layout.arrays.values(), *chunks):
            total = zlib.crc32(data, total)
        return (total or 1).to_bytes(4, "little")
