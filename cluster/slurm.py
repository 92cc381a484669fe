"""A Dask cluster of SLURM jobs, which grows with the work and replaces each job that ends."""

import logging
import math
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import dask.config
from dask.utils import parse_timedelta
from dask_jobqueue import SLURMCluster

from cluster.clients import FAULT, LOOPBACK, MEMORY_SETTINGS
from cluster.errors import UnfitError
from cluster.tls import certificates

IDLE_SECONDS = 60
"""Jobs are kept this long with nothing to do, since the next stage would have to queue for them again."""
QUEUE_SECONDS = 5
STILLBORN_JOBS = 3
"""So many in a row that end before any worker connects mean that none ever will."""


@dataclass(frozen=True)
class Jobs:
    """What to ask of SLURM. All else comes from `jobqueue.slurm` in Dask's configuration."""

    jobs: int
    cores: int
    memory: str
    walltime: str
    queue: str | None
    account: str | None
    host: str


@contextmanager
def slurm_scheduler(jobs: Jobs, shared: Path, dashboard: bool = False) -> Iterator[str]:
    """Yield the address of a scheduler in this process. The nodes must see the folder `shared`."""
    shared.mkdir(parents=True, exist_ok=True)
    with (
        TemporaryDirectory(dir=shared, ignore_cleanup_errors=True) as private,
        certificates(Path(private)) as security,
        _cluster(jobs, Path(private), security, dashboard) as cluster,
    ):
        trial = subprocess.run(["sbatch", "--test-only"], input=cluster.job_script(), **_TEXT)
        if trial.returncode:
            raise UnfitError(f"SLURM refuses the job ({' '.join(trial.stderr.split())})")
        cluster.scheduler.set_metadata(["dashboard-host"], LOOPBACK)
        keeper = _Keeper(cluster, jobs, Path(private))
        keeper.start()
        try:
            yield cluster.scheduler_address
        finally:
            keeper.stopped.set()
            keeper.join()


_TEXT: dict[str, Any] = {"capture_output": True, "text": True, "check": False}


def _cluster(jobs: Jobs, private: Path, security: Any, dashboard: bool) -> Any:
    hours, minutes, seconds = jobs.walltime.split(":")
    limit = sum(map(parse_timedelta, (f"{hours}h", f"{minutes}m", f"{seconds}s")))
    # Workers retire ahead of the limit. One that is cut off loses only the block in hand.
    words = ["--lifetime", f"{limit - min(limit / 10, 120):.0f}s", "--dashboard-address", f"{LOOPBACK}:0"]
    words += ["--host", LOOPBACK] if jobs.host == LOOPBACK else []
    exports = [f"export {name}={size}" for name, size in MEMORY_SETTINGS.items()]
    site = dask.config.get("jobqueue.slurm")
    try:
        return SLURMCluster(
            job_name="nested-alm",
            queue=jobs.queue,
            account=jobs.account,
            cores=jobs.cores,
            processes=jobs.cores,
            memory=jobs.memory,
            walltime=jobs.walltime,
            security=security,
            log_directory=site.get("log-directory") or str(private),
            job_script_prologue=[*exports, *(site.get("job-script-prologue") or [])],
            worker_extra_args=[*words, *(site.get("worker-extra-args") or [])],
            scheduler_options={
                "host": jobs.host,
                "dashboard_address": f"{LOOPBACK}:0",
                "dashboard": dashboard,
            },
            silence_logs=logging.CRITICAL,
        )
    except RuntimeError as error:
        raise UnfitError(f"the scheduler cannot listen on {jobs.host} ({error})") from None


class _Keeper(threading.Thread):
    """Dask's own adaptive scaling does not notice a job that ends, so this one asks SLURM."""

    def __init__(self, cluster: Any, jobs: Jobs, logs: Path) -> None:
        super().__init__(daemon=True)
        self.cluster, self.jobs, self.logs = cluster, jobs, logs
        self.stopped = threading.Event()
        self.busy_at = self.asked_at = time.monotonic()
        self.stillborn = 0
        self.connected: set[str] = set()

    def run(self) -> None:
        while not self.stopped.wait(0.5):
            with suppress(OSError, RuntimeError):  # a busy controller may refuse a call: try again
                self.cluster.sync(self._adjust, self._ended_jobs())

    def _ended_jobs(self) -> list[str]:
        if not self.cluster.workers or time.monotonic() < self.asked_at + QUEUE_SECONDS:
            return []
        self.asked_at = time.monotonic()
        ours = {name: job.job_id for name, job in list(self.cluster.workers.items()) if job.job_id}
        queue = subprocess.run(["squeue", "--me", "--noheader", "--format=%i"], **_TEXT)
        return [] if queue.returncode else [name for name in ours if ours[name] not in queue.stdout.split()]

    async def _adjust(self, ended: list[str]) -> None:
        """Runs in the scheduler's own loop."""
        cluster, scheduler, now = self.cluster, self.cluster.scheduler, time.monotonic()
        names = [worker.name for worker in scheduler.workers.values()]
        self.connected |= {name.rpartition("-")[0] if self.jobs.cores > 1 else name for name in names}
        self.stillborn += len(set(ended) - self.connected)
        self.connected -= set(ended)
        if ended:
            await cluster.scale_down(ended)
        tasks = sum(task.state not in ("memory", "erred", "released") for task in scheduler.tasks.values())
        if names or not tasks:
            self.stillborn = 0
        is_hopeless = self.stillborn >= STILLBORN_JOBS
        scheduler.set_metadata([FAULT], self._last_words() if is_hopeless else None)
        self.busy_at = now if tasks else self.busy_at
        wanted = max(len(cluster.worker_spec), min(self.jobs.jobs, math.ceil(tasks / self.jobs.cores)))
        cluster.scale(jobs=0 if is_hopeless or now > self.busy_at + IDLE_SECONDS else wanted)

    def _last_words(self) -> str:
        logs = [log.read_text(errors="replace").strip() for log in sorted(self.logs.glob("*.err"))]
        last = f" The last said: {logs[-1].splitlines()[-1]}" if logs and logs[-1] else ""
        return f"SLURM's jobs end before their workers connect. Can the nodes reach cluster.host?{last}"
