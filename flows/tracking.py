"""Tell Prefect how a run is going. The run never waits for it, nor fails with it."""

import logging
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

from prefect import flow, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext

from flows.artifacts import Artifacts, links, results
from flows.streams import note, without_secrets

if TYPE_CHECKING:
    from cluster.clients import Connection
    from flows.folders.run_folder import RunFolder

Result = TypeVar("Result")
Recorder = Callable[[Callable[[], None]], object]


def as_flow(name: str, work: Callable[[], Result]) -> Result:
    # The cubes are the checkpoints, so Prefect neither caches nor stores a result.
    return _despite_prefect(lambda body: flow(name=name, persist_result=False)(body)(), work)


def _despite_prefect(record: Recorder, work: Callable[[], Result]) -> Result:
    """Do the work once, inside Prefect if its server allows."""
    done: list[Result] = []
    failed: list[BaseException] = []

    def body() -> None:
        try:
            done.append(work())
        except BaseException as error:
            failed.append(error)
            raise

    try:
        record(body)
    except Exception:
        if failed:
            raise failed[0] from None
        note("Note: the Prefect server is lost, so its record of this run is incomplete. The run is not.")
    return done[0] if done else work()


class Tracker:
    """Made inside a flow. Artifacts are for a server that someone can look at."""

    def __init__(self, is_watched: bool, reports_url: str | None = None) -> None:
        context = FlowRunContext.get()
        self.run = context.flow_run if context else None
        self.artifacts = Artifacts(self.run.id) if self.run and is_watched else None
        self.reports_url = reports_url

    def task(self, name: str, work: Callable[[], Result]) -> Result:
        if not self.run:
            return work()
        return _despite_prefect(
            lambda body: task(name=name, task_run_name=_as_is(name), cache_policy=NO_CACHE)(body)(), work
        )

    def tell(self, line: str) -> None:
        note(line)
        self.log(line)

    def log(self, line: str) -> None:
        if self.run:
            get_run_logger().log(logging.INFO, "%s", without_secrets(line))

    def begin(self, folder: "RunFolder", connection: "Connection") -> None:
        for line in folder.study.notes:
            self.log(f"Note: {line}")
        if self.artifacts:
            text = links(folder.store.url, connection.dashboard())
            self.artifacts.show("links", "markdown", text, "The Dask dashboard, and the run folder.")

    def progress(self, share: float, line: str) -> None:
        if self.artifacts:
            self.artifacts.show("progress", "progress", round(100 * share, 1), line)

    def end(self, folder: "RunFolder", summary: Mapping[str, Any]) -> None:
        self.log(f"Report: {self.reports_url or folder.store}/report.html")
        if self.artifacts:
            self.progress(1, "All stages are over.")
            text = results(summary, folder.store.url, self.reports_url)
            self.artifacts.show("results", "markdown", text, "Headline figures, and the report.")
            self.artifacts.flush()


def _as_is(name: str) -> Callable[[], str]:
    """Prefect would take braces in a name for a template."""
    return lambda: name
