"""Solvency II capital of a French with-profits fund, by nested simulation."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from alm.errors import AlmError, InputError

if TYPE_CHECKING:
    from alm.inputs.examples import write_example
    from alm.inputs.load import load_study
    from alm.inputs.proxies import load_proxy
    from alm.reports.writing import write_reports
    from alm.runs.scr import ScrResults, run_scr
    from alm.runs.valuation import ValuationResults, run_valuation
    from alm.study import Study

__all__ = [
    "AlmError",
    "InputError",
    "ScrResults",
    "Study",
    "ValuationResults",
    "load_proxy",
    "load_study",
    "run_scr",
    "run_valuation",
    "write_example",
    "write_reports",
]

# Imported on first use, so that a command pays only for what it needs.
_HOMES = {
    "ScrResults": "runs.scr",
    "Study": "study",
    "ValuationResults": "runs.valuation",
    "load_proxy": "inputs.proxies",
    "load_study": "inputs.load",
    "run_scr": "runs.scr",
    "run_valuation": "runs.valuation",
    "write_example": "inputs.examples",
    "write_reports": "reports.writing",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'alm' has no attribute {name!r}")
    return getattr(import_module(f"alm.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
