"""Spread independent trials over the cores."""

import os
from collections.abc import Callable, Iterable
from multiprocessing import get_context


def run_all(trial: Callable, cases: Iterable[tuple]) -> list:
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    with get_context("spawn").Pool() as pool:
        return pool.starmap(trial, cases, chunksize=1)
