"""Dask clusters: a temporary one on loopback, or a scheduler that is already running."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import dask.config
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster

LOOPBACK = "127.0.0.1"
CONNECT_SECONDS = 10
LOCAL_SETTINGS = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.limit": "1h",
    # By default Dask has the C library hand every large array back to the system, and fault it in again.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": 2**27,
    "distributed.nanny.pre-spawn-environ.MALLOC_MMAP_THRESHOLD_": 2**25,
}


class SchedulerError(Exception):
    """No Dask scheduler answers at the address given."""


@contextmanager
def local_scheduler(workers: int | None) -> Iterator[str]:
    """Start worker processes, by default one a core, and yield their scheduler's address."""
    # Left to its defaults, Dask listens on every interface and probes a public address to find its own.
    with (
        dask.config.set(LOCAL_SETTINGS),
        LocalCluster(
            n_workers=workers or CPU_COUNT,
            threads_per_worker=1,
            processes=True,
            host=LOOPBACK,
            protocol="tcp://",
            dashboard_address=f"{LOOPBACK}:0",
            worker_dashboard_address=f"{LOOPBACK}:0",
            scheduler_kwargs={"dashboard": False},
            preload=["cluster.worker_setup"],
            silence_logs=logging.CRITICAL,
        ) as cluster,
    ):
        yield cluster.scheduler_address


def connect(address: str) -> Client:
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SchedulerError(f"no Dask scheduler answers there ({error})") from None
