"""The flows. Each is a module of `alm.runs` with a package of the same name in `alm.reports`."""

from __future__ import annotations

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

import alm

if TYPE_CHECKING:
    from alm.study import Study

LIBRARY = Path(alm.__file__).parent


def flow_names() -> list[str]:
    """Found by their files, so that listing them imports nothing."""
    return sorted(
        module.stem.replace("_", "-")
        for module in (LIBRARY / "runs").glob("[a-z]*.py")
        if (LIBRARY / "reports" / module.stem / "__init__.py").exists()
    )


def stages_of(flow: str) -> ModuleType:
    return import_module(f"alm.runs.{flow.replace('-', '_')}")


def reports_of(flow: str) -> ModuleType:
    return import_module(f"alm.reports.{flow.replace('-', '_')}")


def check_study(flow: str, study: Study) -> None:
    """Refuse a study that is sound, but lacks what this flow needs."""
    if check := getattr(stages_of(flow), "check", None):
        check(study)


def describe_size(flow: str, study: Study) -> str:
    from alm.reports import terminal

    return getattr(reports_of(flow), "describe_size", terminal.describe_size)(study)


def describe(flow: str, summary: Mapping[str, Any]) -> str:
    return reports_of(flow).describe(summary)
