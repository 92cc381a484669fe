"""The folder of a run: whose it is, and where its cubes lie."""

import hashlib
import json
import platform
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import alm
from alm.errors import InputError
from alm.study import Study
from cluster.cubes import Cube

FORMAT = 1
MANIFEST = "run.json"
MODEL_FOLDERS = ("market", "scenarios", "projection", "nested", "capital", "runs")
PACKAGES = ("nested-alm", "numpy", "scipy", "numba", "xarray", "zarr", "distributed", "prefect")


@dataclass(frozen=True)
class RunFolder:
    path: Path
    provenance: dict[str, Any]
    """What each cube carries in its attributes."""

    @classmethod
    def claim(cls, flow: str, study: Study, out: Path | None) -> "RunFolder":
        """Make the folder, or take it up again if it is this study's. Any other is refused."""
        path = (out or Path("runs", f"{flow}-{study.digest[:12]}")).absolute()
        identity = {"format": FORMAT, "flow": flow, "study_hash": study.digest, "model_hash": _model_digest()}
        try:
            if (path / MANIFEST).exists():
                _check_owner(path, identity)
            else:
                _found(path, identity, study)
        except OSError as error:
            raise InputError(
                f"{path}: cannot be used ({error.strerror}). Choose another folder with --out."
            ) from None
        described = {
            "study": study.name,
            "valuation_date": study.valuation_date.isoformat(),
            "seed": study.seed,
        }
        return cls(path, identity | described | {"version": version("nested-alm")})

    def cube(self, stage: str) -> Cube:
        store, _, group = stage.partition("/")
        return Cube(self.path / f"{store}.zarr", group or None)


def _found(path: Path, identity: dict[str, Any], study: Study) -> None:
    path.mkdir(parents=True, exist_ok=True)
    outputs = ("*.zarr", "summary.json", "report.html", "results.xlsx", "proxy.json")
    if others := [file.name for pattern in outputs for file in path.glob(pattern)]:
        raise InputError(
            f"{path} already holds {', '.join(others)}, from an unknown run. Choose another --out."
        )
    versions = {"python": platform.python_version()} | {package: version(package) for package in PACKAGES}
    manifest = identity | {"versions": versions, "inputs": study.inputs, "study": study.resolved}
    draft = path / f".{MANIFEST}.draft"
    draft.write_text(json.dumps(manifest, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
    draft.replace(path / MANIFEST)


def _check_owner(path: Path, identity: dict[str, Any]) -> None:
    try:
        stored = json.loads((path / MANIFEST).read_text(encoding="utf-8"))
        different = {key for key, value in identity.items() if stored[key] != value}
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path / MANIFEST} is not the record of a run. Choose another --out.") from None
    if different & {"flow", "study_hash"}:
        raise InputError(f"{path} holds the results of another study, which are kept. Choose another --out.")
    if different:
        raise InputError(f"{path} was computed by another version of the model. Choose another --out.")


def _model_digest() -> str:
    root = Path(alm.__file__).parent
    files = [file for folder in MODEL_FOLDERS for file in sorted((root / folder).rglob("*.py"))]
    return hashlib.sha256("".join(file.read_text(encoding="utf-8") for file in files).encode()).hexdigest()
