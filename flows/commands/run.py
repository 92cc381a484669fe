"""`alm run`."""

from pathlib import Path
from typing import Annotated

import typer

from alm.errors import InputError
from flows.catalogue import describe, flow_names
from flows.options import Settings
from flows.streams import show


def register(app: typer.Typer) -> None:
    app.command()(run)


def run(
    flow: Annotated[str, typer.Argument(metavar="FLOW", help=f"One of {', '.join(flow_names())}.")],
    study: Annotated[
        Path | None, typer.Argument(metavar="[STUDY]", help="Without it, the bundled example.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The run folder. By default runs/FLOW-HASH.")
    ] = None,
    settings: Settings = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Local workers. By default one a core.")
    ] = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use this Dask scheduler instead.")
    ] = None,
) -> None:
    """Run a flow. Running it again computes only what is missing."""
    from alm.inputs.findings import suggest
    from flows.launch import launch

    if flow not in flow_names():
        raise InputError(f"There is no flow {flow!r}. {suggest(flow, flow_names())}")
    summary, folder = launch(flow, study, out, settings or [], workers, cluster)
    show(describe(flow, summary), "", f"Report: {folder / 'report.html'}")
