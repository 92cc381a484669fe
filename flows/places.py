"""Places that the user names: stores, and paths that must stay inside a configured folder."""

import ipaddress
import os
from pathlib import Path, PurePosixPath

from alm.errors import InputError
from cluster.stores import Folder, Store, open_store


def store_at(place: str, option: str) -> Store:
    try:
        return open_store(place)
    except ValueError as error:
        raise InputError(f"{option}: {error}.") from None


def confine(path: Path, root: Path, field: str) -> Path:
    """The path with its links followed. The refusal is the same whether or not it exists."""
    try:
        resolved = Path(os.path.realpath(root / path))
    except ValueError:
        raise InputError(f"{field}: this is not a path.") from None
    if not resolved.is_relative_to(os.path.realpath(root)):
        raise InputError(f"{field}: the path must stay inside {root}.")
    return resolved


def store_inside(root: Store, name: str, field: str) -> Store:
    parts = PurePosixPath(name.replace("\\", "/")).parts
    if not parts or parts[0] == "/" or "://" in name or any(part.startswith(".") for part in parts):
        raise InputError(f"{field}: name a folder inside {root}, as in year-end/scr.")
    if isinstance(root, Folder):
        confine(Path(*parts), root.path, field)
    return store_at("/".join([root.url, *parts]), field)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
