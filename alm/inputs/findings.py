"""Faults and notes gathered while reading, so that the user hears of them all at once."""

import difflib
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from alm.errors import InputError


@dataclass
class Findings:
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Record an input error from the block, and carry on after it."""
        try:
            yield
        except InputError as error:
            self.faults.extend(error.faults)

    def stop_on_faults(self) -> None:
        """Raise them all, file by file and row by row."""
        files: dict[str, int] = {}

        def position(fault: str) -> tuple[int, int]:
            place = re.match(r"(.*?), (?:row|line) (\d+)", fault)
            file, row = place.groups() if place else (fault, 0)
            return files.setdefault(file, len(files)), int(row)

        if self.faults:
            raise InputError(*sorted(dict.fromkeys(self.faults), key=position))


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or lists them all."""
    choices = list(choices)
    nearest = difflib.get_close_matches(word, choices, n=1)
    return f"Did you mean {nearest[0]}?" if nearest else f"Choose from: {', '.join(choices)}."
