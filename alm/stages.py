"""A stage of work: a cube to fill, the blocks that tile it, and a function that computes one block."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from alm.arrays import Floats
from alm.errors import NonFiniteError

Block = Mapping[str, slice]
"""A region of a cube: a slice for each dimension that is cut."""


class Quantity(NamedTuple):
    """One variable of a cube."""

    dimensions: tuple[str, ...]
    units: str
    meaning: str


@dataclass(frozen=True)
class Stage:
    """Work whose blocks are independent, so that any order and any machine give the same cube."""

    name: str
    """Where its cube lies in a run folder: `store`, or `store/group`."""
    title: str
    labels: Mapping[str, Any]
    """The coordinate of each dimension."""
    quantities: Mapping[str, Quantity]
    block_sizes: Mapping[str, int]
    compute: Callable[[Block], Mapping[str, Floats]]
    """Gives each quantity over one block. It can be pickled."""

    def blocks(self) -> list[Block]:
        """The regions that tile the cube. They depend on the study alone, never on the cluster."""
        cuts = []
        for dimension, step in self.block_sizes.items():
            size = len(self.labels[dimension])
            cuts.append([slice(start, min(start + step, size)) for start in range(0, size, step)])
        return [dict(zip(self.block_sizes, cut, strict=True)) for cut in product(*cuts)]

    def template(self) -> xr.Dataset:
        """The cube with its labels and units, and values that take no memory."""
        variables = {
            name: (
                dimensions,
                np.broadcast_to(np.nan, [len(self.labels[dimension]) for dimension in dimensions]),
                {"units": units, "long_name": meaning},
            )
            for name, (dimensions, units, meaning) in self.quantities.items()
        }
        # Text labels are held as objects, the one form of them that Zarr has standardised.
        coordinates = {
            name: np.array(labels, dtype=object if isinstance(labels[0], str) else None)
            for name, labels in self.labels.items()
        }
        return xr.Dataset(variables, coordinates)

    def compute_finite(self, block: Block) -> Mapping[str, Floats]:
        """Compute a block, and stop at the first result that is not a number."""
        with np.errstate(all="ignore"):
            results = self.compute(block)
        for name, values in results.items():
            if not np.isfinite(values).all():
                cell = np.argwhere(~np.isfinite(values))[0]
                place = ", ".join(
                    f"{dimension} {self.labels[dimension][block.get(dimension, slice(None))][index]}"
                    for dimension, index in zip(self.quantities[name].dimensions, cell, strict=True)
                )
                raise NonFiniteError(
                    f"Stage {self.name}: {name} is not finite for {place}. "
                    "Look for an extreme volatility, rate or amount in the study."
                )
        return results


def fill_in_memory(stage: Stage) -> xr.Dataset:
    """Compute every block of a stage in this process."""
    cube = stage.template().copy(deep=True)
    for block in stage.blocks():
        for name, values in stage.compute_finite(block).items():
            cube[name][dict(block)] = values
    return cube
