"""`alm serve`."""

from pathlib import Path
from typing import Annotated

import typer

from flows.options import ClusterName, Workers


def register(app: typer.Typer) -> None:
    app.command()(serve)


def serve(
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65534, help="Of the UI. Reports take the next.")
    ] = 4200,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen. Beyond loopback it needs a password.")
    ] = "127.0.0.1",
    studies: Annotated[
        Path, typer.Option(metavar="DIR", help="The UI can read studies only in this folder.")
    ] = Path(),
    runs: Annotated[
        str, typer.Option(metavar="DIR", help="It can write only in this folder, or s3://BUCKET/PATH.")
    ] = "runs",
    workers: Workers = None,
    cluster: ClusterName = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help="For SLURM, a key of [cluster], as in cluster.jobs=20."
        ),
    ] = None,
) -> None:
    """Start Prefect's UI and a warm cluster, with a form for each flow and each study's schedule.

    With PREFECT_API_URL set, it uses that server instead of starting one.
    """
    from flows.served.serving import run_service

    run_service(host, port, studies, runs, workers, cluster, settings or [])
