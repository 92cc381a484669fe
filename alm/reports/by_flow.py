"""Find the reports of a flow by its name, importing no other flow's."""

from importlib import import_module
from types import ModuleType


def reports_of(flow: str) -> ModuleType:
    return import_module(f"alm.reports.{flow.replace('-', '_')}")
