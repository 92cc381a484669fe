from concurrent.futures import ThreadPoolExecutor
from functools import partial

import dask.config
import pytest
from distributed import KilledWorker

from cluster.blocks import compute_blocks
from cluster.clients import Connection, local_scheduler
from cluster.errors import BlockError, ClusterError
from tests.cluster import toys
from tests.processes import commands_in, wait_for


@pytest.fixture(scope="module")
def address():
    with dask.config.set({"distributed.scheduler.allowed-failures": 0}), local_scheduler(1) as address:
        yield address


def fill(address, work):
    with Connection(address) as connection:
        return list(compute_blocks(connection, work, work.cube.survey().to_do))


def test_a_block_that_fails_once_is_tried_again(address, tmp_path):
    work = toys.toy_work(tmp_path / "cube", 5, partial(toys.fail_once, tmp_path))
    fill(address, work)
    assert (tmp_path / "failed").exists()
    assert work.cube.open()["square"].values.tolist() == [0, 1, 4, 9, 16]


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        (toys.always_fail, ArithmeticError),
        pytest.param(toys.kill_worker, KilledWorker, marks=pytest.mark.slow),
    ],
)
def test_the_block_that_always_fails_is_blamed_and_not_its_neighbours(address, tmp_path, action, cause):
    with pytest.raises(BlockError) as failure:
        fill(address, toys.toy_work(tmp_path, 5, action))
    assert failure.value.index == 2
    assert isinstance(failure.value.cause, cause)


def test_urgent_work_goes_ahead_of_work_that_was_there_first(address, tmp_path):
    action = partial(toys.pass_gate, gate := tmp_path / "gate")
    night, day = (
        toys.toy_work(tmp_path / "night", 40, action, -10),
        toys.toy_work(tmp_path / "day", 6, action),
    )
    with ThreadPoolExecutor() as threads, Connection(address) as watcher:
        try:
            runs = [threads.submit(fill, address, night)]
            wait_for(lambda: list(tmp_path.glob("gate-*")))
            runs.append(threads.submit(fill, address, day))
            wait_for(
                lambda: (
                    watcher.client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)) >= 48
                )
            )
        finally:
            gate.touch()
        assert [len(run.result()) for run in runs] == [40, 6]
    # Only the few blocks that the worker already had in hand may slip through.
    assert (night.cube.open()["time"] < day.cube.open()["time"].max()).sum() <= 8


@pytest.mark.slow
def test_a_stage_of_few_blocks_uses_every_worker(tmp_path):
    work = toys.toy_work(tmp_path / "cube", 2, partial(toys.sign, tmp_path))
    with dask.config.set({"distributed.scheduler.work-stealing": False}), local_scheduler(2) as address:
        fill(address, work)
    assert len(list(tmp_path.glob("process-*"))) == 2


@pytest.mark.slow
def test_a_scheduler_that_does_not_come_back_stops_the_work(tmp_path):
    work = toys.toy_work(tmp_path / "cube", 3, abs)
    with commands_in(tmp_path) as command:
        scheduler = command.scheduler()
        with Connection(scheduler.address, patience=0) as connection:
            scheduler.kill()
            with pytest.raises(ClusterError, match="did not come back"):
                list(compute_blocks(connection, work, [0, 1, 2]))
