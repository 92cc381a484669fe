"""Results go to standard output; progress, notes and faults to standard error."""

import re
import sys

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def show(*lines: str) -> None:
    print(_as_text(lines), flush=True)


def note(*lines: str) -> None:
    if lines:
        print(_as_text(lines), file=sys.stderr, flush=True)


def _as_text(lines: tuple[str, ...]) -> str:
    """A name from a user's file must not steer the terminal."""
    return _CONTROL.sub(" ", "\n".join(lines))
