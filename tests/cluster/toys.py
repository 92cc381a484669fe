"""Work that costs nothing, for real workers to do."""

import os
import time
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from cluster.blocks import Work
from cluster.cubes import Cube
from cluster.layouts import lay_out
from cluster.stores import Folder


def toy_work(folder, blocks, action, priority=0):
    """Each block does `action(its number)`, then stores its number squared and the time."""
    empty = ("place", np.full(blocks, np.nan))
    layout, files = lay_out(xr.Dataset({"square": empty, "time": empty}), {"place": 1})
    (cube := Cube(Folder(str(folder)), layout)).prepare(files)
    return Work(cube, range(blocks), partial(_compute, action), _accept, priority)


def _compute(action, index):
    action(index)
    return {"square": np.array([index**2.0]), "time": np.array([time.time()])}


def _accept():
    pass


def pass_gate(gate, index):
    """Say that the block has begun, and hold it until the file `gate` exists."""
    Path(f"{gate}-{index}").touch()
    while not Path(gate).exists():
        time.sleep(0.02)


def sign(folder, index):
    Path(folder, f"process-{os.getpid()}").touch()


def fail_once(folder, index):
    if index == 2 and not (trace := Path(folder, "failed")).exists():
        trace.touch()
        raise OSError("a passing fault")


def always_fail(index):
    if index == 2:
        raise ArithmeticError("never")


def kill_worker(index):
    if index == 2:
        os._exit(1)
