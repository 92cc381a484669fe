"""How large a file may be. Each limit is checked before the memory is spent."""

from pathlib import Path

from alm.errors import InputError

LARGEST_FILE = 500_000_000
LARGEST_SETTINGS = 5_000_000
LARGEST_UNPACKED = 2_000_000_000
MOST_ROWS = 10_000_000
MOST_COLUMNS = 16_384
MOST_CELLS = 100_000_000
MOST_POINTS = 2_000_000
"""Rows of a table that is projected without grouping."""


def read_bytes(path: Path, largest: int = LARGEST_FILE) -> bytes:
    try:
        if path.stat().st_size > largest:
            raise InputError(f"{path}: the file is larger than {largest // 10**6} MB, the most allowed.")
        if not path.is_file():  # a device or a pipe might never end
            raise InputError(f"{path}: this is not a file. Name one.")
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)}).") from None


def check_unpacked(place: object, size: int) -> None:
    if size > LARGEST_UNPACKED:
        raise InputError(
            f"{place}: it unpacks to {size // 10**6:,} MB, and {LARGEST_UNPACKED // 10**6:,} MB is the most "
            "allowed. Save the table by itself."
        )


def check_extent(place: object, rows: int, columns: int) -> None:
    for count, most, what in (
        (rows, MOST_ROWS, "rows"),
        (columns, MOST_COLUMNS, "columns"),
        (rows * columns, MOST_CELLS, "cells"),
    ):
        if count > most:
            raise InputError(
                f"{place}: it reaches row {rows:,} and column {columns:,}, which is more than the {most:,} "
                f"{what} allowed. Delete whatever lies outside the table, or split it."
            )
