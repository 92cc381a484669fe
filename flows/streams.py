"""Results go to standard output; progress, notes and faults to standard error."""

import os
import re
import sys

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_SECRET_NAME = re.compile(r"SECRET|PASSWORD|TOKEN|AUTH_STRING|API_KEY|ACCESS_KEY")
_USER_IN_ADDRESS = re.compile(r"(?<=://)[^\s/@]+@")
SHORTEST_SECRET = 6
"""Shorter values of such variables are switches, and hiding them would garble figures."""


def without_secrets(text: str) -> str:
    """Another library's message may quote a password or a key."""
    for name, value in os.environ.items():
        if _SECRET_NAME.search(name) and len(value) >= SHORTEST_SECRET:
            text = text.replace(value, "***")
    return _USER_IN_ADDRESS.sub("***@", text)


def show(*lines: str) -> None:
    print(_as_text(lines), flush=True)


def note(*lines: str) -> None:
    if lines:
        print(without_secrets(_as_text(lines)), file=sys.stderr, flush=True)


def _as_text(lines: tuple[str, ...]) -> str:
    """A name from a user's file must not steer the terminal."""
    return _CONTROL.sub(" ", "\n".join(lines))
