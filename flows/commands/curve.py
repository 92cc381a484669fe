"""`alm curve`."""

from pathlib import Path
from typing import Annotated

import typer

from flows.streams import note, show


def register(app: typer.Typer) -> None:
    app.command()(curve)


def curve(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="An EIOPA workbook or CSV, or a table of maturity and rate.")
    ],
    country: Annotated[str, typer.Option(metavar="NAME", help="The column of an EIOPA file.")] = "Euro",
    va: Annotated[bool, typer.Option("--va", help="With the volatility adjustment.")] = False,
    ufr: Annotated[
        str | None,
        typer.Option(metavar="RATE", help="Complete the quotes by Smith-Wilson, toward this rate."),
    ] = None,
    alpha: Annotated[
        float | None, typer.Option(help="Its speed of convergence. By default, searched for.")
    ] = None,
) -> None:
    """Print a curve as CSV: maturity, and annually compounded rate as a decimal."""
    from alm.inputs.curves import read_curve, smith_wilson_options
    from alm.inputs.findings import Findings
    from alm.inputs.sheets import Source

    findings, extension = Findings(), smith_wilson_options(ufr, alpha)
    read = read_curve(
        Source.named(file, Path()), findings, country=country, volatility_adjustment=va, extension=extension
    )
    note(*(f"Note: {line}" for line in findings.notes))
    show(
        "maturity,rate",
        *(f"{term:.12g},{rate:.12g}" for term, rate in zip(read.maturities, read.rates, strict=True)),
    )
