"""`alm init` and `alm check`."""

from pathlib import Path
from typing import Annotated

import typer

from flows.catalogue import OVERNIGHT, check_study
from flows.options import Settings, StudyPath
from flows.streams import note, show


def register(app: typer.Typer) -> None:
    app.command()(init)
    app.command()(check)


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the study.")],
    example: Annotated[str, typer.Option(help="savings, entity or pension.")] = "savings",
) -> None:
    """Write a commented study.toml and its tables."""
    from alm.inputs.examples import write_example

    announce_study(write_example(folder, example))


def check(study: StudyPath, settings: Settings = None) -> None:
    """List every fault of a study, or else its opening balance sheet and the size of its run."""
    from alm.inputs.files.settings_file import parse_overrides
    from alm.inputs.study.load import load_study
    from alm.reports.terminal import describe_study

    loaded = load_study(study, parse_overrides(settings or []))
    if "flows" in loaded.overnight.model_fields_set:
        check_study(OVERNIGHT, loaded)
    note(*(f"Note: {line}" for line in loaded.notes))
    show(describe_study(loaded))


def announce_study(study: Path) -> None:
    show(f"Wrote {study}")
    note("Next: alm check STUDY, then alm run scr STUDY")
