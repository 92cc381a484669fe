"""Map the missing blocks of a cube over a Dask cluster."""

import pickle
from collections.abc import Callable, Generator, Mapping, Sequence
from typing import Any

from distributed import Client, as_completed
from numpy.typing import NDArray

from cluster.cubes import Block, Cube

Compute = Callable[[Block], Mapping[str, NDArray[Any]]]


def compute_blocks(
    client: Client, cube: Cube, compute: Compute, blocks: Sequence[Block], missing: Sequence[int]
) -> Generator[int]:
    """Have the workers compute and store the `missing` blocks, and yield each one's number as it ends."""
    # Sent once as a task, not scattered: the scheduler can then rebuild it if a worker dies.
    shared = client.submit(pickle.loads, pickle.dumps(compute), pure=False)
    futures = client.map(
        _compute_and_store,
        missing,
        [blocks[index] for index in missing],
        compute=shared,
        cube=cube,
        pure=False,
    )
    try:
        for future in as_completed(futures, loop=client.loop):
            yield future.result()
            future.release()  # or Dask would redo it when its worker dies
    finally:
        client.cancel([future for future in futures if future.status == "pending"])


def _compute_and_store(index: int, block: Block, compute: Compute, cube: Cube) -> int:
    cube.write(index, block, compute(block))
    return index
