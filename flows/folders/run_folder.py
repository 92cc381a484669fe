"""The folder of a run while it is being written: whose it is, its lock, and its journal."""

import hashlib
import platform
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from alm.errors import InputError
from alm.inputs.examples import STUDY_FILE
from alm.study import Study
from cluster.errors import BusyError
from cluster.locks import lock
from cluster.stores import Store
from flows.catalogue import OVERNIGHT
from flows.faults import explain
from flows.folders.records import FORMAT, JOURNAL, MANIFEST, SNAPSHOT, SUMMARY, StoredRun, as_json, read_json
from flows.folders.snapshot import Snapshot
from flows.model import Inspection, model_digest

PACKAGES = ("nested-alm", "numpy", "scipy", "numba", "xarray", "zarr", "distributed", "prefect")
OUTPUTS = (SUMMARY, JOURNAL, SNAPSHOT, "report.html", "results.xlsx", "proxy.json")


@dataclass(frozen=True)
class RunFolder:
    store: Store
    flow: str
    study: Study
    inspection: Inspection
    journal: dict[str, Any]

    @property
    def provenance(self) -> dict[str, Any]:
        """What each cube carries in its attributes."""
        study = self.study
        described = {
            "study": study.name,
            "valuation_date": study.valuation_date.isoformat(),
            "seed": study.seed,
        }
        return _identity(self.flow, study) | described | {"version": version("nested-alm")}

    def begin_stage(self, place: str, title: str, blocks: int, reused: int) -> None:
        self.journal["stages"][place] = {
            "title": title,
            "blocks": blocks,
            "reused": reused,
            "started": _now(),
        }
        self.journal["attempts"][-1]["stage"] = place
        self.store.write(JOURNAL, as_json(self.journal))

    def record(self, outcome: str, reason: str = "") -> None:
        """How this attempt ended. The first word stands."""
        attempt = self.journal["attempts"][-1]
        if "outcome" not in attempt:
            attempt |= {"ended": _now(), "outcome": outcome} | ({"reason": reason} if reason else {})
            with suppress(OSError):  # on a full disk it is left looking as if it had been killed
                self.store.write(JOURNAL, as_json(self.journal))


def default_store(runs: Store, flow: str, study: Study) -> Store:
    """After an upgrade the same study gets a second folder, so that a schedule does not stop."""
    store = runs / f"{flow}-{study.digest[:12]}"
    if read_json(store, MANIFEST).get("model_hash", model_digest()) == model_digest():
        return store
    return runs / f"{flow}-{study.digest[:12]}-{model_digest()[:8]}"


@contextmanager
def claim(flow: str, snapshot: Snapshot, store: Store) -> Iterator[RunFolder]:
    """Make the folder, or take it up again if it is this study's, and hold it. Any other is refused."""
    study = snapshot.study
    with ExitStack() as held:
        try:
            _check_owner(store, flow, study)  # before the lock too, so that a refusal leaves no trace
            token = held.enter_context(lock(store))
            _check_owner(store, flow, study)
            journal = _open_attempt(store, flow, snapshot)
        except BusyError as holder:
            raise InputError(
                f"{store} is in use by another run ({holder}). Wait for it, or choose another --out."
            ) from None
        except OSError as error:
            raise InputError(
                f"{store}: cannot be used ({error.strerror or error}). Choose another folder with --out."
            ) from None
        folder = RunFolder(store, flow, study, Inspection(model_digest(), store, token), journal)
        try:
            yield folder
        except Exception as error:
            folder.record("failed", explain(error))
            raise
        except BaseException:
            folder.record("stopped")
            raise
        folder.record("finished")


def _identity(flow: str, study: Study) -> dict[str, Any]:
    return {"format": FORMAT, "flow": flow, "study_hash": study.digest, "model_hash": model_digest()}


def _check_owner(store: Store, flow: str, study: Study) -> None:
    names = store.names()
    if MANIFEST not in names:
        ours = (*OUTPUTS, *(study.overnight.flows if flow == OVERNIGHT else ()))
        if others := [name for name in names if name in ours or name.endswith(".zarr")]:
            raise InputError(
                f"{store} already holds {', '.join(others)}, from an unknown run. Choose another --out."
            )
        return
    stored = read_json(store, MANIFEST)
    different = {key for key, value in _identity(flow, study).items() if stored.get(key) != value}
    if "study_hash" not in stored:
        raise InputError(f"{store}/{MANIFEST} is not the record of a run. Choose another --out.")
    if "study_hash" in different:
        raise InputError(f"{store} holds the results of another study, which are kept. Choose another --out.")
    if "flow" in different:
        raise InputError(f"{store} holds the results of the flow {stored.get('flow')}. Choose another --out.")
    if different:
        raise InputError(f"{store} was computed by another version of the model. Choose another --out.")


def _open_attempt(store: Store, flow: str, snapshot: Snapshot) -> dict[str, Any]:
    study = snapshot.study
    versions = {"python": platform.python_version()} | {package: version(package) for package in PACKAGES}
    manifest = _identity(flow, study) | {
        "versions": read_json(store, MANIFEST).get("versions", versions),
        "inputs": {key: {**table, "copy": snapshot.tables[key]} for key, table in study.inputs.items()},
        "snapshot_hash": hashlib.sha256(snapshot.files[STUDY_FILE]).hexdigest(),
        "study": study.resolved,
    }
    store.mend(MANIFEST, as_json(manifest))
    for name, data in snapshot.files.items():
        store.mend(f"{SNAPSHOT}/{name}", data)
    journal = StoredRun(store, manifest).journal()
    journal["attempts"].append({"started": _now(), "host": socket.gethostname()})
    if versions != manifest["versions"]:
        journal["attempts"][-1]["versions"] = versions
    store.write(JOURNAL, as_json(journal))
    return journal


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
