"""`alm calibrate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from alm.errors import InputError
from flows.streams import note, show

if TYPE_CHECKING:
    from alm.inputs.files.sheets import Source
    from alm.inputs.findings import Findings


def register(app: typer.Typer) -> None:
    group = typer.Typer(
        help="Fit a model to market data. Prints a study section, with the fit in comments.",
        no_args_is_help=True,
    )
    for command in (swaptions, history, mortality):
        group.command()(command)
    app.add_typer(group, name="calibrate")


def _file(description: str) -> Any:
    return typer.Option(metavar="FILE", help=description)


def _rate(description: str) -> Any:
    return typer.Option(metavar="RATE", help=description)


def _source(name: str) -> "Source":
    from alm.inputs.files.sheets import Source

    return Source.named(name, Path())


def _read_rate(option: str, text: str) -> float:
    from alm.inputs.files.cells import read_number

    try:
        if 0 <= (rate := read_number(text, {"."})[0]) <= 0.2:
            return rate
    except ValueError:
        pass
    raise InputError(f"{option} {text}: write a rate from 0 to 20%, such as 0.03 or 3%.")


def _print(text: str, findings: "Findings") -> None:
    findings.stop_on_faults()
    note(*(f"Note: {line}" for line in dict.fromkeys(findings.notes)))
    show(text)


def swaptions(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE", help="At-the-money volatilities: a list, a grid, or ORE's market data."
        ),
    ],
    model: Annotated[Literal["hull-white", "g2++"], typer.Option(help="The model to fit.")] = "hull-white",
    curve: Annotated[str | None, _file("As for alm curve. By default, from the file's swaps.")] = None,
    country: Annotated[str, typer.Option(metavar="NAME", help="The column of an EIOPA curve.")] = "Euro",
    quotes: Annotated[
        Literal["normal", "lognormal"] | None, typer.Option(help="Their kind. By default, normal.")
    ] = None,
    shift: Annotated[str, _rate("That of shifted lognormal quotes.")] = "0",
    fit: Annotated[
        Literal["volatilities", "prices"], typer.Option(help="Whose errors to square.")
    ] = "volatilities",
    starts: Annotated[int, typer.Option(min=1, max=1000, metavar="N", help="Starting points to try.")] = 12,
) -> None:
    """Fit the risk-neutral rate model to swaptions."""
    from alm.inputs.findings import Findings
    from alm.inputs.market.curves import read_curve
    from alm.inputs.market.swaptions import read_swaptions
    from alm.market.fitting import fit_swaptions
    from alm.market.risk_free import CurveMethod
    from alm.reports.calibration import describe_swaption_fit

    findings = Findings()
    discount = read_curve(_source(curve), findings, CurveMethod(country=country)) if curve else None
    market = read_swaptions(_source(file), discount, quotes, _read_rate("--shift", shift), findings)
    found = fit_swaptions(*market, 2 if model == "g2++" else 1, by_price=fit == "prices", starts=starts)
    _print(describe_swaption_fit(model, found, *market), findings)


def history(
    rates: Annotated[str | None, _file("A short rate, or a column for each maturity.")] = None,
    equity: Annotated[str | None, _file("An equity index.")] = None,
    building: Annotated[
        str | None, typer.Option("--property", metavar="FILE", help="A property index.")
    ] = None,
    inflation: Annotated[str | None, _file("Yearly rates of inflation.")] = None,
    prices: Annotated[str | None, _file("Or a consumer price index.")] = None,
    spread: Annotated[str | None, _file("A credit spread.")] = None,
    model: Annotated[
        Literal["hull-white", "g2++", "vasicek", "hjm"], typer.Option(help="The model of rates.")
    ] = "hull-white",
    dividend_yield: Annotated[str, _rate("If the equity index leaves dividends out.")] = "0",
    rent_yield: Annotated[str, _rate("If the property index leaves rents out.")] = "0",
) -> None:
    """Fit the real-world model to histories. Each file has a column of dates."""
    from alm.inputs.findings import Findings
    from alm.inputs.market.histories import read_histories
    from alm.reports.calibration import describe_history_fit
    from alm.scenarios.history_fit import fit_history

    files = {
        "rate": rates,
        "equity": equity,
        "property": building,
        "inflation": inflation,
        "prices": prices,
        "spread": spread,
    }
    if not any(files.values()):
        raise InputError("Give at least one history, such as --rates FILE or --equity FILE.")
    if inflation and prices:
        raise InputError("Give --inflation or --prices, not both.")
    yields = {
        "equity": _read_rate("--dividend-yield", dividend_yield),
        "property": _read_rate("--rent-yield", rent_yield),
    }
    findings = Findings()
    histories = read_histories({name: _source(file) for name, file in files.items() if file}, findings)
    _print(describe_history_fit(fit_history(model, histories, yields)), findings)


def mortality(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="Death rates by age and year: a list or a grid.")
    ],
    ages: Annotated[str, typer.Option(metavar="FIRST-LAST", help="The ages to fit.")] = "0-100",
    reference_age: Annotated[
        int, typer.Option(min=0, max=120, metavar="AGE", help="The typical age of the insured.")
    ] = 65,
    column: Annotated[str | None, typer.Option(metavar="NAME", help="That of the rates, in a list.")] = None,
    probabilities: Annotated[
        bool,
        typer.Option("--probabilities", help="They are yearly probabilities of death, not central rates."),
    ] = False,
) -> None:
    """Fit the constrained Lee-Carter model."""
    from alm.inputs.findings import Findings
    from alm.inputs.liabilities.death_rates import read_death_rates
    from alm.market.lee_carter import fit_lee_carter
    from alm.reports.calibration import describe_lee_carter

    first, _, last = ages.partition("-")
    if not (first.isdecimal() and last.isdecimal() and int(first) <= int(last) <= 120):
        raise InputError(f"--ages {ages}: write the first and last, up to 120, as in 40-95.")
    findings = Findings()
    table = read_death_rates(_source(file), range(int(first), int(last) + 1), column, probabilities, findings)
    try:
        found = fit_lee_carter(table.forces)
    except ValueError as error:
        raise InputError(f"{file}: {error}, so Lee-Carter cannot be fitted.") from None
    _print(describe_lee_carter(found, table.ages, table.years, reference_age), findings)
