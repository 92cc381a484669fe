"""An auditor has the run folder, and nothing else."""

import json
import shutil
from pathlib import Path

import pytest
import xarray as xr

import alm
from cluster.stores import Folder
from flows.catalogue import LIBRARY
from flows.folders.run_folder import claim, default_store
from flows.folders.snapshot import take_snapshot
from flows.model import digest_of, model_digest
from tests.flows.rig import TINY, assert_same_figures, words

STORED = Path(__file__).parent / "run-format-1.tar.gz"
"""Made by the first release. Never make it again: it stands for the runs that users have kept."""


def squeezed(text):
    return " ".join(text.split())


def test_a_run_is_repeated_from_its_folder_alone_and_diff_names_what_changed(client, scheduler):
    study, cluster = alm.write_example(client.folder / "fund"), ["--cluster", scheduler]
    client("run", "valuation", study, "--out", "first", *cluster, *words(TINY))
    holdings = (study.parent / "holdings.csv").read_text().splitlines()
    header, cells = holdings[0].split(","), holdings[1].split(",")
    value = float(cells[at := header.index("market_value")])
    cells[at] = f"{value + 1e6:.0f}"
    (study.parent / "holdings.csv").write_text("\n".join([holdings[0], ",".join(cells), *holdings[2:]]))
    client("run", "valuation", study, "--out", "second", *cluster, *words(TINY | {"horizon": 9}))
    shutil.rmtree(study.parent)

    client("run", "valuation", "first", "--out", "again", *cluster)
    assert assert_same_figures(client.folder / "again", client.folder / "first")["chunks_reused"] == 0
    assert client("diff", "first", "again")[0].count("the same.") == 4

    changes, assets = (
        squeezed(client("diff", "first", "second")[0]),
        client.summary("first")["allocations"]["current"]["assets"],
    )
    assert "Settings: horizon: 8 -> 9 Tables: assets.holdings: holdings.csv changed" in changes
    assert f"row 2, column market_value: {value:.0f} -> {value + 1e6:.0f} Model" in changes
    assert f"current.assets {assets:,.0f} {assets + 1e6:,.0f} +{1e8 / assets:.3g}%" in changes

    (client.folder / "first/snapshot/holdings.csv").write_text("tampered")
    assert "holdings.csv is missing, or was altered" in client("run", "valuation", "first", status=2)[1]


@pytest.mark.parametrize("example", [each.parent.name for each in sorted(LIBRARY.glob("data/*/study.toml"))])
def test_the_copy_of_each_example_is_the_same_study(tmp_path, example):
    snapshot = take_snapshot("scr", str(alm.write_example(tmp_path / "study", example)), {"seed": 5})
    with claim("scr", snapshot, Folder(str(tmp_path / "run"))):
        assert alm.load_study(tmp_path / "run" / "snapshot").digest == snapshot.study.digest


def test_two_tables_of_one_name_are_both_kept(example, tmp_path):
    (example.parent / "women").mkdir()
    (example.parent / "tf_00_02.csv").rename(example.parent / "women" / "TH_00_02.csv")
    snapshot = take_snapshot("scr", str(example), {"mortality.female": "women/TH_00_02.csv"})
    with claim("scr", snapshot, Folder(str(tmp_path / "run"))):
        assert take_snapshot("scr", str(tmp_path / "run"), {}).study.digest == snapshot.study.digest


@pytest.mark.parametrize(
    ("pattern", "counts"),
    [
        ("projection/*.py", True),
        ("inputs/*.py", True),
        ("data/regulation/*.toml", True),
        ("reports/*.py", False),
    ],
)
def test_the_models_hash_covers_whatever_can_move_a_figure(tmp_path, pattern, counts):
    library = shutil.copytree(LIBRARY, tmp_path / "alm", ignore=shutil.ignore_patterns("__pycache__"))
    assert digest_of(library) == model_digest()
    with next(library.glob(pattern)).open("a") as file:
        file.write("# changed\n")
    assert (digest_of(library) != model_digest()) == counts


def test_after_an_upgrade_the_same_study_gets_a_folder_beside_the_old_one(tmp_path):
    snapshot, runs = take_snapshot("scr", None, {}), Folder(str(tmp_path))
    with claim("scr", snapshot, old := default_store(runs, "scr", snapshot.study)):
        assert default_store(runs, "scr", snapshot.study) == old
    old.write("run.json", old.read("run.json").replace(model_digest().encode(), b"older"))
    assert default_store(runs, "scr", snapshot.study).url.startswith(f"{old}-")


def test_a_stored_run_of_format_1_still_opens(command):
    shutil.unpack_archive(STORED, run := command.folder / "kept", filter="data")
    shutil.copytree(run, command.folder / "untouched")
    manifest, summary = json.loads((run / "run.json").read_text()), command.summary("kept")
    (run / "run.json").write_text(json.dumps(manifest | {"model_hash": "0" * 64}))
    status = command("status", "kept")[0]
    assert "Finished at" in status
    assert "altered" not in status
    assert "model: 00000000 -> " in command("diff", "kept", "untouched")[0]
    assert (
        take_snapshot("scr", str(run), {}).study.entity.market_value()
        == summary["allocations"]["current"]["assets"]
    )
    nested = xr.open_zarr(run / "nested.zarr")
    assert nested.attrs["format"] == 1
    assert nested["loss"].sel(allocation="current").values.max() == summary["allocations"]["current"]["scr"]
    assert (
        xr.open_zarr(run / "scenarios.zarr", group="risk_neutral")["deflator"].sel(year=0).values.min() == 1
    )


def test_a_run_of_a_later_format_asks_for_an_upgrade(command):
    (command.folder / "run.json").write_text('{"format": 2}')
    assert "Upgrade nested-alm" in command("status", ".", status=2)[1]
