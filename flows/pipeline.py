"""Any flow: one Prefect task a stage, whose blocks run on Dask."""

from collections import Counter
from contextlib import closing
from typing import Any

import xarray as xr
from prefect import flow, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.utilities.annotations import quote

from alm.reports.writing import write_json, write_reports
from alm.stages import Stage
from alm.study import Study
from cluster.blocks import compute_blocks
from cluster.clients import connect
from flows.catalogue import stages_of
from flows.progress import follow
from flows.run_folder import RunFolder


def run_flow(name: str, study: Study, folder: RunFolder, scheduler: str) -> dict[str, Any]:
    """Fill the cubes of a flow, write its reports, and return its summary."""
    work = Counter(chunks_computed=0, chunks_reused=0)

    def fill(stage: Stage) -> xr.Dataset:
        # Quoted, or Prefect would walk through every array in search of futures.
        work.update(fill_cube.with_options(name=stage.title)(quote(stage), folder, scheduler))  # type: ignore[call-overload]
        return folder.cube(stage.name).open()

    # The cubes are the checkpoints, so Prefect neither caches nor stores a result.
    @flow(name=name, persist_result=False)
    def run() -> dict[str, Any]:
        return report(quote(stages_of(name).run_stages(study, fill)), folder, dict(work))  # type: ignore[call-overload]

    return run()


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
def report(results: Any, folder: RunFolder, work: dict[str, int]) -> dict[str, Any]:
    summary = write_reports(results, folder.path) | {"study_hash": folder.provenance["study_hash"]}
    summary["work"].update(work)
    write_json(folder.path / "summary.json", summary)
    return summary
