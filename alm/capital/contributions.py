"""Euler's keys by risk factor, read off a polynomial that stands for the loss."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from alm.arrays import Floats
from alm.capital.measures import RETURN_PERIOD, around_value_at_risk, value_at_risk
from alm.nested.polynomial import Polynomial, monomials

RESAMPLES = 48


class Keys(NamedTuple):
    """Arrays over segments: each risk, then the cross effect."""

    shares: Floats
    """They add up to 1."""
    errors: Floats
    """Standard errors of the shares."""
    stand_alone: Floats
    """Value at risk of each segment by itself."""


def lone_shocks(risks: int) -> Floats:
    """Each risk at either quantile, with the others at their centre: where the keys read the polynomial.

    With strongly correlated risks, few scenarios come near these points.
    """
    return ndtri(1 / RETURN_PERIOD) * np.vstack([np.eye(risks), -np.eye(risks)])


def segment_of_terms(polynomial: Polynomial) -> Floats:
    """1 where a term belongs to a segment, shaped (term, segment).

    A risk's loss is the polynomial with the other risks at their centre, less the loss with all of
    them there. That leaves its own terms. The cross effect is the rest: terms in several risks.
    """
    involved = polynomial.exponents > 0
    count = involved.sum(axis=1, keepdims=True)
    return np.hstack([involved & (count == 1), count > 1]).astype(float)


def euler_keys(
    polynomial: Polynomial, sample: Floats, factors: Floats, batch_losses: Floats, random: np.random.Generator
) -> Keys:
    """Each segment's mean loss, given that the total is at its value at risk, over that total.

    `sample` is a large draw of the risk factors. The polynomial was fitted to the mean of
    `batch_losses` (scenario, batch) at `factors`, which are resampled for the errors.
    """
    segments, terms = segment_of_terms(polynomial), monomials(sample, polynomial.exponents)
    segment_losses = terms @ (polynomial.coefficients[:, None] * segments)
    at_quantile = terms[around_value_at_risk(segment_losses.sum(axis=1))].mean(axis=0)

    varies = np.ptp(batch_losses.mean(axis=1)) > 0

    def shares(coefficients: Floats) -> Floats:
        losses = (at_quantile * coefficients) @ segments
        # Without any risk there is nothing to share out, and the residual segment takes the whole.
        return losses / losses.sum() if varies else np.eye(len(losses))[-1]

    fitted_terms, (scenarios, batches) = monomials(factors, polynomial.exponents), batch_losses.shape
    refits = []
    for _ in range(RESAMPLES):
        rows = random.integers(scenarios, size=scenarios)
        losses = batch_losses[:, random.integers(batches, size=batches)].mean(axis=1)
        refits.append(shares(np.linalg.lstsq(fitted_terms[rows], losses[rows], rcond=1e-10)[0]))
    stand_alone = np.array([value_at_risk(losses) for losses in segment_losses.T])
    return Keys(shares(polynomial.coefficients), np.std(refits, axis=0, ddof=1), stand_alone)
