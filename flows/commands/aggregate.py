"""`alm aggregate`."""

import json
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from flows.options import Settings
from flows.streams import note, show

DEEPEST_CALL = 10_000
"""Trees are walked by recursion, and Python's own limit would stop one at some 300 levels."""


class Method(StrEnum):
    EULER = "euler"
    SHAPLEY = "shapley"
    MARGINAL = "marginal"
    PROPORTIONAL = "proportional"


def register(app: typer.Typer) -> None:
    app.command()(aggregate)


def aggregate(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A TOML file of capitals or losses, and their tree.")
    ],
    method: Annotated[
        Method | None, typer.Option(help="How to allocate. By default as the file says, or euler.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write a report and a workbook there.")
    ] = None,
    settings: Settings = None,
    example: Annotated[
        bool, typer.Option("--example", help="First write a commented case study to FILE.")
    ] = False,
) -> None:
    """Aggregate capitals or losses from any model, and allocate the total."""
    from alm.capital.flags import flags
    from alm.capital.precision import standard_errors
    from alm.inputs.aggregation.load import load_aggregation, write_case_study
    from alm.inputs.files.settings_file import parse_overrides
    from alm.reports.capital.text import describe, summary

    sys.setrecursionlimit(max(sys.getrecursionlimit(), DEEPEST_CALL))
    if example:
        write_case_study(file)
        note(f"Wrote {file}")
    overrides: dict[str, Any] = parse_overrides(settings or []) | ({"method": method.value} if method else {})
    name, analysis, notes = load_aggregation(file, overrides)
    errors, notes = standard_errors(analysis), [*notes, *flags(analysis)]
    show(
        json.dumps(summary(analysis, errors), indent=2, allow_nan=False)
        if as_json
        else describe(name, analysis, errors)
    )
    note(*(f"Note: {line}" for line in notes))
    if out:
        from alm.reports.capital.page import write

        write(name, analysis, errors, notes, out)
        note(f"Report: {out / 'report.html'}")
