"""Map the missing blocks of a cube over a Dask cluster, whatever dies meanwhile."""

import pickle
import random
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import cycle
from queue import Empty, SimpleQueue
from typing import Any

from distributed import Client, Future, KilledWorker
from distributed.client import ClosedClientError
from numpy.typing import NDArray

from cluster.clients import Connection
from cluster.cubes import Cube
from cluster.errors import BlockError, ClusterError, UnfitError

TRIES = 3
QUIET_SECONDS = 2


class _SchedulerLostError(Exception):
    pass


@dataclass(frozen=True)
class Work:
    cube: Cube
    blocks: Sequence[Any]
    compute: Callable[[Any], Mapping[str, NDArray[Any]]]
    """Gives the values of one of the blocks. It can be pickled."""
    inspect: Callable[[], None]
    """Run before each block, since workers come and go. It raises `UnfitError`."""
    priority: int = 0
    """On a shared cluster, blocks of a higher one go first."""


def compute_blocks(connection: Connection, work: Work, missing: Sequence[int]) -> Generator[int]:
    """Have the workers compute and store the `missing` blocks, and yield each one's number as it ends.

    When it returns, each has been read back. The store, not Dask, says what is left to do.
    """
    suspect: list[int] = []
    fruitless = 0
    while missing:
        failure = None
        try:
            yield from _map(connection, work, suspect or missing)
        except BlockError as error:
            failure = error
        except _SchedulerLostError:
            connection.reconnect()
        left = work.cube.survey(missing).to_do
        is_stuck = suspect[0] in left if suspect else len(left) == len(missing)
        fruitless = fruitless + 1 if is_stuck else 0
        # Dask blames every task of a worker that dies, so a block is judged only when it has run alone.
        if failure and suspect and (fruitless >= TRIES - 1 or isinstance(failure.cause, KilledWorker)):
            raise failure
        if fruitless > TRIES:
            raise ClusterError(
                f"{len(left)} blocks of {work.cube.store} are lost each time they are computed."
            )
        missing, suspect = left, [failure.index] if failure and failure.index in left else []


def _map(connection: Connection, work: Work, blocks: Sequence[int]) -> Generator[int]:
    client, ended = connection.client, SimpleQueue[Future[None]]()
    try:
        # Sent once as a task, not scattered: the scheduler can then rebuild it if a worker dies.
        shared = client.submit(_unpack, work.inspect, pickle.dumps(work), pure=False, priority=work.priority)
        futures = _submit(client, blocks, work=shared, pure=False, priority=work.priority)
    except (ClosedClientError, OSError):
        raise _SchedulerLostError from None
    waiting = {future.key: (index, future) for index, future in zip(blocks, futures, strict=True)}
    for future in futures:
        future.add_done_callback(ended.put)
    try:
        while waiting:
            try:
                index, future = waiting.pop(ended.get(timeout=QUIET_SECONDS).key)
            except Empty:
                if not connection.is_alive():
                    raise _SchedulerLostError from None
                continue
            if future.status == "cancelled":
                raise _SchedulerLostError
            if future.status == "error":
                cause = future.exception()
                raise cause if isinstance(cause, UnfitError) else BlockError(index, cause)
            future.release()  # or Dask would redo it when its worker dies
            yield index
    finally:
        if waiting and client.status == "running":
            with suppress(OSError):
                client.cancel([shared, *(future for _, future in waiting.values())])


def _submit(client: Client, blocks: Sequence[int], **options: Any) -> list[Future[None]]:
    """Dask spreads a stage only if it has over two blocks a thread. It gives a smaller one to the worker
    that holds the shared task, and the others steal from that once a second. So we deal those out ourselves.
    """
    threads = [worker for worker, count in client.nthreads().items() for _ in range(count)]
    random.shuffle(threads)  # or every lone block, and every retry, would go to the same one
    if len(blocks) > 2 * len(threads):
        return client.map(_compute_and_store, blocks, **options)
    return [
        client.submit(_compute_and_store, index, workers=[worker], allow_other_workers=True, **options)
        for index, worker in zip(blocks, cycle(threads))
    ]


def _unpack(inspect: Callable[[], None], work: bytes) -> Work:
    inspect()  # first, since another version of the code may not even unpickle it
    return pickle.loads(work)


def _compute_and_store(index: int, work: Work) -> None:
    work.inspect()
    work.cube.write(index, work.compute(work.blocks[index]))
