"""The flows. Each is a module of `alm.runs` with a package of the same name in `alm.reports`."""

from __future__ import annotations

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

import alm
from alm.errors import InputError
from alm.reports.by_flow import reports_of

if TYPE_CHECKING:
    from alm.study import Study

LIBRARY = Path(alm.__file__).parent
OVERNIGHT = "overnight"


def flow_names() -> list[str]:
    return [*single_flows(), OVERNIGHT]


def single_flows() -> list[str]:
    """Found by their files, so that listing them imports nothing."""
    return sorted(
        module.stem.replace("_", "-")
        for module in (LIBRARY / "runs").glob("[a-z]*.py")
        if (LIBRARY / "reports" / module.stem / "__init__.py").exists()
    )


def example_for(flow: str) -> str:
    """The bundled study that it runs when given none: that of its own name, if there is one."""
    return flow if (LIBRARY / "data" / flow).is_dir() else "savings"


def stages_of(flow: str) -> ModuleType:
    return import_module(f"alm.runs.{flow.replace('-', '_')}")


def check_study(flow: str, study: Study) -> None:
    """Refuse a study that is sound, but lacks what this flow needs."""
    if flow != OVERNIGHT:
        getattr(stages_of(flow), "check", lambda _: None)(study)
    elif unknown := [name for name in study.overnight.flows if name not in single_flows()]:
        raise InputError(*(f"Key overnight.flows: {no_such_flow(name, single_flows())}" for name in unknown))


def no_such_flow(name: str, names: list[str]) -> str:
    from alm.inputs.findings import suggest

    return f"{name!r} is not a flow. {suggest(name, names)}"


def describe_size(flow: str, study: Study) -> str:
    from alm.reports import terminal

    return getattr(reports_of(flow), "describe_size", terminal.describe_size)(study)


def describe_cost(flow: str, study: Study, workers: int | None) -> list[str]:
    """Nothing, unless the work of each flow to run can be told in advance."""
    from alm.reports import forecast

    names = dict.fromkeys(study.overnight.flows) if flow == OVERNIGHT else [flow]
    try:
        for name in names:
            check_study(name, study)
    except InputError:  # a night goes on without that flow, and says why
        return []
    loads = [forecast.LOADS.get(name) or getattr(reports_of(name), "load", None) for name in names]
    known = [load(study) for load in loads if load]
    return [forecast.describe_cost(study, forecast.Load.of_all(known), workers)] if all(loads) else []


def describe(flow: str, summary: Mapping[str, Any]) -> str:
    return reports_of(flow).describe(summary)
