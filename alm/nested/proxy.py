"""A stand-in for the loss: a few terms of a basis, chosen and fitted by least squares."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from alm.arrays import Floats
from alm.nested.bases import Basis, Monomials
from alm.nested.problem import Problem, Valued

CHUNK = 8192
SCENARIOS_PER_TERM = 4


@dataclass(frozen=True, eq=False)
class Proxy:
    basis: Basis
    coefficients: Floats
    covariance: Floats
    """Of the coefficients."""

    def __call__(self, factors: Floats) -> Floats:
        """The loss at factors shaped (scenario, risk)."""
        return np.concatenate(
            [self.basis(factors[rows]) @ self.coefficients for rows in _chunks(len(factors))]
        )


def fit_polynomial(problem: Problem, samples: Sequence[Valued]) -> Proxy:
    scenarios = sum(len(sample.factors) for sample in samples)
    return fit_proxy(Monomials.of(len(problem.loadings), problem.random_risks, scenarios // 3), samples)


def fit_proxy(basis: Basis, samples: Sequence[Valued]) -> Proxy:
    """Add the most useful term in turn, while that improves the Bayesian information criterion."""
    factors, losses = (
        np.concatenate(part) for part in zip(*((s.factors, s.losses) for s in samples), strict=True)
    )
    # Noisy scenarios count for less. Quiet ones count for no more than most, since misfit is their error.
    misfit, noises = (0.02 * losses.std()) ** 2 or 1.0, [sample.expected_noise() for sample in samples]
    weights = np.concatenate([(noise.clip(np.quantile(noise, 0.75)) + misfit) ** -0.5 for noise in noises])
    centre = float(np.median(losses))  # keeps a large constant from swamping the sums of squares

    moments = np.zeros((len(basis) + 1, len(basis) + 1))
    for rows in _chunks(len(losses)):
        columns = np.column_stack([basis(factors[rows]), losses[rows] - centre]) * weights[rows, None]
        moments += columns.T @ columns
    chosen = _choose_terms(moments, len(losses))

    basis = basis.take(chosen)
    terms = basis(factors) * weights[:, None]
    scales = np.linalg.norm(terms, axis=0)
    inverse = np.linalg.pinv(terms / scales) / scales[:, None]
    coefficients = inverse @ ((losses - centre) * weights)
    residuals = (losses - centre) * weights - terms @ coefficients
    coefficients[0] += centre
    covariance = (inverse * residuals**2) @ inverse.T
    # Shared inner paths move all the losses of a sample together, which residuals cannot show.
    start = 0
    for sample in samples:
        rows = slice(start, start := start + len(sample.factors))
        if sample.shared:
            by_batch = inverse[:, rows] @ (sample.batch_losses * weights[rows, None])
            covariance += np.cov(by_batch) / by_batch.shape[1]
    return Proxy(basis, coefficients, covariance)


def _choose_terms(moments: Floats, scenarios: int) -> list[int]:
    """Forward selection on the cross products of the terms and, last, the loss. The constant comes first."""
    left, sizes, chosen, term = moments.copy(), np.diag(moments)[:-1], [], 0
    while True:
        chosen.append(term)
        left -= np.outer(left[term], left[term]) / left[term, term]
        novelty, unexplained = np.diag(left)[:-1], left[-1, -1]
        usable = novelty > 1e-9 * sizes  # the rest are all but sums of those chosen
        gains = np.where(usable, left[-1, :-1] ** 2 / np.where(usable, novelty, 1), 0)
        term = int(gains.argmax())
        is_worth_it = gains[term] > unexplained * -np.expm1(-np.log(scenarios) / scenarios)
        if (
            not is_worth_it
            or unexplained <= 1e-14 * moments[-1, -1]
            or len(chosen) * SCENARIOS_PER_TERM >= scenarios
        ):
            return chosen


def _chunks(count: int) -> Iterator[slice]:
    return (slice(start, start + CHUNK) for start in range(0, max(count, 1), CHUNK))
