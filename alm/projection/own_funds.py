"""Own funds from present values along paths, with the leakage as control variate.

Along a path, leakage = assets - benefits - expenses - shareholder's value. It is the deflated gain
of a self-financing portfolio, so its true mean is 0, and its sample mean shows the luck of the draw.
"""

import numpy as np

from alm.arrays import Floats
from alm.scenarios.batches import batch_sums


def moment_sums(
    assets: Floats | float, paid: Floats, shareholder: Floats, batches: int, first_path: int = 0
) -> Floats:
    """Sums by batch, shaped (moment, ..., batch), of values shaped (..., path). They add across slabs."""
    leakage = assets - paid - shareholder
    return batch_sums(
        np.array([shareholder, leakage, shareholder * leakage, leakage**2]), batches, first_path
    )


def batch_values(sums: Floats, counts: Floats, whole: Floats | None = None) -> tuple[Floats, Floats]:
    """Each batch's estimate of own funds, and its mean leakage.

    The shareholder bears a share of the luck, found by regression: 0 gives the plain mean of their
    flows, 1 gives assets less the plain best estimate. A batch takes that share from the other
    batches, which keeps its estimate unbiased. A part of an entity may take that of the `whole`.
    """
    others = _means_of_others(sums if whole is None else whole, counts)
    return (sums[0] + share_of_luck(others) * sums[1]) / counts, sums[1] / counts


def share_of_luck(moments: Floats) -> Floats:
    """The coefficient of the control variate, from the means of the moments along the first axis."""
    return _regression(moments).clip(0, 1)


def without_luck(values: Floats, leakage: Floats, counts: Floats) -> Floats:
    """Batch means of any other present value, shaped (..., path), with the same control variate."""
    sums = batch_sums(np.array([values, leakage, values * leakage, leakage**2]), len(counts))
    return (sums[0] + _regression(_means_of_others(sums, counts)).clip(-1, 1) * sums[1]) / counts


def _means_of_others(sums: Floats, counts: Floats) -> Floats:
    return (sums.sum(axis=-1, keepdims=True) - sums) / (counts.sum() - counts)


def _regression(moments: Floats) -> Floats:
    value, leakage, product, square = moments
    variance = square - leakage**2
    return np.divide(value * leakage - product, variance, out=np.zeros_like(variance), where=variance > 0)
