"""Fill the cube of each stage on the cluster, computing only what the store lacks."""

import errno
from collections import Counter
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial

import xarray as xr
from distributed import KilledWorker

from alm.errors import AlmError, InputError
from alm.stages import Stage
from cluster.blocks import Work, compute_blocks
from cluster.clients import Connection
from cluster.cubes import EMPTY_GROUP, Cube
from cluster.errors import BlockError, UnfitError
from cluster.layouts import METADATA, consolidate, lay_out
from cluster.stores import Folder
from flows.faults import explain
from flows.folders.run_folder import RunFolder
from flows.progress import follow
from flows.tracking import Tracker


@dataclass
class Filler:
    folder: RunFolder
    connection: Connection
    tracker: Tracker
    priority: int
    work: Counter[str] = field(default_factory=Counter)
    filled: dict[str, tuple[str, dict[str, bytes]]] = field(default_factory=dict)
    """By each cube's place: the flow that first asked for it, and its files while empty."""

    def fill(self, flow: str, stage: Stage) -> xr.Dataset:
        template = stage.template().assign_attrs(self.folder.provenance)
        layout, files = lay_out(template, stage.block_sizes)
        store, _, group = stage.name.partition("/")
        place = f"{store}.zarr/{group}".rstrip("/")
        first_flow, first_files = self.filled.get(place, (flow, files))
        if first_flow != flow and first_files != files:  # two flows need different sizes: both are kept
            place = f"{flow}/{place}"
        self.filled.setdefault(place, (flow, files))
        cube = Cube(self.folder.store / place, layout)
        self.tracker.task(stage.title, partial(self._complete, stage, place, cube, files))
        return cube.open()

    def finish(self) -> None:
        for store in {_store_of(place) for place in self.filled if not place.endswith(".zarr")}:
            consolidate((self.folder.store / store).url, self.folder.store.options)

    def _complete(self, stage: Stage, place: str, cube: Cube, files: dict[str, bytes]) -> None:
        store, blocks = self.folder.store, stage.blocks()
        if not place.endswith(".zarr"):
            store.mend(f"{_store_of(place)}/{METADATA}", EMPTY_GROUP)
        if isinstance(store, Folder):
            store.sweep(place)
        cube.prepare(files)
        survey = cube.survey()
        missing, reused = survey.to_do, len(blocks) - len(survey.to_do)
        self.folder.begin_stage(place, stage.title, len(blocks), reused)
        if survey.damaged:
            self.tracker.tell(f"{stage.title}: computing again the damaged blocks {_list(survey.damaged)}.")
        work = Work(cube, blocks, stage.compute_finite, self.folder.inspection, self.priority)
        try:
            with closing(compute_blocks(self.connection, work, missing)) as finished:
                line = follow(stage.title, finished, len(missing), len(blocks), self.tracker.progress)
        except BlockError as error:
            raise _failure(stage, error, str(store)) from None
        except UnfitError as error:
            raise InputError(f"A worker {error}.") from None
        self.tracker.log(line)
        self.work.update(chunks_computed=len(missing), chunks_reused=reused)


def _store_of(place: str) -> str:
    return place.partition(".zarr/")[0] + ".zarr"


def _list(blocks: list[int], most: int = 10) -> str:
    return ", ".join(map(str, blocks[:most])) + (f" and {len(blocks) - most} more" if blocks[most:] else "")


def _failure(stage: Stage, error: BlockError, store: str) -> AlmError:
    cause = error.cause
    if isinstance(cause, InputError):
        return cause
    if isinstance(cause, OSError) and cause.errno in (errno.ENOSPC, errno.EDQUOT):
        return AlmError(f"The disk of {store} is full. Make room and run again: finished blocks are kept.")
    spans = []
    for dimension, cut in stage.blocks()[error.index].items():
        labels = stage.labels[dimension][cut]
        spans.append(f"{dimension} {labels[0]}" + (f" to {labels[-1]}" if len(labels) > 1 else ""))
    is_fatal = isinstance(cause, KilledWorker)
    reason = "It kills its worker, perhaps for lack of memory." if is_fatal else explain(cause)
    return AlmError(f"{stage.title}: block {error.index} ({', '.join(spans)}) fails every time. {reason}")
