"""Read the proxies that a run saved."""

import json
from os import PathLike
from pathlib import Path

from alm.errors import InputError
from alm.inputs.files.sheets import decode, read_bytes
from alm.nested.fund_proxy import FundProxy


def load_proxy(path: str | PathLike[str]) -> FundProxy:
    """Read `proxy.json`, or the run folder that holds it."""
    file = Path(path) / "proxy.json" if Path(path).is_dir() else Path(path)
    try:
        return FundProxy.from_data(json.loads(decode(read_bytes(file), file)))
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{file}: this is not a proxy that a run saved ({error}).") from None
