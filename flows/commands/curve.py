"""`alm curve`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from alm.errors import InputError
from flows.streams import note, show


def register(app: typer.Typer) -> None:
    app.command()(curve)


def curve(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="An EIOPA workbook or CSV, or a table of maturity and rate.")
    ],
    country: Annotated[str, typer.Option(metavar="NAME", help="The column of an EIOPA file.")] = "Euro",
    va: Annotated[bool, typer.Option("--va", help="With the workbook's volatility adjustment.")] = False,
    volatility_adjustment: Annotated[
        str | None, typer.Option(metavar="RATE", help="With this volatility adjustment, such as 0.14%.")
    ] = None,
    quotes: Annotated[
        Literal["zero", "swap"], typer.Option(help="Whether a table has zero-coupon or par swap rates.")
    ] = "zero",
    swap_frequency: Annotated[int, typer.Option(metavar="N", help="Fixed payments a year.")] = 1,
    credit_adjustment: Annotated[
        str, typer.Option(metavar="RATE", help="Taken off each quote, such as 0.1%.")
    ] = "0",
    ufr: Annotated[
        str | None, typer.Option(metavar="RATE", help="Extrapolate the quotes toward this rate.")
    ] = None,
    extrapolation: Annotated[
        Literal["smith-wilson", "2027"], typer.Option(help="By which method.")
    ] = "smith-wilson",
    alpha: Annotated[
        float | None, typer.Option(help="Its speed of convergence. By default searched for, or 0.11 in 2027.")
    ] = None,
    last_liquid_point: Annotated[
        float | None, typer.Option(metavar="YEARS", help="Where it starts: in 2027, the smoothing point.")
    ] = None,
    shock: Annotated[
        Literal["up", "down"] | None, typer.Option(help="After the standard formula's interest-rate shock.")
    ] = None,
    regulation: Annotated[
        Literal["qis5", "draft-2011", "2015", "2027"] | None,
        typer.Option(help="Whose shock. By default 2015, or 2027 with that extrapolation."),
    ] = None,
) -> None:
    """Print a curve as CSV: maturity, and annually compounded rate as a decimal."""
    from alm.capital.formula.interest import shocked_curve
    from alm.capital.formula.rule_sets import rule_set
    from alm.inputs.files.sheets import Source
    from alm.inputs.findings import Findings
    from alm.inputs.market.curves import method_from_options, read_curve
    from alm.market.curve import Curve

    if va and volatility_adjustment is not None:
        raise InputError("Give --va or --volatility-adjustment, not both.")
    keys = {
        "country": country,
        "quotes": quotes,
        "swap_frequency": swap_frequency,
        "credit_adjustment": credit_adjustment,
        "volatility_adjustment": va if volatility_adjustment is None else volatility_adjustment,
    }
    shape = {"ufr": ufr, "alpha": alpha, "last_liquid_point": last_liquid_point}
    findings = Findings()
    read = read_curve(Source.named(file, Path()), findings, method_from_options(keys, extrapolation, shape))
    findings.stop_on_faults()
    shown: Curve = read
    if shock:
        rules = rule_set(regulation or ("2027" if extrapolation == "2027" else "2015"))
        shown = shocked_curve(read, shock, rules.rules.interest)
        if regulation is None:
            findings.notes.append(f"This is the shock of {rules.name}. For another, give --regulation.")
    note(*(f"Note: {line}" for line in findings.notes))
    show(
        "maturity,rate",
        *(f"{term:.12g},{rate:.12g}" for term, rate in zip(shown.maturities, shown.rates, strict=True)),
    )
