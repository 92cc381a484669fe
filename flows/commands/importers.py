"""`alm import simbel` and `alm import scenarios`."""

from pathlib import Path
from typing import Annotated

import typer

from alm.errors import InputError
from flows.commands.study import announce_study
from flows.streams import note, show


def register(app: typer.Typer) -> None:
    importers = typer.Typer(help="Turn another model's inputs into a study.", no_args_is_help=True)
    importers.command()(simbel)
    importers.command()(scenarios)
    app.add_typer(importers, name="import")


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
    announce_study(study)


def scenarios(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="SimBEL's folder that holds noms_liens.csv.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="A new .csv or .parquet file.")],
) -> None:
    """Gather SimBEL's scenario files into one table that a study can name."""
    from alm.inputs.findings import Findings
    from alm.inputs.simbel.scenarios import gather_simbel_scenarios
    from alm.reports.scenario_files import write_scenarios

    if out.suffix.casefold() not in (".csv", ".parquet") or out.exists():
        raise InputError(f"--out {out}: name a .csv or .parquet file that is not there yet.")
    findings = Findings()
    columns = gather_simbel_scenarios(folder, findings)
    try:
        write_scenarios([columns], out)
    except OSError as error:
        raise InputError(f"{out}: cannot be written ({error.strerror}).") from None
    note(*(f"Note: {line}" for line in findings.notes))
    count, years = columns["equity"].shape
    show(
        f"Wrote {count:,} scenarios of {years - 1} years to {out}.",
        "In the study, name it as risk_neutral.table.file.",
        "If its indices leave out dividends and rents, also give dividend_yield and rent_yield there.",
    )
