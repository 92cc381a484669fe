"""Dask clusters: a temporary one on loopback, and the connection to any scheduler."""

import logging
import pickle
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Self

import dask.config
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster, Security
from distributed.comm.addressing import get_address_host

from cluster.errors import ClusterError, UnfitError

LOOPBACK = "127.0.0.1"
CONNECT_SECONDS = 10
FAULT = "fault"
"""The key of the scheduler's metadata where its keeper says why no worker will come."""
# By default Dask has the C library hand every large array back to the system, and fault it in again.
MEMORY_SETTINGS = {"MALLOC_TRIM_THRESHOLD_": 2**27, "MALLOC_MMAP_THRESHOLD_": 2**25}
LOCAL_SETTINGS = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.limit": "1h",
    "distributed.comm.require-encryption": False,
    **{f"distributed.nanny.pre-spawn-environ.{name}": size for name, size in MEMORY_SETTINGS.items()},
}


@contextmanager
def local_scheduler(workers: int | None, dashboard: bool = False) -> Iterator[str]:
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
            scheduler_kwargs={"dashboard": dashboard},
            preload=["cluster.worker_setup"],
            silence_logs=logging.CRITICAL,
        ) as cluster,
    ):
        yield cluster.scheduler_address


class Connection:
    """A client that outlasts its scheduler. For `tls://`, certificates come from Dask's configuration."""

    def __init__(self, address: str, patience: float = 0, tell: Callable[[str], None] = print) -> None:
        self.address, self.patience, self.tell = address, patience, tell
        self.client = self._connect()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._close()

    def reconnect(self) -> None:
        """Wait up to `patience` seconds for a scheduler at the same address."""
        self.tell(f"The Dask scheduler is lost. Waiting up to {self.patience:g} s for it to come back.")
        self._close()
        deadline = time.monotonic() + self.patience
        while True:
            with suppress(UnfitError):
                self.client = self._connect()
                return
            if time.monotonic() > deadline:
                raise ClusterError(f"The Dask scheduler at {self.address} was lost, and did not come back.")
            time.sleep(1)

    def is_alive(self) -> bool:
        try:
            fault = self.client.get_metadata(FAULT, None) if self.client.status == "running" else None
        except OSError:
            return False
        if fault:
            raise ClusterError(fault)
        return self.client.status == "running"

    def dashboard(self) -> str | None:
        port = self.client.scheduler_info().get("services", {}).get("dashboard")
        if port and "{host}" in dask.config.get("distributed.dashboard.link"):
            # Ours listens on loopback even where the scheduler does not.
            host = self.client.get_metadata("dashboard-host", get_address_host(self.address))
            return f"http://{host}:{port}/status"
        return self.client.dashboard_link if port else None

    def inspect_workers(self, inspect: Callable[[], None]) -> int:
        """Run a check on each worker now connected, and return their number. It names all that fail."""
        packed = pickle.dumps(inspect)

        def attempt(run: bool = True) -> str | None:  # local, so that it travels whole and needs none of ours
            try:
                check = pickle.loads(packed)
            except Exception as error:
                return f"lacks this version of nested-alm ({error})"
            try:
                return check() if run else None
            except Exception as error:
                return str(error)

        answers = self.client.run(attempt, on_error="ignore")  # one that is leaving need not answer
        faults = [f"The worker {address} {fault}." for address, fault in answers.items() if fault]
        if fault := self.client.run_on_scheduler(attempt, False):
            faults.append(f"The scheduler {fault}.")
        if faults:
            raise UnfitError("\n".join(faults))
        return len(answers)

    def _connect(self) -> Client:
        # We say what matters ourselves; Dask would add a traceback for each broken connection.
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        try:  # first, since a client that fails on these hangs when it is collected
            get_address_host(self.address)
            context = Security().get_connection_args("client")["ssl_context"]
        except (OSError, ValueError) as error:
            raise UnfitError(f"the address or its certificates cannot be read ({error})") from None
        if self.address.startswith("tls://") and context is None:
            raise UnfitError("TLS needs certificates. Set distributed.comm.tls in Dask's configuration")
        try:
            return Client(self.address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, RuntimeError) as error:
            raise UnfitError(f"no Dask scheduler answers there ({error})") from None

    def _close(self) -> None:
        with suppress(OSError):
            self.client.close(timeout=CONNECT_SECONDS)
