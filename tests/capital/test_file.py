"""The aggregation file and its command, as a user meets them."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from alm.errors import InputError
from alm.inputs.aggregation import losses as tables
from tests.capital.files import MATRIX, THREE, analyse, case_study, node, three_risks, write_losses, written

LOSSES = {"a": np.arange(400.0) + 0.5, "b": np.arange(400.0) % 7}


def run(
    *arguments, without=("numba", "prefect", "dask", "distributed", "bokeh", "scipy", "pandas", "xarray")
):
    code = f"import sys; sys.modules.update(dict.fromkeys({without})); from flows.cli import main; main()"
    return subprocess.run(
        [sys.executable, "-c", code, "aggregate", *arguments], capture_output=True, text=True
    )


def one_node(correlation, children="abc"):
    return three_risks(nodes={"total": {"children": list(children), "correlation": correlation}})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            one_node([[1, 0.5, 0], [0.4, 1, 0], [0, 0, 1]]),
            r"nodes.total.correlation: .*not symmetric.*\(a and b\)",
        ),
        (one_node([[1, 0], [0, 1]]), "nodes.total.correlation: .*wrong size.*3 × 3, but it has 2 rows"),
        (one_node([[1, 0, 0], [0, 1], [0, 0, 1]]), r"row 2 \(b\) has 2 entries"),
        (
            one_node([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]),
            "total.*not positive semi-definite.*-0.8",
        ),
        (one_node([[1, 25, 0], [25, 1, 0], [0, 0, 1]]), "is 25. A correlation lies between"),
        (one_node([[1, 0, 0], [0, 0, 0], [0, 0, 1]]), "diagonal must be 1"),
        (one_node([[1, 0, 0], [0, 1, float("nan")], [0, 0, 1]]), "nan is not a coefficient"),
        (one_node(MATRIX, ["a", "b", "cc"]), "(?s)capitals.c: no node has.*unknown child cc.*Did you mean c"),
        (one_node(MATRIX, "aba"), "a is twice in this list"),
        (three_risks(nodes={"x": node("ay", 0), "y": node("bcx", 0)}), "cycle, x > y > x"),
        (three_risks(nodes={"t": node("ab", 0), "x": node("y"), "y": node("cx", 0)}), "cycle, x > y > x"),
        (three_risks(nodes={"x": node("ab", 0), "y": node("c")}), "x, y are each nobody's child"),
        (three_risks(nodes={"t": node("axc", 0), "x": node("ab", 0)}), "a is also a child of t"),
        (
            three_risks(nodes={"t": node("ac", 0), "a": node("b")}),
            "capitals.a: this is also the name of a node",
        ),
        (three_risks(nodes={"t": node("abc")}), "nodes.t.correlation: this key is required"),
        (three_risks(nodes={}), "there is no node"),
        (three_risks(capitals=THREE | {"a": -1}), "line 2, key capitals.a: a capital cannot be negative"),
        (three_risks(capitals=THREE | {"a": True}), "True is not an amount"),
        (three_risks(capitals=THREE | {"a": float("inf")}), "inf is not an amount"),
        (three_risks(metod="euler"), "Did you mean method"),
        (three_risks(simulated={"total": 5}), "no risk in total is simulated by itself"),
        (three_risks(simulated={"a": 5, "total": 6}), "a has the same simulated risks"),
        (
            three_risks(simulated={"a": 5, "b": 6}, technique="csfr"),
            "csfr needs the simulated capital of total",
        ),
        (three_risks(coefficients={"a+total": 0.1}), "name two risks"),
        (three_risks(merge={"m": ["a", "z"]}), "merge.m: name risks of one node"),
        (three_risks(own_funds={"a": 1}), "give them for a, b, c"),
        (three_risks(measure="distortion"), "needs its points"),
        (three_risks(smoothing={"past": [{"a": 0.5, "z": 0.5}], "weights": [0.5, 0.5]}), "z is none of"),
        (three_risks(smoothing={"past": [{"a": 1}], "weights": [0.5, 0.6]}), "weights add up to 1.1"),
        (case_study() | {"capitals": THREE}, r"belongs in \[perimeters.NAME\]"),
    ],
)
def test_a_fault_is_named(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        analyse(tmp_path, keys)


def test_faults_of_the_tree_and_of_its_matrices_come_all_at_once_with_exit_status_2(tmp_path):
    nodes = {"t": node("xd", [[1, 0.1], [0.2, 1]]), "x": node("abc", [[1]])}
    done = run(written(tmp_path, three_risks(nodes=nodes)))
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 3)


def test_the_example_prints_the_published_totals_without_any_heavy_library(tmp_path):
    done = run(tmp_path / "case.toml", "--example")
    assert all(figure in done.stdout for figure in ("338.78", "28,890.", "28,920.7")), done.stderr
    assert "already holds" in run(tmp_path / "case.toml", "--example").stderr


def test_json_has_every_node_and_risk_of_a_very_deep_tree_and_flags_go_to_standard_error(tmp_path):
    nodes = {f"n{at}": node([f"r{at}", f"n{at + 1}"], 0) for at in range(400)}
    capitals = {f"r{at}": 1 for at in range(400)} | {"n400": 0}
    done = run(written(tmp_path, {"capitals": capitals, "nodes": nodes}), "--json")
    found = json.loads(done.stdout)
    assert list(found) == ["capital", "allocated"]
    assert found["capital"].keys() == found["allocated"].keys() == {*nodes, *capitals}
    assert found["allocated"]["r399"] == pytest.approx(20 / 400)
    assert done.stderr == "Note: Zero capital: n400.\n"


@pytest.mark.parametrize("large_file", [0, 10**9])
@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("x.csv", lambda frame, path: frame.to_csv(path)),
        (
            "x.csv",
            lambda frame, path: frame.rename_axis("Scénario").to_csv(
                path, sep=";", decimal=",", encoding="cp1252"
            ),
        ),
        (
            "x.csv",
            lambda frame, path: frame.rename(columns=str.upper).to_csv(
                path, sep=";", decimal=",", index=False
            ),
        ),
        ("x.xlsx", lambda frame, path: frame.to_excel(path, startrow=2, index=False)),
        ("x.parquet", lambda frame, path: frame.to_parquet(path)),
    ],
)
def test_losses_are_read_however_they_were_saved(tmp_path, monkeypatch, large_file, name, save):
    monkeypatch.setattr(tables, "LARGE_FILE", large_file)
    save(pd.DataFrame(LOSSES), tmp_path / name)
    capitals = analyse(tmp_path, {"losses": name, "nodes": {"total": node("ab")}}).entity.capitals()
    assert capitals == {"total": 402.5, "a": 398.5, "b": 6}


@pytest.mark.parametrize("large_file", [0, 10**9])
@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (
            LOSSES | {"b": np.where(LOSSES["a"] == 3.5, np.nan, 1)},
            "x.csv, row 5, column b: 'nan' is not a number",
        ),
        (LOSSES | {"bb": LOSSES["b"]}, "x.csv, column bb: bb is no risk or node of the tree. Did you mean b"),
        ({name: losses[:199] for name, losses in LOSSES.items()}, "199 scenarios are too few"),
    ],
)
def test_a_bad_table_of_losses_is_named(tmp_path, monkeypatch, large_file, columns, message):
    monkeypatch.setattr(tables, "LARGE_FILE", large_file)
    with pytest.raises(InputError, match=message):
        analyse(
            tmp_path, {"losses": write_losses(tmp_path / "x.csv", **columns), "nodes": {"total": node("ab")}}
        )


def test_perimeters_on_other_scenarios_are_refused(tmp_path):
    perimeters = {
        name: {"losses": write_losses(tmp_path / f"{name}.csv", scenario=order, a=LOSSES["a"])}
        for name, order in {"p": np.arange(400), "q": np.arange(400)[::-1]}.items()
    }
    with pytest.raises(InputError, match="same scenarios in the same order"):
        analyse(tmp_path, {"perimeters": perimeters})
