"""Carry estimators through their rounds, and value what they ask for with a loss function."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats, Integers
from alm.nested.problem import Request, Rounds, Valued
from alm.nested.result import Estimate
from alm.scenarios.random import Draws, Purpose

Losses = Callable[[Floats, Floats], Floats]
"""Takes risk factors (n, risk) and inner normals (n, m, dimension), and gives samples of the loss (n, m)."""

LARGEST_CALL = 2**21
"""Numbers handed to the loss function at once."""


class Job(NamedTuple):
    estimator: int
    stream: tuple[int, int]
    """The round and the place in it. Estimators that ask alike thus meet the same inner paths."""
    request: Request

    def dealing(self, seed: int, batch: int) -> Integers:
        """The order in which scenarios take their paths from a batch's sequence.

        Each batch has its own. The same points of two scramblings of a sequence are related, so in
        one order the noise of a batch would be tied to that of the others, and to the scenario.
        """
        generator = Draws(seed, Purpose.DESIGN, stream=self.stream).generator(batch)
        return generator.permutation(len(self.request.factors))

    def gather(self, seed: int, dealt: Floats) -> Floats:
        """Put losses that were dealt batch after batch back in order, shaped (scenario, batch)."""
        rows = dealt.reshape(self.request.batches, -1)
        return np.column_stack([row[np.argsort(self.dealing(seed, batch))] for batch, row in enumerate(rows)])


def run_rounds(
    estimators: Sequence[Rounds[Estimate]], value: Callable[[list[Job]], list[Floats]], first_round: int = 1
) -> list[Estimate]:
    """Advance the estimators together. `value` gives the losses of a round's jobs, by scenario and batch."""
    results: dict[int, Estimate] = {}
    waiting = {index: next(estimator) for index, estimator in enumerate(estimators)}
    spent, number = [0] * len(estimators), first_round
    while waiting:
        jobs = [
            Job(index, (number, at), request)
            for index, asked in waiting.items()
            for at, request in enumerate(asked)
        ]
        answers: dict[int, list[Valued]] = {index: [] for index in waiting}
        for (index, _, request), losses in zip(jobs, value(jobs), strict=True):
            answers[index].append(Valued(request.factors, losses, request.shared))
            spent[index] += request.cost
        for index, answer in answers.items():
            try:
                waiting[index] = estimators[index].send(answer)
            except StopIteration as finished:
                results[index] = replace(
                    finished.value, capitals=finished.value.capitals.in_order(), paths=spent[index]
                )
                del waiting[index]
        number += 1
    return [results[index] for index in range(len(estimators))]


def value_batch(
    losses: Losses, dimensions: int, seed: int, job: Job, batch: int, start: int, stop: int
) -> Floats:
    """The mean loss, over one batch of paths, of the scenarios dealt `start` to `stop`."""
    request, draws = job.request, Draws(seed, Purpose.ROUND, stream=job.stream)
    draw = draws.sequence(batch, 0 if request.shared else start * request.paths, dimensions)
    order, width = job.dealing(seed, batch), min(request.paths, max(LARGEST_CALL // dimensions, 1))
    height, sums = max(LARGEST_CALL // (dimensions * request.paths), 1), np.zeros(stop - start)
    # Either several scenarios with all their paths, or one with some of them: the sequence is read in order.
    for first in range(start, stop, height):
        factors = request.factors[order[first : min(first + height, stop)]]
        if request.shared and first > start:
            draw = draws.sequence(batch, 0, dimensions)
        for done in range(0, request.paths, width):
            paths = min(width, request.paths - done)
            if request.shared:
                inner = np.tile(draw(paths), (len(factors), 1, 1))
            else:
                inner = draw(len(factors) * paths).reshape(len(factors), paths, dimensions)
            sums[first - start :][: len(factors)] += losses(factors.copy(), inner).sum(axis=1)
    return sums / request.paths
