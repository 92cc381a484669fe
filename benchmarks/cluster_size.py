"""An estimate of plain nesting on 100 and 1,000 cores, from the costs that more cores cannot share."""

import math
import time
from dataclasses import replace
from functools import partial
from tempfile import TemporaryDirectory

import numpy as np
from runs import WORKERS, run_plain

import alm
from alm.nested.shared_bank import PlainNesting
from alm.projection.cost import nanoseconds
from alm.runs.nesting import Nesting
from alm.stages import Block, Stage, fill_in_memory
from cluster.blocks import Work, compute_blocks
from cluster.clients import Connection, local_scheduler
from cluster.cubes import Cube
from cluster.layouts import lay_out
from cluster.stores import Folder

BLOCKS = 2000
SIZES = ((10_000, 1000), (100_000, 1000), (1_000_000, 1000), (100_000, 10_000))


def nested_stage(study: alm.Study, outer: int, inner: int) -> Stage:
    """With the real blocks of that size. Its outer scenarios are all the same."""
    nesting = Nesting(study, fill_in_memory)
    scenarios = fill_in_memory(nesting.outer_stage())[["risk_factor"]].isel(scenario=np.zeros(outer, int))
    bank = replace(nesting.bank(inner), years=study.entity.horizon - 1)
    return PlainNesting(study.entity, study.allocations, study.curve, scenarios, bank, np.zeros(1)).stage()


def noise(shapes: dict[str, tuple[int, ...]], block: Block) -> dict[str, np.ndarray]:
    count = block["scenario"].stop - block["scenario"].start
    return {name: np.random.default_rng().random((1, count, *shape)) for name, shape in shapes.items()}


def block_costs(stage: Stage) -> tuple[float, float]:
    """Seconds for a block that computes nothing: of the scheduler and the flow, and of a worker."""
    template = stage.template()
    layout, files = lay_out(template, stage.block_sizes)
    compute = partial(noise, {name: each.shape[2:] for name, each in template.items()})
    with TemporaryDirectory() as folder, local_scheduler(WORKERS) as address, Connection(address) as link:
        (cube := Cube(Folder(folder), layout)).prepare(files)
        work = Work(cube, stage.blocks(), compute, int)
        list(compute_blocks(link, work, range(8)))  # the workers import what they need

        def spent() -> np.ndarray:
            return np.array([time.process_time(), sum(link.client.run(time.process_time).values())])

        before = spent()
        list(compute_blocks(link, work, range(8, 8 + BLOCKS)))
        return tuple((spent() - before) / BLOCKS)


def main() -> None:
    study = alm.load_study(overrides={"allocations": {}})
    central, stored = block_costs(nested_stage(study, 2_000_000, 1000))
    small, large = (run_plain(outer, 16, "allocations={}", "horizon=10") for outer in (1000, 500_000))
    reduced = (large.own_seconds - small.own_seconds) / 499_000
    each = 1e-9 * nanoseconds(study.entity)
    print(f"A block costs the scheduler and the flow {1e3 * central:.1f} ms, a worker {1e3 * stored:.1f} ms.")
    print(
        f"The flow alone spends {1e6 * reduced:.1f} us on an outer scenario; {small.seconds:.0f} s are fixed."
    )
    for outer, inner in SIZES:
        blocks = len(nested_stage(study, outer, inner).blocks())
        block = outer * inner * (study.entity.horizon - 1) * each / blocks + stored
        alone = small.seconds + outer * reduced
        times = {
            cores: alone + max(math.ceil(blocks / cores) * block, block + blocks * central)
            for cores in (1, 100, 1000)
        }
        print(
            f"{outer:>9,} x {inner:>6,}, {blocks:>5,} blocks:",
            *(
                f"{seconds:6.0f} s on {cores:,} ({times[1] / seconds:.0f} x);"
                for cores, seconds in times.items()
            ),
        )


if __name__ == "__main__":
    main()
