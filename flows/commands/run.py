"""`alm run`."""

from typing import Annotated

import typer

from alm.errors import InputError
from flows.catalogue import describe, flow_names, no_such_flow
from flows.options import ClusterName, Settings, Workers
from flows.streams import show


def register(app: typer.Typer) -> None:
    app.command()(run)


def run(
    flow: Annotated[str, typer.Argument(metavar="FLOW", help=f"One of {', '.join(flow_names())}.")],
    study: Annotated[
        str | None,
        typer.Argument(
            metavar="STUDY", help="A study file, or a run folder to repeat. Without it, the bundled example."
        ),
    ] = None,
    out: Annotated[
        str | None,
        typer.Option(metavar="DIR", help="The run folder, or s3://BUCKET/PATH. By default runs/FLOW-HASH."),
    ] = None,
    settings: Settings = None,
    workers: Workers = None,
    cluster: ClusterName = None,
) -> None:
    """Run a flow. Running it again computes only what is missing."""
    if flow not in flow_names():
        raise InputError(no_such_flow(flow, flow_names()))
    from flows.launch import launch

    outcome = launch(flow, study, out, settings or [], workers, cluster)
    show(describe(flow, outcome.summary), "", f"Report: {outcome.store}/report.html")
    outcome.raise_failures()
