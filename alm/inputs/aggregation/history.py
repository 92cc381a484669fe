"""Past keys, matched to the segments of this year's allocation."""

from collections.abc import Iterable

from alm.capital.aggregation.tree import Node
from alm.capital.allocation.smoothing import History, Level
from alm.capital.settings import Smoothing
from alm.errors import InputError
from alm.inputs.findings import suggest


def read_history(
    smoothing: Smoothing | None, tree: Node, perimeters: Iterable[str], place: str
) -> History | None:
    """The level to steady is the one that the names belong to."""
    if smoothing is None:
        return None
    levels: dict[Level, list[tuple[str, ...]]] = {
        "perimeter": [(name,) for name in perimeters],
        "risk": [(risk.name,) for risk in tree.risks],
        "module": [(child.name,) for child in tree.children],
        "both": [(name, risk.name) for name in perimeters for risk in tree.risks],
    }
    named = {name for keys in smoothing.keys for name in keys}
    level = max(levels, key=lambda level: len(named.intersection(map(".".join, levels[level]))))
    segments = {".".join(segment): segment for segment in levels[level]}
    if unknown := sorted(named - set(segments)):
        raise InputError(
            *(
                f"{place}.keys: {name} is none of this year's segments, at the level of the others. "
                f"Move its key to one. {suggest(name, segments)}"
                for name in unknown
            )
        )
    past = [
        {segments[name]: key / sum(keys.values()) for name, key in keys.items()} for keys in smoothing.keys
    ]
    return History(level, past, [weight / sum(smoothing.weights) for weight in smoothing.weights])
