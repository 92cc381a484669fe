"""The schedules that the studies of a folder ask for."""

import os
import tomllib
from pathlib import Path

from pydantic import ValidationError

from alm.errors import InputError
from alm.inputs.files.sheets import decode, read_bytes
from alm.operations import Overnight
from flows.folders.records import MANIFEST

DEEPEST = 3


def find_schedules(studies: Path) -> dict[str, Overnight | str]:
    """By each scheduled study's path in the folder: its section, or what is wrong with it."""
    found: dict[str, Overnight | str] = {}
    for folder, inner, files in os.walk(studies):
        place = Path(folder).relative_to(studies)
        # A run folder holds a copy of its study, which must not be run every night as well.
        is_leaf = MANIFEST in files or len(place.parts) >= DEEPEST
        inner[:] = [] if is_leaf else sorted(name for name in inner if not name.startswith("."))
        for file in sorted(name for name in files if name.endswith(".toml")):
            if (section := _read(Path(folder, file))) is not None:
                found[(place / file).as_posix()] = section
    return found


def _read(path: Path) -> Overnight | str | None:
    text = ""
    try:
        text = decode(read_bytes(path), path)
        section = Overnight.model_validate(tomllib.loads(text).get("overnight", {}))
    except (InputError, tomllib.TOMLDecodeError, ValidationError):
        return "alm check will say what is wrong with it" if "overnight" in text else None
    return section if section.schedule else None
