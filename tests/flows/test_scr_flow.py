"""The whole pipeline, on real Prefect servers, Dask workers and Zarr stores."""

import json
import os
import signal

import numpy as np
import pytest
import xarray as xr

import alm
from tests.flows.rig import SETTINGS, SIZES, assert_same_figures, marks, reach, words
from tests.processes import family, finish, have_ended, listening_addresses, wait_for
from tests.studies import rate_scr, write_fixed_liability_study


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_run_matches_the_notebook_and_its_cubes_open_in_xarray(undisturbed):
    notebook = alm.run_scr(alm.load_study(overrides=SIZES))
    summary, losses = json.loads((undisturbed / "summary.json").read_text()), notebook.nested["loss"].values
    assert np.array_equal(xr.open_zarr(undisturbed / "nested.zarr")["loss"].values, losses)
    assert [figures["scr"] for figures in summary["allocations"].values()] == np.sort(losses)[:, -5].tolist()
    paths = xr.open_zarr(undisturbed / "scenarios.zarr", group="risk_neutral")
    assert np.array_equal(paths["deflator"].values, notebook.risk_neutral["deflator"].values)
    assert (paths.attrs["format"], paths.attrs["study_hash"]) == (1, summary["study_hash"])


@pytest.mark.slow
def test_a_run_on_its_own_keeps_to_loopback_and_leaves_no_process(command, undisturbed):
    process = command.start("run", "scr", "--out", "run", "--workers", 2, *SETTINGS)
    reach(process, command.folder / "run")
    children = family(process)
    assert listening_addresses(children) == {"127.0.0.1"}
    output, notes = finish(process)
    wait_for(lambda: have_ended(children))
    assert_same_figures(command.folder / "run", undisturbed)
    assert f"{command.summary('run')['allocations']['growth']['scr'] / 1e6:.1f}" in output
    assert "Losses in a year" in notes


def test_a_folder_of_another_study_flow_or_model_is_refused_untouched(client, finished):
    before, manifest = marks(finished), json.loads((finished / "run.json").read_text())
    assert "another study" in client("run", "scr", "--out", "run", "--set", "seed=1", status=2)[1]
    assert "the flow scr" in client("run", "valuation", "--out", "run", *SETTINGS, status=2)[1]
    (finished / "run.json").write_text(json.dumps(manifest | {"model_hash": "older"}))
    assert "another version" in client("run", "scr", "--out", "run", *SETTINGS, status=2)[1]
    assert marks(finished) == before


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM], ids=lambda stop: stop.name)
def test_an_interrupted_run_ends_quietly_and_leaves_no_process(client, stop):
    process = client.start("run", "scr", "--out", "run", "--workers", 1, *SETTINGS)
    reach(process, client.folder / "run", "valuation.zarr")
    children = family(process)
    # A terminal sends Ctrl-C to every process of the command.
    (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)
    notes = process.communicate(timeout=300)[1]
    assert process.returncode != 0
    assert "Traceback" not in notes, notes
    wait_for(lambda: have_ended(children))
    assert "Stopped at" in client("status", "run")[0]


@pytest.mark.slow
def test_rounds_of_auto_resume_and_match_the_notebook(client, scheduler):
    sizes = {"nested.budget": 20_000, "valuation.paths": 256, "horizon": 12}
    run = ["run", "scr", "--out", "run", "--cluster", scheduler, *words(sizes)]
    process = client.start(*run)
    reach(process, client.folder / "run", "rounds.zarr/round-2")
    process.kill()
    process.communicate()
    client(*run)
    summary, expected = client.summary("run"), alm.run_scr(alm.load_study(overrides=sizes)).summary()
    assert summary["work"]["chunks_reused"] > 5
    assert summary["work"]["chunks_computed"] > 0
    for name, figures in expected["allocations"].items():
        assert summary["allocations"][name]["scr_interval"] == pytest.approx(
            figures["scr_interval"], rel=1e-9
        )


def test_closed_form_scr_comes_through_an_existing_server_and_scheduler(client, prefect, scheduler):
    study = write_fixed_liability_study(client.folder / "study", "cash")
    client("run", "scr", study, "--cluster", scheduler)
    (run,) = client.folder.glob("runs/scr-*")
    assert client.summary(run)["allocations"]["current"]["scr"] == pytest.approx(rate_scr(), rel=0.005)
    (recorded,) = prefect("flow_runs/filter", {"sort": "START_TIME_DESC", "limit": 1})
    assert recorded["state_type"] == "COMPLETED"

    def tasks():
        return {task["name"] for task in prefect.of_run("task_runs", recorded["id"])}

    wait_for(lambda: tasks() >= {"Real-world scenarios", "Losses in a year", "Capital", "Reports"}, pause=0.5)
