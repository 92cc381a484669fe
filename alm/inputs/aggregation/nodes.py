"""The tree of an aggregation file: one root, and each node or risk under one parent."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

from alm.errors import InputError
from alm.inputs.files.cells import plain_name
from alm.inputs.findings import suggest


@dataclass(frozen=True)
class Outline:
    """A sound tree, as names."""

    root: str
    children: Mapping[str, Sequence[str]]

    @cached_property
    def risks_under(self) -> dict[str, frozenset[str]]:
        """For each node and each risk."""
        under: dict[str, frozenset[str]] = {}
        for name in TopologicalSorter(self.children).static_order():
            below = [under[child] for child in self.children.get(name, ())]
            under[name] = frozenset().union(*below) if below else frozenset([name])
        return under

    def risks(self) -> list[str]:
        return [
            child for children in self.children.values() for child in children if child not in self.children
        ]

    def parts(self, label: str) -> list[str]:
        """The names in a label such as `equity+interest`. Raises ValueError if one is not in the tree."""
        names, found = self.risks_under, []
        for part in [label] if label in names else map(str.strip, label.split("+")):
            alike = (
                [part] if part in names else [name for name in names if plain_name(name) == plain_name(part)]
            )
            if len(alike) != 1:
                raise ValueError(f"{part} is no risk or node of the tree. {suggest(part, names)}")
            found += alike
        return found


def read_outline(children: Mapping[str, Sequence[str]], file: str) -> Outline:
    if not children:
        raise InputError(
            f"{file}: there is no node. Add [nodes.total], with its children and their correlation."
        )
    parents: dict[str, str] = {}
    faults = []
    for node, names in children.items():
        for child in names:
            if child in parents:
                where = (
                    "twice in this list" if parents[child] == node else f"also a child of {parents[child]}"
                )
                faults.append(
                    f"{file}, key nodes.{node}.children: {child} is {where}, so it would count twice."
                )
            parents.setdefault(child, node)
    roots = [node for node in children if node not in parents]
    try:
        TopologicalSorter(children).prepare()
    except CycleError as error:
        cycle = " > ".join(reversed(error.args[1]))
        faults.insert(0, f"{file}, key nodes: they form a cycle, {cycle}. No node may be below itself.")
    if len(roots) > 1:
        faults.append(
            f"{file}, key nodes: {', '.join(roots)} are each nobody's child, but a tree has one root. "
            "Put them under one node."
        )
    if faults:
        raise InputError(*faults)
    return Outline(roots[0], children)


def unknown_children(
    children: Mapping[str, Sequence[str]], known: Collection[str], file: str
) -> Iterator[str]:
    placed = {child for names in children.values() for child in names}
    spare = [name for name in (*known, *children) if name not in placed]
    for node, names in children.items():
        for child in names:
            if child not in known and child not in children:
                hint = suggest(child, spare)
                yield (
                    f"{file}, key nodes.{node}.children: unknown child {child}, neither node nor capital. "
                    + (hint if hint.startswith("Did") else "Add it to the capitals, as 0 if need be.")
                )
