from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import dask.config
import pytest

import cluster.slurm
from cluster.blocks import compute_blocks
from cluster.clients import Connection
from cluster.errors import ClusterError, UnfitError
from cluster.slurm import Jobs, slurm_scheduler
from tests.cluster import toys
from tests.processes import ROOT, family, listening_addresses, wait_for
from tests.slurm import ask, jobs, slurm

pytestmark = pytest.mark.slow
JOBS = Jobs(jobs=2, cores=1, memory="1GB", walltime="00:30:00", queue="night", account=None, host="127.0.0.1")


@pytest.fixture(scope="module", autouse=True)
def daemons():
    with slurm() as daemons:
        yield daemons


def test_jobs_follow_the_work_and_those_that_reach_their_time_limit_are_replaced(
    daemons, tmp_path, monkeypatch
):
    monkeypatch.setattr(cluster.slurm, "IDLE_SECONDS", 2)
    monkeypatch.chdir(ROOT)  # where the workers find the toys
    work = toys.toy_work(tmp_path / "cube", 12, partial(toys.pass_gate, gate := tmp_path / "gate"))
    with (
        slurm_scheduler(JOBS, tmp_path / "shared") as address,
        Connection(address) as connection,
        ThreadPoolExecutor() as threads,
    ):
        assert address.startswith("tls://127.0.0.1:")
        assert jobs() == []
        try:
            done = threads.submit(list, compute_blocks(connection, work, range(12)))
            wait_for(lambda: len(list(tmp_path.glob("gate-*"))) == 2 or done.done())
            first = jobs()
            assert len(first) == 2
            assert listening_addresses([each for daemon in daemons for each in family(daemon)]) == {
                "127.0.0.1"
            }
            for job in first:  # SLURM ends a job at its next look if the limit is already past
                ask("scontrol", "update", f"JobId={job}", "EndTime=now")
            wait_for(lambda: set(first) <= set(jobs("--states=TIMEOUT")), pause=0.5)
        finally:
            gate.touch()
        done.result()
        assert work.cube.open()["square"].values.tolist() == [place**2 for place in range(12)]
        wait_for(lambda: not jobs(), pause=0.5)
    assert list((tmp_path / "shared").iterdir()) == []


def test_a_job_that_slurm_would_refuse_is_refused_at_once(tmp_path):
    with (
        pytest.raises(UnfitError, match=r"(?i)invalid partition"),
        slurm_scheduler(replace(JOBS, queue="day"), tmp_path),
    ):
        pass


def test_jobs_that_cannot_start_a_worker_stop_the_work_with_their_last_words(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster.slurm, "QUEUE_SECONDS", 0.5)
    with (
        dask.config.set({"jobqueue.slurm.job-script-prologue": ["echo no such module >&2; exit 1"]}),
        slurm_scheduler(JOBS, tmp_path / "shared") as address,
        Connection(address) as connection,
        pytest.raises(ClusterError, match="The last said: no such module"),
    ):
        list(compute_blocks(connection, toys.toy_work(tmp_path / "cube", 4, abs), range(4)))
