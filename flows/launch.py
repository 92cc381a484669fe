"""Run a flow from the command line, starting and stopping whatever it needs."""

import os
import signal
import sys
from typing import TYPE_CHECKING

from alm.inputs.files.settings_file import parse_overrides
from flows.catalogue import check_study, describe_cost, describe_size
from flows.folders.run_folder import claim, default_store
from flows.folders.snapshot import take_snapshot
from flows.places import store_at
from flows.prefect_server import prefect_for_run
from flows.schedulers import check_cluster, is_exposed, scheduler_for
from flows.streams import note

if TYPE_CHECKING:
    from flows.pipeline import Outcome


def launch(
    flow: str,
    place: str | None,
    out: str | None,
    settings: list[str],
    workers: int | None,
    cluster: str | None,
) -> "Outcome":
    """Bad input is refused before anything starts."""
    snapshot = take_snapshot(flow, place, parse_overrides(settings))
    study, is_watched = snapshot.study, bool(os.environ.get("PREFECT_API_URL"))
    check_study(flow, study)
    store = store_at(out, "--out") if out else default_store(store_at("runs", "--out"), flow, study)
    check_cluster(cluster, workers)
    if is_exposed(cluster):
        note("Note: the study's data will cross the network unencrypted. Prefer a tls:// scheduler.")

    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # unwind, so that workers stop
    with claim(flow, snapshot, store) as folder, prefect_for_run() as wait_for_prefect:
        note(*(f"Note: {line}" for line in study.notes), describe_size(flow, study))
        note(*describe_cost(flow, study, workers))
        note("Starting Prefect and Dask")
        with scheduler_for(cluster, workers, study.cluster, dashboard=is_watched) as scheduler:
            from flows.pipeline import run_flow  # only now, since Prefect reads its settings on import
            from flows.tracking import Tracker, as_flow

            wait_for_prefect()
            outcomes: list[Outcome] = []

            def work() -> None:
                outcomes.append(run_flow(folder, scheduler, Tracker(is_watched)))
                outcomes[0].raise_failures()  # so that Prefect shows the night as failed

            try:
                as_flow(flow, work)
            except Exception:
                if not outcomes:
                    raise
            return outcomes[0]
