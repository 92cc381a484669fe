"""A Zarr cube that is filled block by block, and remembers which blocks are done."""

import shutil
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import zarr
from numpy.typing import NDArray

Block = Mapping[str, slice]

DONE = "done"
"""The variable that marks each finished block. A chunk's file is no proof: Zarr omits some."""


@dataclass(frozen=True)
class Cube:
    """An xarray dataset on disk. A block is one chunk of each variable, so writers never collide."""

    store: Path
    group: str | None = None

    @property
    def path(self) -> Path:
        return self.store / self.group if self.group else self.store

    def prepare(self, template: xr.Dataset, blocks: Sequence[Block]) -> list[int]:
        """Lay the cube out, unless it is there already, and return the blocks still to do."""
        if not self.path.exists():
            self._create(template, blocks)
        with warnings.catch_warnings():
            # Only so that xarray opens the store without a warning. We never read this summary.
            warnings.filterwarnings("ignore", "Consolidated metadata|Object at .* is not recognized")
            zarr.consolidate_metadata(self.store)
        for leftover in self.path.rglob("*.partial"):  # from a writer that was killed
            leftover.unlink()
        return np.flatnonzero(self._array(DONE)[:] == 0).tolist()

    def write(self, index: int, block: Block, values: Mapping[str, NDArray[Any]]) -> None:
        """Store block number `index`, and only then mark it done."""
        for name, data in values.items():
            array = self._array(name)
            array[
                tuple(block.get(dimension, slice(None)) for dimension in array.metadata.dimension_names)
            ] = data
        self._array(DONE)[index] = 1

    def open(self) -> xr.Dataset:
        """The finished cube. Values are read on demand, so it is cheap to send to a worker."""
        cube = xr.open_zarr(self.path, chunks=None, consolidated=False)
        # An unwritten chunk would silently read as its fill value.
        if missing := int((cube[DONE].values == 0).sum()):
            raise RuntimeError(f"{self.path} lacks {missing} blocks. Do all the workers share this folder?")
        return cube.drop_vars(DONE)

    def _array(self, name: str) -> Any:
        return zarr.open_array(self.path / name, mode="r+")

    def _create(self, template: xr.Dataset, blocks: Sequence[Block]) -> None:
        if self.group:
            zarr.open_group(self.store, mode="a", use_consolidated=False)
        # Built aside and renamed, so that a killed run never leaves half a layout.
        draft = self.store.with_name(f".{self.path.name}.draft")
        shutil.rmtree(draft, ignore_errors=True)
        template.drop_vars(list(template.data_vars)).to_zarr(draft, consolidated=False, zarr_format=3)
        group = zarr.open_group(draft, mode="r+", use_consolidated=False)
        sizes = dict(template.sizes) | {
            dimension: cut.stop - cut.start for dimension, cut in blocks[0].items()
        }
        for name, variable in template.data_vars.items():
            group.create_array(
                str(name),
                shape=variable.shape,
                chunks=tuple(sizes[dimension] for dimension in variable.dims),
                dtype=variable.dtype,
                fill_value=np.nan,
                dimension_names=list(map(str, variable.dims)),
                attributes=variable.attrs,
            )
        group.create_array(
            DONE, shape=(len(blocks),), chunks=(1,), dtype="int8", fill_value=0, dimension_names=["block"]
        )
        draft.rename(self.path)
