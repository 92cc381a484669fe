"""The named rule sets: their figures, where each comes from, and the user's own in their place."""

import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache
from importlib.resources import files
from typing import Any, Literal, NamedTuple, get_args

from alm.capital.formula.rules import Rules

Name = Literal["qis5", "draft-2011", "2015", "2027"]
NAMES: tuple[Name, ...] = get_args(Name)
STATUSES = ("checked", "second-hand", "unverified")
"""From the most certain to the least."""
OVERRIDDEN = "overridden"
_HEADER = ("title", "in_force_from", "based_on", "inherited", "sources")

Key = tuple[str, ...]


class Figure(NamedTuple):
    value: Any
    source: str
    status: str


@dataclass(frozen=True, eq=False, repr=False)
class RuleSet:
    name: str
    title: str
    rules: Rules
    figures: Mapping[Key, Figure]


def rule_set(name: str, *overrides: Mapping[str, Any]) -> RuleSet:
    """Raises pydantic's ValidationError if the overrides, which are nested as the file is, do not fit."""
    figures = _figures(name)
    for layer in overrides:
        figures = figures | {key: Figure(value, "The study", OVERRIDDEN) for key, value in _leaves(layer)}
    tree: dict[str, Any] = {}
    for key, figure in figures.items():
        branch = tree
        for part in key[:-1]:
            if not isinstance(branch.get(part), dict):
                branch[part] = {}
            branch = branch[part]
        if figure.value == {}:
            branch.setdefault(key[-1], {})
        else:
            branch[key[-1]] = figure.value
    shown = {key: figure for key, figure in figures.items() if figure.value != {}}
    return RuleSet(name, _file(name)["title"], Rules.model_validate(tree), shown)


def in_force(day: date) -> Name:
    """Before Solvency II began, its first rules."""
    dated = [name for name in NAMES if "in_force_from" in _file(name)]
    return [dated[0], *(name for name in dated if _file(name)["in_force_from"] <= day)][-1]


@cache
def _file(name: str) -> dict[str, Any]:
    return tomllib.loads((files("alm") / "data" / "regulation" / f"{name}.toml").read_text(encoding="utf-8"))


def _figures(name: str) -> dict[Key, Figure]:
    data, figures = _file(name), {}
    if "based_on" in data:
        remark, status = data["inherited"]
        figures = {
            key: Figure(value, f"{source}, {remark}", max(own, status, key=STATUSES.index))
            for key, (value, source, own) in _figures(data["based_on"]).items()
        }
    for key, value in _leaves({part: table for part, table in data.items() if part not in _HEADER}):
        prefixes = (".".join(key[:length]) for length in range(len(key), 0, -1))
        figures[key] = Figure(value, *next(filter(None, map(data["sources"].get, prefixes))))
    return figures


def _leaves(table: Mapping[str, Any], key: Key = ()) -> Iterator[tuple[Key, Any]]:
    for part, value in table.items():
        if isinstance(value, Mapping) and value:
            yield from _leaves(value, (*key, part))
        else:
            yield (*key, part), value
