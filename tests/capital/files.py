"""Aggregation files for tests, and the published inputs that several of them share."""

import tomllib
from importlib.resources import files

import numpy as np
import tomli_w

from alm.inputs.aggregation.load import load_aggregation

Z = 2.575829
THREE = {"a": 100, "b": 60, "c": 40}
MATRIX = [[1, 0.5, -0.25], [0.5, 1, 0], [-0.25, 0, 1]]


def node(children, correlation=None, **keys):
    """A number stands for the matrix that has it everywhere off the diagonal."""
    if isinstance(correlation, int | float):
        correlation = np.where(np.eye(len(children)), 1, correlation)
    matrix = {} if correlation is None else {"correlation": np.asarray(correlation).tolist()}
    return {"children": list(children), **matrix, **keys}


def three_risks(**keys):
    return {"capitals": THREE, "nodes": {"total": node("abc", MATRIX)}, **keys}


def case_study():
    return tomllib.loads((files("alm") / "data/aggregation/case_study.toml").read_text(encoding="utf-8"))


def write_losses(path, **columns):
    np.savetxt(
        path, np.transpose(list(columns.values())), "%.17g", ",", header=",".join(columns), comments=""
    )
    return path.name


def written(folder, keys):
    (folder / "file.toml").write_text(tomli_w.dumps(keys), encoding="utf-8")
    return folder / "file.toml"


def analyse(folder, keys):
    return load_aggregation(written(folder, keys)).analysis


def gaussian_losses(scenarios, seed=0):
    """Of the three risks, shaped (risk, scenario)."""
    deviations = np.array(list(THREE.values())) / Z
    covariance = np.array(MATRIX) * np.outer(deviations, deviations)
    return np.random.default_rng(seed).multivariate_normal(np.zeros(3), covariance, scenarios).T
