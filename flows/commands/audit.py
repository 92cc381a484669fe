"""`alm status` and `alm diff`."""

import typer

from flows.options import RunPlace
from flows.streams import show


def register(app: typer.Typer) -> None:
    app.command()(status)
    app.command()(diff)


def status(folder: RunPlace) -> None:
    """Say whether a run is live, dead or finished, how far it got, and whether its files are sound."""
    from flows.folders.records import StoredRun
    from flows.folders.status import describe_status
    from flows.places import store_at

    show(describe_status(StoredRun.open(store_at(folder, "DIR"))))


def diff(first: RunPlace, second: RunPlace) -> None:
    """Say which inputs and which figures changed from one run to another."""
    from flows.folders.differences import describe_differences
    from flows.folders.records import StoredRun
    from flows.places import store_at

    show(describe_differences(*(StoredRun.open(store_at(place, "DIR")) for place in (first, second))))
