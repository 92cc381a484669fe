"""How long `alm aggregate` takes from start to finish: on the case study, and at full scale."""

import subprocess
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow as pa
import tomli_w
from pyarrow import parquet
from runs import ALM

SCENARIOS, SEGMENTS, FORMULA_SEGMENTS = 10**6, 50, 20


def measure(title: str, target: str, *arguments: str | Path) -> None:
    start = time.perf_counter()
    subprocess.run([ALM, "aggregate", *arguments], check=True, capture_output=True)
    print(f"{title}: {time.perf_counter() - start:.1f} s; the target is {target}")


def write_losses(folder: Path, generator: np.random.Generator) -> Path:
    """Heavy tails, with a common factor."""
    common = generator.standard_t(4, SCENARIOS)
    columns = {
        f"s{at}": generator.random() * common + generator.standard_normal(SCENARIOS) for at in range(SEGMENTS)
    }
    parquet.write_table(pa.table(columns), folder / "losses.parquet")
    (folder / "losses.toml").write_text('losses = "losses.parquet"')
    return folder / "losses.toml"


def write_capitals(folder: Path, generator: np.random.Generator) -> Path:
    capitals = {f"s{at}": generator.lognormal() for at in range(FORMULA_SEGMENTS)}
    matrix = np.corrcoef(generator.normal(size=(FORMULA_SEGMENTS, 60)) + generator.normal(size=60))
    nodes = {"total": {"children": list(capitals), "correlation": matrix.tolist()}}
    (folder / "capitals.toml").write_text(tomli_w.dumps({"capitals": capitals, "nodes": nodes}))
    return folder / "capitals.toml"


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        folder, generator = Path(name), np.random.default_rng(0)
        measure("The case study", "about 1 s", folder / "case.toml", "--example")
        measure(
            "Euler-TVaR, a million scenarios by 50 segments, with errors",
            "5 s",
            write_losses(folder, generator),
        )
        measure(
            "Exact Shapley, 20 formula segments",
            "10 s",
            write_capitals(folder, generator),
            "--method",
            "shapley",
        )
