"""What tells one version of the model from another, here and on each worker."""

import hashlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from cluster.errors import UnfitError
from cluster.locks import token_of
from cluster.stores import Store
from flows.catalogue import LIBRARY


def digest_of(library: Path) -> str:
    """Of all that can move a figure: the code but for its reports, and the regulation's parameters."""
    code = [file for file in library.rglob("*.py") if file.relative_to(library).parts[0] != "reports"]
    rules = [file for file in (library / "data" / "regulation").rglob("[!._]*.*") if file.suffix != ".pyc"]
    total = hashlib.sha256()
    for name in sorted({file.relative_to(library).as_posix() for file in code + rules}):
        total.update(b"\0".join([name.encode(), (library / name).read_bytes().replace(b"\r\n", b"\n"), b""]))
    return total.hexdigest()


@cache
def model_digest() -> str:
    return digest_of(LIBRARY)


@dataclass(frozen=True)
class Inspection:
    """Run on a worker: has it our model, and does it see the very store that we hold?"""

    model: str
    store: Store
    token: str

    def __call__(self) -> None:
        if model_digest() != self.model:
            raise UnfitError(
                f"has another version of the model ({model_digest()[:8]}, not {self.model[:8]}). "
                "Install the same nested-alm there, and restart it"
            )
        try:
            found, reason = token_of(self.store), "it does not see this run's files there"
        except OSError as error:
            found, reason = None, str(error)
        if found != self.token:
            raise UnfitError(f"cannot reach {self.store} ({reason}). Choose an --out that all workers share")
