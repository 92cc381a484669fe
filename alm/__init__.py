"""The capital of life insurers and pension funds."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from alm.errors import AlmError, InputError

if TYPE_CHECKING:
    from alm.inputs.examples import write_example
    from alm.inputs.proxies import load_proxy
    from alm.inputs.study.load import load_study
    from alm.reports.writing import write_reports
    from alm.runs.pension import run_pension
    from alm.runs.scenarios import run_scenarios
    from alm.runs.scr import ScrResults, run_scr
    from alm.runs.standard_formula import run_standard_formula
    from alm.runs.strategy import run_strategy
    from alm.runs.valuation import run_valuation
    from alm.study import Study

__all__ = [
    "AlmError",
    "InputError",
    "ScrResults",
    "Study",
    "load_proxy",
    "load_study",
    "run_pension",
    "run_scenarios",
    "run_scr",
    "run_standard_formula",
    "run_strategy",
    "run_valuation",
    "write_example",
    "write_reports",
]

# Imported on first use, so that a command pays only for what it needs.
_HOMES = {
    "ScrResults": "runs.scr",
    "Study": "study",
    "load_proxy": "inputs.proxies",
    "load_study": "inputs.study.load",
    "run_pension": "runs.pension",
    "run_scenarios": "runs.scenarios",
    "run_standard_formula": "runs.standard_formula",
    "run_scr": "runs.scr",
    "run_strategy": "runs.strategy",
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
