"""What changed from one run to another: settings, tables, versions and figures."""

import json
from collections.abc import Iterator, Mapping
from difflib import SequenceMatcher
from itertools import islice, zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from alm.errors import InputError
from alm.inputs.files.cells import as_text
from alm.inputs.files.sheets import Source, read_sheet
from alm.reports.table import align
from flows.folders.records import StoredRun

MOST_CHANGES_SHOWN = 8
NOT_FIGURES = {"format", "flow", "study", "study_hash", "valuation_date", "work"}
ABSENT = "(none)"
Rows = list[tuple[str, ...]]


def describe_differences(first: StoredRun, second: StoredRun) -> str:
    runs = (first, second)
    files = {key for run in runs for key in run.manifest["inputs"]}
    settings = [
        {key: value for key, value in _flatten(run.manifest["study"]) if key not in files} for run in runs
    ]
    versions = [
        {"flow": run.manifest["flow"], "model": run.manifest["model_hash"][:8], **run.manifest["versions"]}
        for run in runs
    ]
    sections = [
        f"From {first.store}\nto   {second.store}",
        _section("Settings", _changes(*settings)),
        _section("Tables", [line for key in sorted(files) for line in _table_changes(key, first, second)]),
        _section("Model and versions", _changes(*versions)),
        _figures(first, second),
    ]
    return "\n\n".join(sections)


def _section(title: str, lines: list[str]) -> str:
    return "\n".join([f"{title}:", *(f"  {line}" for line in lines)]) if lines else f"{title}: the same."


def _flatten(value: Any, key: str = "", skip: set[str] | None = None) -> Iterator[tuple[str, Any]]:
    """With `skip`, it is a summary, whose lists hold figures of their own."""
    if isinstance(value, list) and skip is not None:
        names = ("low", "high") if key.endswith("interval") else map(str, range(1, len(value) + 1))
        value = dict(zip(names, value, strict=False))
    if not isinstance(value, Mapping):
        yield key, value
        return
    is_summary = "flow" in value and "work" in value
    for name, inner in value.items():
        if not (skip and is_summary and name in skip):
            yield from _flatten(inner, f"{key}.{name}" if key else name, skip)


def _differing(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[tuple[str, Any, Any]]:
    pairs = ((key, before.get(key, ABSENT), after.get(key, ABSENT)) for key in {**before, **after})
    return [(key, old, new) for key, old, new in pairs if old != new]


def _changes(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[str]:
    return [f"{key}: {_word(old)} -> {_word(new)}" for key, old, new in _differing(before, after)]


def _word(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _table_changes(key: str, first: StoredRun, second: StoredRun) -> list[str]:
    old, new = (run.manifest["inputs"].get(key) for run in (first, second))
    if old and new and (old["sha256"], old["sheet"]) == (new["sha256"], new["sheet"]):
        return []
    names = ["#".join(filter(None, [each["file"], each["sheet"]])) if each else ABSENT for each in (old, new)]
    title = f"{key}: {names[0]} changed" if names[0] == names[1] else f"{key}: {names[0]} -> {names[1]}"
    if not (old and new) or (before := _rows(first, key)) is None or (after := _rows(second, key)) is None:
        return [title]
    changes = _row_changes(before, after)
    lines = list(islice(changes, MOST_CHANGES_SHOWN))
    if more := sum(1 for _ in changes):
        lines.append(f"and {more:,} more changes")
    return [title, *(f"  {line}" for line in lines)]


def _rows(run: StoredRun, key: str) -> Rows | None:
    table = run.manifest["inputs"][key]
    with TemporaryDirectory() as scratch:
        path = Path(scratch, Path(table["file"]).name)
        path.write_bytes(run.table(key) or b"")
        try:
            rows = read_sheet(Source(path, table["sheet"] or None)).rows
        except InputError:
            return None
    return [tuple(map(as_text, row)) for row in rows] or None


def _row_changes(before: Rows, after: Rows) -> Iterator[str]:
    header = max(after[:20], key=lambda row: sum(map(bool, row)))
    for kind, start, end, new_start, new_end in SequenceMatcher(None, before, after).get_opcodes():
        if kind == "equal":
            continue
        for old, new in zip_longest(range(start, end), range(new_start, new_end)):
            if old is None or new is None:
                yield f"row {new + 1} added" if old is None else f"row {old + 1} removed"
                continue
            for at, (was, now) in enumerate(zip_longest(before[old], after[new], fillvalue="")):
                if was != now:
                    column = header[at] if at < len(header) and header[at] else at + 1
                    yield f"row {new + 1}, column {column}: {was or ABSENT} -> {now or ABSENT}"


def _figures(first: StoredRun, second: StoredRun) -> str:
    if unfinished := [str(run.store) for run in (first, second) if not run.summary()]:
        return f"Figures: none yet in {' or '.join(unfinished)}."
    before, after = (dict(_flatten(run.summary(), skip=NOT_FIGURES)) for run in (first, second))
    rows = [["", "Before", "After", "Change"]]
    for key, old, new in _differing(before, after):
        change = (
            f"{100 * (new - old) / abs(old):+.3g}%" if _is_number(old) and _is_number(new) and old else ""
        )
        rows.append([key.removeprefix("allocations."), _figure(old), _figure(new), change])
    return _section("Figures", align(rows).splitlines() if rows[1:] else [])


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)


def _figure(value: Any) -> str:
    if not _is_number(value):
        return _word(value)
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"
