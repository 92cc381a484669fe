"""The Dask scheduler that `--workers` and `--cluster` ask for."""

import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from urllib.parse import urlsplit

from platformdirs import user_cache_path

from alm.errors import InputError
from alm.operations import Cluster
from alm.projection.engine import compile_kernel
from cluster.clients import Connection, local_scheduler
from cluster.errors import UnfitError
from flows.places import is_loopback

SLURM = "slurm"
GIGABYTES_A_CORE = 2


def check_cluster(cluster: str | None, workers: int | None) -> None:
    """Refuse what cannot work, before anything starts."""
    if cluster is None:
        return
    if workers:
        raise InputError("--workers sizes a local cluster, so it cannot go with --cluster.")
    if cluster == SLURM:
        if not shutil.which("sbatch"):
            raise InputError(
                "--cluster slurm: there is no sbatch here. Start from a machine that submits jobs."
            )
        return
    if ":" not in cluster or "@" in cluster:
        raise InputError("--cluster: give the scheduler's address, as in tcp://127.0.0.1:8786, or slurm.")
    try:
        with Connection(cluster):
            pass
    except UnfitError as error:
        raise InputError(f"--cluster {cluster}: {error}.") from None


def is_exposed(cluster: str | None) -> bool:
    """Whether a scheduler is reached over the network with no TLS."""
    if cluster in (None, SLURM):
        return False
    address = urlsplit(cluster if "://" in str(cluster) else f"tcp://{cluster}")
    return address.scheme not in ("tls", "wss") and not is_loopback(str(address.hostname))


@contextmanager
def scheduler_for(
    cluster: str | None, workers: int | None, settings: Cluster, dashboard: bool
) -> Iterator[str]:
    """Start a cluster unless one is named, and yield its address."""
    with ExitStack() as started:
        if cluster is None:
            cluster = started.enter_context(local_scheduler(workers, dashboard))
            compile_kernel()  # once here, rather than in every worker
        elif cluster == SLURM:
            from cluster.slurm import Jobs, slurm_scheduler

            memory = settings.memory or f"{GIGABYTES_A_CORE * settings.cores}GB"
            jobs = Jobs(memory=memory, **settings.model_dump(exclude={"patience", "memory"}))
            try:
                cluster = started.enter_context(
                    slurm_scheduler(jobs, user_cache_path("nested-alm"), dashboard)
                )
            except UnfitError as error:
                raise InputError(f"--cluster slurm: {error}.") from None
        yield cluster
