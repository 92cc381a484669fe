"""`alm trace`."""

import re
import shutil
from collections.abc import Collection
from pathlib import Path
from typing import Annotated

import typer

from alm.errors import InputError
from flows.options import Settings, StudyPath
from flows.streams import note, show


def register(app: typer.Typer) -> None:
    app.command()(trace)


def trace(
    study: StudyPath,
    scenario: Annotated[
        str,
        typer.Option(metavar="N", help="A path of the valuation, from 0, or central for the forward rates."),
    ] = "0",
    allocation: Annotated[str, typer.Option(metavar="NAME", help="The asset mix.")] = "current",
    fund: Annotated[str | None, typer.Option(metavar="NAME", help="Only this fund.")] = None,
    years: Annotated[
        str | None, typer.Option(metavar="FIRST-LAST", help="Only these years on the screen.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write every year to this .xlsx file.")
    ] = None,
    settings: Settings = None,
) -> None:
    """Show one scenario's balance sheet, income statement and waterfall, year by year."""
    from alm.inputs.files.settings_file import parse_overrides
    from alm.inputs.study.load import load_study
    from alm.reports.trace import describe_trace, write_trace
    from alm.reports.units import Unit
    from alm.runs.trace import trace as follow

    loaded = load_study(study, parse_overrides(settings or []))
    _check_name("--allocation", allocation, loaded.allocations)
    if fund is not None:
        _check_name("--fund", fund, loaded.entity.funds)
    if not re.fullmatch("central|[0-9]{1,12}", scenario):
        raise InputError(f"--scenario {scenario}: give a whole number from 0, or central.")
    if out and out.suffix.lower() != ".xlsx":
        raise InputError(f"--out {out}: name a file that ends in .xlsx.")
    shown = _read_years(years, loaded.entity.horizon)
    note(*(f"Note: {line}" for line in loaded.notes))

    traced = follow(loaded, allocation, None if scenario == "central" else int(scenario))
    traced = traced if fund is None else {fund: traced[fund]}
    unit, heading = (
        Unit.suiting(loaded.entity.market_value()),
        f"{loaded.name}: scenario {scenario}, allocation {allocation}",
    )
    if out:
        try:
            write_trace(traced, heading, out)
        except OSError as error:
            raise InputError(f"--out {out}: cannot be written ({error.strerror}).") from None
    width = shutil.get_terminal_size((120, 24)).columns
    show(f"{heading}, in {unit.name}", "", describe_trace(traced, shown, unit, width))
    note(f"Wrote {out}" if out else "Add --out trace.xlsx for Excel, or --years 0-5 for less.")


def _check_name(option: str, name: str, names: Collection[str]) -> None:
    from alm.inputs.findings import suggest

    if name not in names:
        raise InputError(f"{option} {name}: the study has none of that name. {suggest(name, names)}")


def _read_years(text: str | None, horizon: int) -> range:
    if text is None:
        return range(horizon + 1)
    found = re.fullmatch("([0-9]{1,9})(?:-([0-9]{1,9}))?", text)
    if not found or not int(found[1]) <= int(found[2] or found[1]) <= horizon:
        raise InputError(f"--years {text}: give a year or a range within 0-{horizon}.")
    return range(int(found[1]), int(found[2] or found[1]) + 1)
