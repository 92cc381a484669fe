"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key of the study, as in nested.outer=10000."),
]
Workers = Annotated[
    int | None, typer.Option("--workers", metavar="N", min=1, help="Local workers. By default one a core.")
]
ClusterName = Annotated[
    str | None,
    typer.Option("--cluster", metavar="ADDRESS|slurm", help="Use this Dask scheduler, or SLURM, instead."),
]
StudyPath = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file.")]
RunPlace = Annotated[str, typer.Argument(metavar="DIR", help="A run folder, or s3://BUCKET/PATH.")]
