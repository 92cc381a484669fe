"""A table as the page and the workbook both show it."""

from typing import Any, Literal, NamedTuple

Kind = Literal["text", "count", "number", "money", "small money", "percent", "fine percent"]


class Table(NamedTuple):
    title: str
    columns: dict[str, Kind]
    rows: list[list[Any]]
    """None is an empty cell."""
    has_total: bool = False
