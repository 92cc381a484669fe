"""The `alm` command. Each command imports what it needs, so that none waits for Prefect in vain."""

import io
import pkgutil
import sys
from enum import StrEnum
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from alm.errors import AlmError, InputError
from flows import commands
from flows.streams import note, show

MOST_FAULTS_SHOWN = 200

app = typer.Typer(
    help="Solvency II capital of a French with-profits fund, by nested simulation.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
importers = typer.Typer(help="Turn another model's inputs into a study.", no_args_is_help=True)
app.add_typer(importers, name="import")

Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key of the study, as in nested.outer=10000."),
]


class Flow(StrEnum):
    SCR = "scr"


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the study.")],
    example: Annotated[str, typer.Option(help="The example to start from.")] = "savings",
) -> None:
    """Write a commented study.toml and its tables."""
    from alm.inputs.examples import write_example

    _announce(write_example(folder, example))


@app.command()
def check(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="The study file.")], settings: Settings = None
) -> None:
    """List every fault of a study, or else its opening balance sheet and the size of its run."""
    from alm.inputs.load import load_study
    from alm.inputs.study_file import parse_overrides
    from alm.reports.terminal import describe_study

    loaded = load_study(study, parse_overrides(settings or []))
    note(*(f"Note: {line}" for line in loaded.notes))
    show(describe_study(loaded))


@app.command()
def run(
    flow: Annotated[Flow, typer.Argument(metavar="FLOW", help="scr: the SCR by nested simulation.")],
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
    from alm.reports.scr import describe
    from flows.launch import launch_scr

    summary, folder = {Flow.SCR: launch_scr}[flow](study, out, settings or [], workers, cluster)
    show(describe(summary), "", f"Report: {folder / 'report.html'}")


@importers.command()
def simbel(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder that holds donnees/ and parametres/.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the study.")],
) -> None:
    """Import the savings and assets of a SimBEL input folder, and name what is left out."""
    from alm.inputs.simbel.importer import import_simbel

    study, notes = import_simbel(folder, out)
    note(*(f"Note: {line}" for line in notes))
    _announce(study)


for module in pkgutil.iter_modules(commands.__path__):
    import_module(f"flows.commands.{module.name}").register(app)


def _announce(study: Path) -> None:
    show(f"Wrote {study}")
    note("Next: alm check STUDY, then alm run scr STUDY")


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console may lack a letter of a name
    try:
        app()
    except InputError as error:
        note(*error.faults[:MOST_FAULTS_SHOWN])
        if len(error.faults) > MOST_FAULTS_SHOWN:
            note(f"There are {len(error.faults) - MOST_FAULTS_SHOWN:,} more faults.")
        sys.exit(2)
    except (AlmError, OSError) as error:
        note(str(error))
        sys.exit(1)
