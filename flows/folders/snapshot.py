"""A study with a copy of itself and of its tables, from which its run can be repeated anywhere."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import reduce
from operator import getitem
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import tomli_w

from alm.errors import InputError
from alm.inputs.examples import STUDY_FILE, write_example
from alm.inputs.files.sheets import Source, read_bytes
from alm.inputs.findings import Findings
from alm.inputs.study.load import load_study, locate_tables, read_study_file
from alm.inputs.study.schema import StudyFile
from alm.settings import named_files
from alm.study import Study
from cluster.stores import Folder
from flows.catalogue import example_for
from flows.folders.records import MANIFEST, StoredRun
from flows.places import confine, store_at

HEADING = (
    "# The study of this run, with its overrides. To repeat it: alm run FLOW RUN-FOLDER --out ANOTHER\n\n"
)


@dataclass(frozen=True)
class Snapshot:
    study: Study
    files: Mapping[str, bytes]
    """The study file and its tables, by their names in the run folder's `snapshot`."""
    tables: Mapping[str, str]
    """Which of those each key names."""


def take_snapshot(
    flow: str, place: str | None, overrides: Mapping[str, Any], inside: Path | None = None
) -> Snapshot:
    """Load a study, a run's own, or else the example. The user's tables must lie `inside`, if given."""
    with _study_file(flow, place) as path:
        if inside and place and Path(place).is_dir():
            confine(Path(place, STUDY_FILE), inside, "Study")
        settings = read_study_file(path, overrides, Findings())
        sources = locate_tables(settings, path.parent, overrides)
        if inside:
            for key, source in sources.items():
                if place or not source.path.resolve().is_relative_to(path.parent.resolve()):
                    confine(source.path, inside, f"Key {key}")
        return _copy(load_study(path, overrides), settings, sources)


@contextmanager
def _study_file(flow: str, place: str | None) -> Iterator[Path]:
    with TemporaryDirectory() as scratch:
        if place is None:
            yield write_example(scratch, example_for(flow))
        elif isinstance(store := store_at(place, "STUDY"), Folder) and not _is_run(store.path):
            yield Path(place, STUDY_FILE) if store.path.is_dir() else Path(place)
        else:
            for name, data in StoredRun.open(store).snapshot().items():
                Folder(scratch).write(name, data)
            yield Path(scratch, STUDY_FILE)


def _is_run(folder: Path) -> bool:
    return folder.is_dir() and (folder / MANIFEST).exists() and not (folder / STUDY_FILE).exists()


def _copy(study: Study, settings: StudyFile, sources: Mapping[str, Source]) -> Snapshot:
    # Only the keys that were given: some mean one thing when set, and another when left out.
    document = _without_nulls(json.loads(settings.model_dump_json(exclude_unset=True)))
    files, tables = {}, {}
    taken = {STUDY_FILE: ""}
    for parts, _ in named_files(settings):
        source = sources[key := ".".join(parts)]
        data, name = read_bytes(source.path), source.path.name
        if (digest := hashlib.sha256(data).hexdigest()) != study.inputs[key]["sha256"]:
            raise InputError(f"{source.path} changed while it was being read. Run again.")
        if taken.setdefault(name.casefold(), digest) != digest:
            name = f"{digest[:8]}/{name}"
        files[name], tables[key] = data, name
        reduce(getitem, parts[:-1], document)[parts[-1]] = name + (f"#{source.sheet}" if source.sheet else "")
    return Snapshot(study, files | {STUDY_FILE: (HEADING + tomli_w.dumps(document)).encode()}, tables)


def _without_nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nulls(inner) for key, inner in value.items() if inner is not None}
    return [_without_nulls(inner) for inner in value] if isinstance(value, list) else value
