"""How long `alm --help` takes, and `alm check` on many model points. Give other counts as arguments."""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from runs import ALM

import alm


def write_points(path: Path, count: int) -> None:
    """As French Excel saves them, with an amount of its own in each row."""
    rng = np.random.default_rng(0)
    ages, reserves = rng.integers(25, 90, count), rng.lognormal(0, 1, count) * 6e8 / count
    columns = ages.tolist(), rng.integers(0, ages - 20).tolist(), reserves.tolist()
    with path.open("w", encoding="cp1252", newline="\r\n") as file:
        file.write("Identifiant;Nb contrats;Âge;Ancienneté;PM;Sexe;TMG;Chargement;Frais\n")
        for row, (age, seniority, reserve) in enumerate(zip(*columns, strict=True)):
            amount = f"{reserve:_.2f}".replace("_", "\xa0").replace(".", ",")
            file.write(f"P{row};1;{age};{seniority};{amount} €;{'HF'[row % 2]};{row % 3},5 %;0,006;38\n")


def timed(*arguments: object, repeats: int = 1) -> str:
    times = []
    for _ in range(repeats):
        start, before = time.perf_counter(), sum(os.times()[2:4])
        subprocess.run([ALM, *map(str, arguments)], check=True, capture_output=True)
        times.append((time.perf_counter() - start, sum(os.times()[2:4]) - before))
    return "{:.2f} s ({:.2f} s of a core)".format(*min(times))


if __name__ == "__main__":
    print(f"alm --help: {timed('--help', repeats=5)}", flush=True)
    with TemporaryDirectory() as folder:
        study = alm.write_example(folder)
        for count in map(int, sys.argv[1:] or (100, 100_000, 1_000_000)):
            write_points(study.with_name("savings.csv"), count)
            print(f"alm check, {count:,} model points: {timed('check', study)}", flush=True)
