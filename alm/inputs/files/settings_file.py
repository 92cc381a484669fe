"""Read a file of settings, apply overrides, and explain whatever is wrong with its keys."""

import copy
import re
import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from alm.errors import InputError
from alm.inputs.files.keys import nearest_key
from alm.inputs.files.limits import LARGEST_SETTINGS, read_bytes
from alm.inputs.files.text import decode
from alm.inputs.findings import Findings
from alm.settings import Section

Key = tuple[Any, ...]
Schema = TypeVar("Schema", bound=Section)


def parse_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    """Turn `KEY=VALUE` words into overrides. A value is TOML, or else bare text."""
    overrides = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise InputError(f"--set {assignment}: write KEY=VALUE, as in nested.outer=10000.")
        try:
            overrides[key] = (
                tomllib.loads(f"value = {text}")["value"] if "#" not in text or text[0] in "\"'" else text
            )
        except (RecursionError, ValueError):
            overrides[key] = text
    return overrides


def read_settings(
    path: Path, schema: type[Schema], overrides: Mapping[str, Any], findings: Findings
) -> Schema:
    """Validate the keys. Faulty ones take their defaults if they can, so that the tables get checked too."""
    text = decode(read_bytes(path, LARGEST_SETTINGS), path, findings.notes)
    try:
        data = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explain_syntax(path, text, str(error))) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path.name}: a value has too many brackets or digits to be read.") from None
    overridden = [_override(data, key, value) for key, value in overrides.items()]
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        problems = error.errors()
    stated = {(problem["loc"], problem["msg"]) for problem in problems}
    faulty = []
    for problem in problems:
        key = tuple(part for part in problem["loc"] if part != "[key]")
        if key[:1] == ("funds",) and (problem["loc"][2:], problem["msg"]) in stated and _inherits(data, key):
            continue
        findings.faults.append(f"{_place(path, text, key, overridden)}: {explain(problem, schema)}")
        faulty.append(key)
    for key in faulty:
        _remove(data, key)
    try:
        return schema.model_validate(data)
    except ValidationError:
        raise InputError(*findings.faults) from None


def _split(dotted: str) -> Key:
    """The parts of a TOML key, which may be quoted."""
    node, parts = tomllib.loads(f"{dotted} = 0"), []
    while isinstance(node, dict):
        ((part, node),) = node.items()
        parts.append(part)
    return tuple(parts)


def _override(data: dict[str, Any], dotted: str, value: Any) -> Key:
    try:
        key = _split(dotted)
    except ValueError:
        key = tuple(dotted.split("."))
    for part in key[:-1]:
        data = data.setdefault(part, {})
        if not isinstance(data, dict):
            raise InputError(f"--set {dotted}: {part} is a value, so it has no keys.")
    data[key[-1]] = str(value) if isinstance(value, Path) else copy.deepcopy(value)
    return key


def _inherits(data: Any, key: Key) -> bool:
    """Whether a fund takes this key from the top level, where any fault in it is reported."""
    try:
        reduce(getitem, [part for part in key if isinstance(part, str)], data)
    except (KeyError, TypeError):
        return True
    return False


def _remove(data: Any, key: Key) -> None:
    key = tuple(part for part in key if isinstance(part, str))
    with suppress(KeyError, TypeError, IndexError):
        for part in key[:-1]:
            data = data[part]
        del data[key[-1]]


def _explain_syntax(path: Path, text: str, message: str) -> str:
    found = re.fullmatch(r"(.*) \(at line (\d+), column (\d+)\)", message, re.DOTALL)
    if not found:
        return f"{path.name}: this is not valid TOML. {message}."
    line = text.split("\n")[int(found[2]) - 1]
    if odd := re.search("[\xa0\u202f«»“”\u2018’]", line):
        hint = f" Retype the {'no-break spaces' if odd[0].isspace() else 'curly quotes'} as plain ones."
    elif "\\" in line:
        hint = " Write paths with / or in 'single quotes'."
    elif re.search(r"=\s*\d+/\d+/\d", line):
        hint = ' Write a date as 2025-12-31, or in quotes as "31/12/2025".'
    elif re.search(r"=\s*-?\d+,\d", line):
        hint = " Write decimals with a point."
    else:
        hint = ' Text and percentages go in quotes, as in "2.5%".' if re.search(r"=[^\"']*$", line) else ""
    return f"{path.name}, line {found[2]}, column {found[3]}: {found[1]}.{hint}"


def _place(path: Path, text: str, key: Key, overridden: list[Key]) -> str:
    dotted = ".".join(part for part in key if isinstance(part, str))
    if any(key[: len(other)] == other or other[: len(key)] == key for other in overridden):
        return f"--set {dotted}"
    section: Key = ()
    best, where = 0, ""
    for number, line in enumerate(text.split("\n"), 1):
        with suppress(ValueError):
            if header := re.match(r"\s*\[([^\[\]=]+)\]", line):
                found = section = _split(header[1])
            else:
                found = section + _split(line.partition("=")[0]) if "=" in line else ()
            if len(found) > best and key[: len(found)] == found:
                best, where = len(found), f", line {number}"
    return f"{path.name}{where}, key {dotted}"


def explain(problem: ErrorDetails, schema: type[Section]) -> str:
    kind, key, value, limits = problem["type"], problem["loc"], problem["input"], problem.get("ctx", {})
    if kind == "extra_forbidden":
        return f"unknown key. {nearest_key(key, schema)}"
    if kind == "missing":
        return "this key is required. Add it."
    if kind == "value_error":
        return f"{limits['error']}."
    if kind in ("model_type", "dict_type"):
        return f"this must be a section with keys of its own, not {value!r}."
    if kind == "tuple_type":
        return f"{value!r} should be a list, in [square brackets]."
    if kind == "too_long":
        return f"give at most {limits['max_length']} values, not {limits['actual_length']}."
    if kind == "too_short":
        return "this is empty. Fill it in."
    hint = ""
    if kind == "less_than_equal" and isinstance(value, int | float) and value / 100 <= limits["le"] <= 1:
        hint = f' For {value:g}%, write {value / 100:g} or "{value:g}%".'
    return (
        f"{problem['msg'].replace('Input', repr(value) if isinstance(value, str) else str(value), 1)}.{hint}"
    )
