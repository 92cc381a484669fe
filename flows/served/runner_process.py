"""Register a deployment for each flow, keep the schedules as the studies have them, and start their runs."""

import asyncio
import hashlib
import os
import re
import signal
import threading
import time
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import psutil

from alm.operations import Overnight
from flows.catalogue import OVERNIGHT, flow_names
from flows.children import announce, end_with_parent
from flows.served.schedules import find_schedules
from flows.served.service import Service
from flows.streams import note

# The runner stops its runs when it gives the server up. These retries, each twice as late, last for hours.
os.environ.setdefault("PREFECT_CLIENT_MAX_RETRIES", "13")

from prefect import get_client
from prefect.client.schemas.actions import DeploymentScheduleCreate
from prefect.client.schemas.schedules import CronSchedule
from prefect.deployments.runner import RunnerDeployment
from prefect.runner import Runner
from prefect.types.entrypoint import EntrypointType

from flows.served import forms

OURS = "study-"
"""How the slug of a study's schedule begins."""
POLL_SECONDS = 1
SCAN_SECONDS = 10
STOP_SECONDS = 15


def _deployment(flow: str) -> RunnerDeployment:
    return RunnerDeployment.from_flow(
        forms.served_flow(flow),
        flow,
        version=version("nested-alm"),
        entrypoint_type=EntrypointType.MODULE_PATH,
    )


def _set_schedules(studies: dict[str, Overnight | str]) -> None:
    """One by one, since registering a deployment again removes none. Those made in the UI stay."""
    wanted = {
        _slug(path, night): (path, CronSchedule(cron=str(night.schedule), timezone=night.timezone))
        for path, night in studies.items()
        if isinstance(night, Overnight)
    }
    with get_client(sync_client=True) as client:
        deployment = client.read_deployment_by_name(f"{OVERNIGHT}/{OVERNIGHT}")
        for each in deployment.schedules:
            if each.slug and each.slug.startswith(OURS) and wanted.pop(each.slug, None) is None:
                client.delete_deployment_schedule(deployment.id, each.id)
        for slug, (path, cron) in wanted.items():
            new = DeploymentScheduleCreate(schedule=cron, parameters={"study": path}, slug=slug)
            client.create_deployment_schedules(deployment.id, [new])


def _slug(path: str, night: Overnight) -> str:
    digest = hashlib.sha256(f"{path} {night.schedule} {night.timezone}".encode()).hexdigest()
    return f"{OURS}{re.sub('[^a-z0-9]+', '-', path.lower())}-{digest[:6]}"


def _tell(studies: dict[str, Overnight | str], known: dict[str, Overnight | str]) -> None:
    for path in known.keys() - studies.keys():
        note(f"{path} is no longer scheduled.")
    for path, night in studies.items():
        if isinstance(night, str) and known.get(path) != night:
            note(f"Note: {path} is NOT scheduled: {night}.")
        elif isinstance(night, Overnight) and known.get(path) != night:
            note(f"{path} runs overnight at '{night.schedule}', {night.timezone}.")


def _follow_schedules(folder: Path, known: dict[str, Overnight | str]) -> None:
    while True:
        time.sleep(SCAN_SECONDS)
        if (studies := find_schedules(folder)) != known:
            with suppress(Exception):  # the server is away: the next scan tries again
                _set_schedules(studies)
                _tell(studies, known)
                known = studies


def _stop() -> None:
    """Runs record that they were stopped, and the runner pauses the schedules. Neither may take long."""
    runs = psutil.Process().children(recursive=True)
    for run in runs:
        with suppress(psutil.Error):
            run.terminate()
    deadline = time.monotonic() + STOP_SECONDS
    while any(map(psutil.Process.is_running, runs)) and time.monotonic() < deadline:
        time.sleep(0.1)
    for run in runs:
        with suppress(psutil.Error):
            run.kill()
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(STOP_SECONDS / 2)


def main() -> None:
    end_with_parent(_stop)
    folder = Path(Service.current().studies)
    studies = find_schedules(folder)
    # No limit: an on-demand study must not wait for the night to end. Dask orders their blocks.
    runner = Runner("nested-alm", query_seconds=POLL_SECONDS, prefetch_seconds=POLL_SECONDS, limit=None)
    for flow in flow_names():
        runner.add_deployment(_deployment(flow))
    _set_schedules(studies)
    _tell(studies, {})
    threading.Thread(target=_follow_schedules, args=(folder, studies), daemon=True).start()
    announce("ready")
    asyncio.run(runner.start())
    os._exit(0)  # without waiting for Prefect's threads


if __name__ == "__main__":
    main()
