"""`alm init`, `alm check` and `alm import`."""

from pathlib import Path
from typing import Annotated

import typer

from flows.catalogue import OVERNIGHT, check_study
from flows.import_scenarios import scenarios
from flows.options import Settings
from flows.streams import note, show


def register(app: typer.Typer) -> None:
    app.command()(init)
    app.command()(check)
    importers = typer.Typer(help="Turn another model's inputs into a study.", no_args_is_help=True)
    importers.command()(simbel)
    importers.command()(scenarios)
    app.add_typer(importers, name="import")


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the study.")],
    example: Annotated[str, typer.Option(help="savings, entity or pension.")] = "savings",
) -> None:
    """Write a commented study.toml and its tables."""
    from alm.inputs.examples import write_example

    _announce(write_example(folder, example))


def check(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="The study file.")], settings: Settings = None
) -> None:
    """List every fault of a study, or else its opening balance sheet and the size of its run."""
    from alm.inputs.files.settings_file import parse_overrides
    from alm.inputs.study.load import load_study
    from alm.reports.terminal import describe_study

    loaded = load_study(study, parse_overrides(settings or []))
    if "flows" in loaded.overnight.model_fields_set:
        check_study(OVERNIGHT, loaded)
    note(*(f"Note: {line}" for line in loaded.notes))
    show(describe_study(loaded))


def simbel(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder that holds donnees/ and parametres/.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the study.")],
) -> None:
    """Import the liabilities and assets of a SimBEL input folder, and name what is left out."""
    from alm.inputs.simbel.importer import import_simbel

    study, notes = import_simbel(folder, out)
    note(*(f"Note: {line}" for line in notes))
    _announce(study)


def _announce(study: Path) -> None:
    show(f"Wrote {study}")
    note("Next: alm check STUDY, then alm run scr STUDY")
