"""How a cube lies in Zarr. A block is one chunk of each variable, so writers never collide.

Files are encoded in memory and then put in the store, so that their bytes can be summed and compared.
"""

import json
import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from cluster.stores import Store

if TYPE_CHECKING:
    import xarray as xr

DONE = "done"
"""The variable that marks each finished block with the checksum of its chunks. Others have 0."""
METADATA = "zarr.json"


@dataclass(frozen=True)
class Layout:
    grid: Mapping[str, int]
    """The number of blocks along each dimension that is cut. The last varies fastest."""
    arrays: Mapping[str, bytes]
    """The Zarr metadata of each variable."""

    def __len__(self) -> int:
        return math.prod(self.grid.values())

    @classmethod
    def read(cls, store: Store) -> "Layout | None":
        """That of a stored cube, or None if its metadata is missing or damaged."""
        try:
            marks = json.loads(store.read(f"{DONE}/{METADATA}") or b"")["attributes"]
            arrays = {name: store.read(f"{name}/{METADATA}") or b"" for name in marks["variables"]}
            layout = cls(dict(zip(marks["cut"], marks["grid"], strict=True)), arrays)
            layout.chunks(0)
        except (ValueError, KeyError):
            return None
        return layout

    def chunks(self, index: int) -> dict[str, str]:
        """The file of each variable that holds block number `index`."""
        place = self._place(index)
        return {
            name: "/".join([name, "c", *(str(place.get(each, 0)) for each in _dimensions(metadata))])
            for name, metadata in self.arrays.items()
        }

    def encode(self, index: int, values: Mapping[str, NDArray[Any]]) -> dict[str, bytes]:
        """The contents of those files."""
        import zarr
        from zarr.buffer.cpu import Buffer

        place, files = self._place(index), {}
        for name, file in self.chunks(index).items():
            memory = {f"{name}/{METADATA}": Buffer.from_bytes(self.arrays[name])}
            array = zarr.open_array(memory, path=name, mode="r+", zarr_format=3)
            chunk = tuple(place.get(each, 0) for each in _dimensions(self.arrays[name]))
            array.with_config({"write_empty_chunks": True}).blocks[chunk] = values[name]
            files[file] = memory[file].to_bytes()
        return files

    def _place(self, index: int) -> dict[str, int]:
        return dict(zip(self.grid, map(int, np.unravel_index(index, tuple(self.grid.values()))), strict=True))


def _dimensions(metadata: bytes) -> list[str]:
    return json.loads(metadata).get("dimension_names") or []


def lay_out(template: "xr.Dataset", block_sizes: Mapping[str, int]) -> tuple[Layout, dict[str, bytes]]:
    """The layout of a cube, and the files of it while it is empty: metadata and labels."""
    import zarr

    memory: dict[str, Any] = {}
    store = zarr.storage.MemoryStore(memory)
    template.drop_vars(list(template.data_vars)).to_zarr(store, consolidated=False, zarr_format=3)
    group = zarr.open_group(store, mode="r+", use_consolidated=False)
    sizes = {str(name): min(size, block_sizes.get(str(name), size)) for name, size in template.sizes.items()}
    grid = {name: math.ceil(template.sizes[name] / sizes[name]) for name in block_sizes}
    names = list(map(str, template.data_vars))
    for name in names:
        variable, dimensions = template[name], list(map(str, template[name].dims))
        group.create_array(
            name,
            shape=variable.shape,
            chunks=tuple(sizes[dimension] for dimension in dimensions),
            dtype=variable.dtype,
            fill_value=np.nan,
            dimension_names=dimensions,
            attributes=variable.attrs,
        )
    group.create_array(
        DONE,
        shape=(math.prod(grid.values()),),
        chunks=(1,),
        dtype="<u4",
        compressors=None,  # so that a mark's file is its four bytes
        fill_value=0,
        dimension_names=["block"],
        attributes={"variables": names, "cut": list(grid), "grid": list(grid.values())},
    )
    consolidate(store)
    files = {name: content.to_bytes() for name, content in memory.items()}
    return Layout(grid, {name: files[f"{name}/{METADATA}"] for name in names}), files


def consolidate(store: Any, options: dict[str, Any] | None = None) -> None:
    """Only so that xarray opens the store without a warning. We never read this summary."""
    import zarr

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Consolidated metadata|Object at .* is not recognized")
        group = zarr.open_group(store, mode="r+", use_consolidated=False, storage_options=options)
        zarr.consolidate_metadata(group.store_path, zarr_format=3)
