"""A table as the page and the workbook both show it."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

Kind = Literal["text", "count", "number", "money", "small money", "percent", "fine percent"]


class Table(NamedTuple):
    title: str
    columns: dict[str, Kind]
    rows: list[list[Any]]
    """None is an empty cell."""
    has_total: bool = False


def align(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "   ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip() for row in rows
    )
