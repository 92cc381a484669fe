"""The flows as the UI shows them. Their parameters make the run form."""

from collections.abc import Callable
from contextlib import chdir
from inspect import Parameter, Signature
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, get_args
from urllib.parse import quote

from prefect import Flow, flow
from pydantic import Field

from alm.nested.settings import Method
from flows.catalogue import OVERNIGHT, check_study, flow_names, stages_of
from flows.places import confine, store_at, store_inside
from flows.served.service import Service

AS_IN_STUDY = "as in the study"
METHODS = (AS_IN_STUDY, *get_args(Method))


class Entry(NamedTuple):
    kind: Any
    default: Any
    description: str
    key: str = ""
    """The key of the study that it overrides, unless left as it is."""


def _count(description: str, key: str) -> Entry:
    return Entry(Annotated[int, Field(ge=0)], 0, f"{description} 0 keeps the study's.", key)


FIRST = {
    "study": Entry(str, "", "The study file or its folder, inside the studies folder. Empty: the example."),
    "valuation_paths": _count("Risk-neutral paths of the valuation today.", "valuation.paths"),
}
NESTED = {
    "method": Entry(
        Literal[METHODS], AS_IN_STUDY, "The estimator. plain is the full nesting.", "nested.method"
    ),
    "budget": _count("Inner paths in all, for any method but plain.", "nested.budget"),
    "outer": _count("Real-world years, for the method plain.", "nested.outer"),
    "inner": _count("Risk-neutral paths in each, for the method plain.", "nested.inner"),
}
LAST = {
    "settings": Entry(list[str], [], "Any other key of the study, each as KEY=VALUE, such as seed=7."),
    "run_folder": Entry(str, "", "Inside the runs folder. Empty: FLOW-HASH, so that the same study resumes."),
}


def served_flow(name: str) -> Flow[..., None]:
    entries = FIRST | (NESTED if name in ("scr", OVERNIGHT) else {}) | LAST

    def run(**form: Any) -> None:
        form = {field: entry.default for field, entry in entries.items()} | form
        keys = {
            each.key: form[field]
            for field, each in entries.items()
            if each.key and form[field] != each.default
        }
        _run(name, form["study"].strip(), form["run_folder"].strip(), form["settings"], keys)

    _describe(run, name, entries)
    return flow(name=name, description=_purpose(name), persist_result=False)(run)


def __getattr__(name: str) -> Flow[..., None]:
    """Prefect finds the flow of a deployment as an attribute of this module."""
    if name.replace("_", "-") not in flow_names():
        raise AttributeError(name)
    return served_flow(name.replace("_", "-"))


def _describe(run: Callable[..., None], name: str, entries: dict[str, Entry]) -> None:
    run.__name__ = run.__qualname__ = name.replace("-", "_")
    run.__doc__ = f"{_purpose(name)}\n\nArgs:\n" + "".join(
        f"    {field}: {entry.description}\n" for field, entry in entries.items()
    )
    run.__annotations__ = {field: entry.kind for field, entry in entries.items()}
    run.__signature__ = Signature(  # type: ignore[attr-defined]
        [
            Parameter(field, Parameter.KEYWORD_ONLY, default=entry.default, annotation=entry.kind)
            for field, entry in entries.items()
        ]
    )


def _purpose(name: str) -> str:
    if name == OVERNIGHT:
        return "The flows that the study asks for, behind any on-demand study, with a front page."
    return (stages_of(name).__doc__ or name).partition(". ")[0].splitlines()[0].removesuffix(".") + "."


def _run(name: str, study: str, out: str, settings: list[str], keys: dict[str, Any]) -> None:
    from alm.inputs.files.settings_file import parse_overrides
    from flows.folders.run_folder import claim, default_store
    from flows.folders.snapshot import take_snapshot
    from flows.pipeline import run_flow
    from flows.tracking import Tracker

    service = Service.current()
    studies, runs = Path(service.studies), store_at(service.runs, "--runs")
    store = store_inside(runs, out, "Run folder") if out else None
    place = str(confine(Path(study.replace("\\", "/")), studies, "Study")) if study else None
    with chdir(studies):  # where a table named in the settings is looked for
        snapshot = take_snapshot(
            name, place, parse_overrides(filter(str.strip, settings)) | keys, inside=studies
        )
    check_study(name, snapshot.study)
    store = store or default_store(runs, name, snapshot.study)
    url = service.reports_url + quote(store.url.removeprefix(runs.url))
    with claim(name, snapshot, store) as folder:
        run_flow(folder, service.scheduler, Tracker(True, url)).raise_failures()
