"""The `scr` flow: one Prefect task a stage, whose blocks run on Dask."""

from collections import Counter
from contextlib import closing
from pathlib import Path
from typing import Any

import xarray as xr
from prefect import flow, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.utilities.annotations import quote

from alm.inputs.load import load_study
from alm.inputs.study_file import parse_overrides
from alm.reports.writing import write_json, write_reports
from alm.runs.scr import ScrResults, run_stages
from alm.stages import Stage
from cluster.blocks import compute_blocks
from cluster.clients import connect
from flows.progress import follow
from flows.run_folder import RunFolder


# The cubes are the checkpoints, so Prefect neither caches nor stores a result.
@flow(name="scr", persist_result=False)
def scr_flow(scheduler: str, study: Path | None, out: Path, settings: list[str]) -> dict[str, Any]:
    """Compute the nested SCR of a study, write its reports, and return its summary.

    Args:
        scheduler: Address of the Dask scheduler.
        study: The study file. Without one, the bundled example.
        out: The run folder. Blocks that it already holds are reused.
        settings: Overrides of the study, each as KEY=VALUE.
    """
    loaded = load_study(study, parse_overrides(settings))
    folder, work = RunFolder.claim("scr", loaded, out), Counter(chunks_computed=0, chunks_reused=0)

    def fill(stage: Stage) -> xr.Dataset:
        # Quoted, or Prefect would walk through every array in search of futures.
        work.update(fill_cube.with_options(name=stage.title)(quote(stage), folder, scheduler))  # type: ignore[call-overload]
        return folder.cube(stage.name).open()

    return report(quote(run_stages(loaded, fill)), folder.path, dict(work))  # type: ignore[call-overload]


@task(cache_policy=NO_CACHE, persist_result=False)
def fill_cube(stage: Stage, folder: RunFolder, scheduler: str) -> dict[str, int]:
    cube, blocks = folder.cube(stage.name), stage.blocks()
    missing = cube.prepare(stage.template().assign_attrs(folder.provenance), blocks)
    get_run_logger().info("%d of %d blocks to compute", len(missing), len(blocks))
    with (
        connect(scheduler) as client,
        closing(compute_blocks(client, cube, stage.compute_finite, blocks, missing)) as finished,
    ):
        follow(stage.title, finished if missing else [], len(missing), len(blocks))
    return {"chunks_computed": len(missing), "chunks_reused": len(blocks) - len(missing)}


@task(name="Reports", cache_policy=NO_CACHE, persist_result=False)
def report(results: ScrResults, folder: Path, work: dict[str, int]) -> dict[str, Any]:
    summary = write_reports(results, folder)
    summary["work"].update(work)
    write_json(folder / "summary.json", summary)
    return summary
