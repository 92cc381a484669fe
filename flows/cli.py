"""The `alm` command. Each command imports what it needs, so that none waits for Prefect in vain."""

import io
import os
import pkgutil
import sys
from importlib import import_module

import typer

from alm.errors import InputError
from flows import commands
from flows.faults import FORESEEN, explain
from flows.streams import note

MOST_FAULTS_SHOWN = 200

app = typer.Typer(
    help="Solvency II capital of a French with-profits fund, by nested simulation.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for module in pkgutil.iter_modules(commands.__path__):
    import_module(f"flows.commands.{module.name}").register(app)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console may lack a letter of a name
    try:
        _run_app()
    except SystemExit as end:
        if "flows.prefect_server" in sys.modules and sys.modules["flows.prefect_server"].ABANDONED.is_set():
            os._exit(end.code if isinstance(end.code, int) else 1)  # or Prefect would keep calling its server
        raise


def _run_app() -> None:
    try:
        app()
    except InputError as error:
        note(*error.faults[:MOST_FAULTS_SHOWN])
        if len(error.faults) > MOST_FAULTS_SHOWN:
            note(f"There are {len(error.faults) - MOST_FAULTS_SHOWN:,} more faults.")
        sys.exit(2)
    except FORESEEN as error:
        note(explain(error))
        sys.exit(1)
