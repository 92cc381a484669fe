"""Run a flow from the command line, starting and stopping whatever it needs."""

import signal
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from alm.errors import InputError
from alm.inputs.load import load_study
from alm.inputs.study_file import parse_overrides
from alm.projection.engine import compile_kernel
from cluster.clients import SchedulerError, connect, local_scheduler
from flows.catalogue import check_study, describe_size
from flows.prefect_server import prefect_server
from flows.run_folder import RunFolder
from flows.streams import note


def launch(
    flow: str,
    study: Path | None,
    out: Path | None,
    settings: list[str],
    workers: int | None,
    cluster: str | None,
) -> tuple[dict[str, Any], Path]:
    """Return the run's summary and its folder. Bad input is refused before anything starts."""
    loaded = load_study(study, parse_overrides(settings))
    check_study(flow, loaded)
    if cluster:
        _check_cluster(cluster, workers)
    folder = RunFolder.claim(flow, loaded, out)
    note(
        *(f"Note: {line}" for line in loaded.notes), describe_size(flow, loaded), "Starting Prefect and Dask"
    )

    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # unwind, so that workers stop
    with ExitStack() as services:
        wait_for_prefect = services.enter_context(prefect_server())
        if not cluster:
            cluster = services.enter_context(local_scheduler(workers))
            compile_kernel()  # once here, rather than in every worker
        from flows.pipeline import run_flow  # only now, since Prefect reads its settings on import

        wait_for_prefect()
        return run_flow(flow, loaded, folder, cluster), folder.path


def _check_cluster(address: str, workers: int | None) -> None:
    if workers:
        raise InputError("--workers sizes a local cluster, so it cannot go with --cluster.")
    if ":" not in address:
        raise InputError(f"--cluster {address}: give the scheduler's address, as in tcp://127.0.0.1:8786.")
    try:
        with connect(address) as client:
            if not client.nthreads():
                note("Note: the scheduler has no workers yet. The run waits for some.")
    except SchedulerError as error:
        raise InputError(f"--cluster {address}: {error}.") from None
