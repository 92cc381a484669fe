"""Any flow, from its claimed folder to its reports: one Prefect task a stage, whose blocks run on Dask."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from alm.errors import AlmError, InputError
from alm.reports import overnight
from alm.reports.writing import write_reports
from cluster.clients import Connection
from cluster.errors import UnfitError
from cluster.stores import Folder, Store
from flows.catalogue import OVERNIGHT, check_study, stages_of
from flows.faults import explain
from flows.filling import Filler
from flows.folders.records import SUMMARY, as_json
from flows.folders.run_folder import RunFolder
from flows.tracking import Tracker

OVERNIGHT_PRIORITY = -10
"""Behind every on-demand study on the same cluster."""


@dataclass(frozen=True)
class Outcome:
    store: Store
    summary: dict[str, Any]

    def failures(self) -> str:
        """Of the flows of a night."""
        flows = self.summary.get("flows", {})
        return "\n".join(f"{name} failed: {flow['error']}" for name, flow in flows.items() if "error" in flow)

    def raise_failures(self) -> None:
        if failures := self.failures():
            raise AlmError(failures)


def run_flow(folder: RunFolder, scheduler: str, tracker: Tracker) -> Outcome:
    """Fill the cubes of the folder's flow, and write its reports."""
    is_night = folder.flow == OVERNIGHT
    with (
        Connection(scheduler, folder.study.cluster.patience, tracker.tell) as connection,
        _desk(folder.store) as desk,
    ):
        try:
            if not connection.inspect_workers(folder.inspection):
                tracker.tell("The cluster has no workers yet. The run waits for some.")
        except UnfitError as error:
            raise InputError(str(error)) from None
        tracker.begin(folder, connection)
        filler = Filler(folder, connection, tracker, OVERNIGHT_PRIORITY if is_night else 0)
        summary = _run_night(filler, desk) if is_night else _run_one(filler, folder.flow, desk, "")
    outcome = Outcome(folder.store, summary)
    if failures := outcome.failures():
        folder.record("failed", failures)
    else:
        folder.record("finished")
    tracker.end(folder, summary)
    return outcome


def _run_one(filler: Filler, flow: str, desk: Path, inside: str) -> dict[str, Any]:
    before = filler.work.copy()
    results = stages_of(flow).run_stages(filler.folder.study, partial(filler.fill, flow))
    filler.finish()
    work = {key: filler.work[key] - before[key] for key in ("chunks_computed", "chunks_reused")}
    return filler.tracker.task(
        "Reports", lambda: _publish(filler.folder, desk, inside, write_reports(results, desk / inside), work)
    )


def _run_night(filler: Filler, desk: Path) -> dict[str, Any]:
    folder, tracker = filler.folder, filler.tracker
    summaries: dict[str, dict[str, Any] | str] = {}
    names = list(dict.fromkeys(folder.study.overnight.flows))
    for name in names:  # what can be foreseen is said in the evening
        try:
            check_study(name, folder.study)
        except InputError as error:
            summaries[name] = explain(error)
            tracker.tell(f"{name} cannot run: {summaries[name]}")
    for name in names:
        if name not in summaries:
            tracker.tell(f"Flow {name}")
            try:
                summaries[name] = tracker.task(name, partial(_run_one, filler, name, desk, name))
            except Exception as error:
                summaries[name] = explain(error)
                tracker.tell(f"{name} failed, and the night goes on: {summaries[name]}")
    work = {key: filler.work[key] for key in ("chunks_computed", "chunks_reused")}
    night = {name: summaries[name] for name in names}
    return tracker.task(
        "Front page", lambda: _publish(folder, desk, "", overnight.write(folder.study, night, desk), work)
    )


@contextmanager
def _desk(store: Store) -> Iterator[Path]:
    """Where reports are written: the run folder itself, unless it is remote."""
    if isinstance(store, Folder):
        yield store.path
    else:
        with TemporaryDirectory() as scratch:
            (desk := Path(scratch, "run")).mkdir()
            yield desk


def _publish(
    folder: RunFolder, desk: Path, inside: str, summary: dict[str, Any], work: dict[str, int]
) -> dict[str, Any]:
    summary = summary | {"study_hash": folder.study.digest, "work": summary["work"] | work}
    Folder(str(desk / inside)).write(SUMMARY, as_json(summary))
    if not isinstance(folder.store, Folder):
        files = [file for file in (desk / inside).rglob("*") if file.is_file()]
        for file in sorted(files, key=lambda file: file.name == SUMMARY):
            folder.store.write(file.relative_to(desk).as_posix(), file.read_bytes())
    return summary
