"""A fund as a loss function of normals, and a round of requests on it as a stage."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from alm.arrays import Floats
from alm.errors import InputError
from alm.nested.rounds import Job, value_batch
from alm.projection.cost import DRAWING_NANOSECONDS, nanoseconds
from alm.projection.engine import Engine
from alm.projection.fund import Entity, Mix
from alm.projection.markets import cut_into_tiles
from alm.scenarios.economy import Economy
from alm.scenarios.model import LONG_TERM, Factors
from alm.scenarios.outlook import Markets, Outlook
from alm.stages import Block, Quantity, Stage

PATHS_AT_ONCE = 512
BLOCK_NANOSECONDS = 3e8
"""Short, since so are the rounds, and each waits for its last block."""


@dataclass(frozen=True, eq=False)
class FundLosses:
    """One-year losses of each allocation. Each lane has its own outer scenario and inner path."""

    entity: Entity
    allocations: Sequence[Mix]
    outlook: Outlook
    risk_neutral: Economy
    opening: xr.Dataset
    """The valuation at 0, which also gives the coefficient of the control variate."""
    seed: int

    def sample(self, engine: Engine, allocation: int, factors: Floats, inner: Floats) -> Floats:
        """Losses shaped (scenario, path), from factors and normals shaped (scenario, path, dimension)."""
        count, paths, dimensions = inner.shape
        inner, own_funds = inner.reshape(-1, dimensions), []
        control = float(self.opening["control"][allocation])
        for first in range(0, len(inner), PATHS_AT_ONCE):
            scenarios, lanes = np.unique(
                np.arange(first, min(first + PATHS_AT_ONCE, len(inner))) // paths, return_inverse=True
            )
            markets = self.outlook.markets(factors[scenarios], engine.horizon - 1 + engine.depth)
            later = self.risk_neutral.simulate(inner[first : first + PATHS_AT_ONCE], engine.depth)
            # Wound up after one year, the fund pays out exactly its assets.
            assets = _present_values(engine, markets.as_paths()).sum(axis=0)[lanes]
            values = _present_values(engine, _join(markets.take(lanes), later))
            own_funds.append(values[-1] + control * (assets - values.sum(axis=0)))
        opening = float(self.opening["own_funds"][allocation])
        return opening - self.outlook.curve.prices(1) * np.concatenate(own_funds).reshape(count, paths)

    def stage(self, jobs: list[Job]) -> Stage:
        """A round. Its cells run through the jobs, then their batches, then their scenarios as dealt."""
        cells = sum(_cells(job) for job in jobs)
        each = nanoseconds(self.entity, self._mortality_moves) + DRAWING_NANOSECONDS
        work = sum(job.request.cost for job in jobs) * self.entity.horizon * each
        return Stage(
            name=f"rounds/round-{jobs[0].stream[0]}",
            title=f"Round {jobs[0].stream[0]}",
            labels={"cell": range(cells), "risk": self.outlook.names},
            quantities={
                "loss": Quantity(
                    ("cell",), "money", "mean loss of one outer scenario over one batch of paths"
                ),
                "risk_factor": Quantity(("cell", "risk"), "1", "that scenario's standard normal shocks"),
                "paths": Quantity(("cell",), "1", "inner paths in the batch"),
                "allocation_index": Quantity(("cell",), "1", "the allocation, from 0"),
            },
            block_sizes={"cell": int(np.ceil(cells / np.ceil(work / BLOCK_NANOSECONDS)))},
            compute=partial(self._value_cells, jobs),
        )

    def read(self, jobs: list[Job], cube: xr.Dataset) -> list[Floats]:
        """Each job's losses by scenario and batch, from its round's cube."""
        asked = np.vstack(
            [self._dealt_factors(job, batch) for job in jobs for batch in range(job.request.batches)]
        )
        stored = cube["risk_factor"].values
        # Rounding may differ between machines, and so steer a resumed run to other scenarios.
        if stored.shape != asked.shape or not np.allclose(stored, asked, rtol=0, atol=1e-9):
            raise InputError(
                "The stored rounds are for other scenarios than this machine asks for. Choose another --out."
            )
        parts = np.split(cube["loss"].values, np.cumsum([_cells(job) for job in jobs])[:-1])
        return [job.gather(self.seed, part) for job, part in zip(jobs, parts, strict=True)]

    @property
    def _mortality_moves(self) -> bool:
        return "mortality" in self.outlook.names

    def _engine(self, allocation: int) -> Engine:
        mix, curve = self.allocations[allocation], self.outlook.curve
        return Engine(self.entity, mix, curve, mortality_moves=self._mortality_moves)

    def _dealt_factors(self, job: Job, batch: int) -> Floats:
        return job.request.factors[job.dealing(self.seed, batch)]

    def _value_cells(self, jobs: list[Job], block: Block) -> dict[str, Floats]:
        parts, end, engines = [], 0, {}
        for job in jobs:
            for batch in range(job.request.batches):
                begin, end = end, end + len(job.request.factors)
                start, stop = max(block["cell"].start, begin) - begin, min(block["cell"].stop, end) - begin
                if start >= stop:
                    continue
                if job.estimator not in engines:
                    engines = {job.estimator: self._engine(job.estimator)}
                losses = partial(self.sample, engines[job.estimator], job.estimator)
                dimensions = self.risk_neutral.shocks_a_year() * (self.entity.horizon - 1)
                parts.append(
                    {
                        "loss": value_batch(losses, dimensions, self.seed, job, batch, start, stop),
                        "risk_factor": self._dealt_factors(job, batch)[start:stop],
                        "paths": np.full(stop - start, float(job.request.paths)),
                        "allocation_index": np.full(stop - start, float(job.estimator)),
                    }
                )
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _cells(job: Job) -> int:
    return len(job.request.factors) * job.request.batches


def _present_values(engine: Engine, paths: Factors) -> Floats:
    """Benefits, expenses and the shareholder's flows by path, for actual market values."""
    years, count = paths.discount.shape
    values = engine.project(
        engine.opening, 0, cut_into_tiles(paths), np.ones(years + paths.prices.shape[1] + 1)
    )
    return np.array([values[name].ravel()[:count] for name in ("benefits", "expenses", "shareholder")])


def _join(markets: Markets, later: Factors) -> Factors:
    """The real-world year, then inner paths that are each rebased on their own scenario's curve."""
    (years, terms, _), curves = later.prices.shape, markets.curves().T.copy()
    now, forward = curves[1 : years + 1], curves[1 : years + 1] / curves[:years]
    long_growth = later.long_growth * (now / curves[1 + LONG_TERM :][:years]) ** (1 / LONG_TERM)
    first = markets._replace(zero_coupon=markets.zero_coupon[:, :terms]).as_paths()

    def prices(factors: Floats) -> Floats:
        joined = np.empty((1 + years, *factors.shape[1:]))
        joined[0] = first.prices[0]
        for year in range(years):
            np.multiply(factors[year], curves[year + 2 :][:terms] / now[year], out=joined[1 + year])
        return joined

    return Factors(
        np.vstack([first.discount, later.discount * forward]),
        np.vstack([first.equity, later.equity / forward]),
        np.vstack([first.property, later.property / forward]),
        np.vstack([first.long_growth, long_growth]),
        prices(later.prices),
        None if later.inflation is None else np.insert(later.inflation, 0, 1.0, axis=0),
        None if later.linked_prices is None else prices(later.linked_prices),
        markets.surprises,
    )
