"""Read a run folder, whichever release or model wrote it, and whether or not its run is over."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any

from alm.errors import InputError
from cluster.stores import Store

FORMAT = 1
MANIFEST = "run.json"
"""What the run is: its study, inputs, model and versions."""
JOURNAL = "journal.json"
"""What became of it: each attempt, and each stage that was begun."""
SNAPSHOT = "snapshot"
SUMMARY = "summary.json"


def as_json(data: Any) -> bytes:
    return (json.dumps(data, indent=2, ensure_ascii=False, allow_nan=False) + "\n").encode()


def read_json(store: Store, name: str) -> dict[str, Any]:
    """Empty if the file is missing, cut short, or not ours."""
    try:
        data = json.loads(store.read(name) or b"{}")
    except ValueError:
        return {}
    return data if isinstance(data, dict) else {}


@dataclass(frozen=True)
class StoredRun:
    store: Store
    manifest: dict[str, Any]

    @classmethod
    def open(cls, store: Store) -> "StoredRun":
        manifest = read_json(store, MANIFEST)
        if isinstance(found := manifest.get("format"), int) and found > FORMAT:
            raise InputError(f"{store} is a run of format {found}. Upgrade nested-alm to open it.")
        if not manifest.keys() >= {
            "format",
            "flow",
            "study_hash",
            "model_hash",
            "versions",
            "inputs",
            "study",
        }:
            raise InputError(f"{store} is not a run folder: it has no readable {MANIFEST}.")
        return cls(store, manifest)

    def journal(self) -> dict[str, Any]:
        return {"attempts": [], "stages": {}} | read_json(self.store, JOURNAL)

    def summary(self) -> dict[str, Any]:
        return read_json(self.store, SUMMARY)

    def table(self, key: str) -> bytes | None:
        """The copy of the table that a key names, unless it is lost or altered."""
        table = self.manifest["inputs"][key]
        name = table.get("copy", "")
        if not name or name.startswith("/") or ".." in name.replace("\\", "/").split("/"):
            return None
        data = self.store.read(f"{SNAPSHOT}/{name}")
        return data if data is not None and hashlib.sha256(data).hexdigest() == table["sha256"] else None

    def snapshot(self) -> dict[str, bytes]:
        """The study file and its tables, exactly as they were run."""
        files = {table.get("copy", key): self.table(key) for key, table in self.manifest["inputs"].items()}
        study = self.store.read(f"{SNAPSHOT}/study.toml")
        is_intact = hashlib.sha256(study or b"").hexdigest() == self.manifest.get("snapshot_hash")
        files["study.toml"] = study if is_intact else None
        if spoilt := [name for name, data in files.items() if data is None]:
            raise InputError(
                *(
                    f"{self.store}/{SNAPSHOT}/{name} is missing, or was altered after the run."
                    for name in spoilt
                )
            )
        return {name: data for name, data in files.items() if data is not None}
