"""A polynomial in the risk factors, fitted to valued scenarios by least squares."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from alm.arrays import Floats, Integers

HIGHEST_DEGREE = 4
SCENARIOS_PER_TERM = 8


@dataclass(frozen=True, eq=False)
class Polynomial:
    exponents: Integers
    """Shaped (term, risk)."""
    coefficients: Floats
    error: float
    """Root mean square error on each scenario when it is left out of the fit."""

    def degree(self) -> int:
        return int(self.exponents.sum(axis=1).max())

    def __call__(self, factors: Floats) -> Floats:
        return monomials(factors, self.exponents) @ self.coefficients


def monomials(factors: Floats, exponents: Integers) -> Floats:
    """Each term's value, shaped (scenario, term), for factors shaped (scenario, risk)."""
    terms = np.ones((len(factors), len(exponents)))
    for factor, powers in zip(factors.T, exponents.T, strict=True):
        terms *= np.vander(factor, powers.max() + 1, increasing=True)[:, powers]
    return terms


def fit_polynomial(factors: Floats, values: Floats, read_at: Floats | None = None) -> Polynomial:
    """Fit all terms up to the degree that should err least at the factors `read_at`.

    Its error on scenarios left out is widened by the leverage of those points, so the further they
    lie from the scenarios fitted, the lower the degree.
    """
    fits: list[tuple[float, Polynomial]] = []
    for degree in range(1, HIGHEST_DEGREE + 1):
        powers = product(range(degree + 1), repeat=factors.shape[1])
        exponents = np.array([term for term in powers if sum(term) <= degree])
        if fits and len(exponents) * SCENARIOS_PER_TERM > len(values):
            break
        terms = monomials(factors, exponents)
        inverse = np.linalg.pinv(terms, rtol=1e-10)  # two risks may be perfectly correlated
        coefficients = inverse @ values
        left_out = (values - terms @ coefficients) / (1 - np.einsum("st,ts->s", terms, inverse))
        error = float(np.sqrt(np.mean(left_out**2)))
        leverage = (
            0.0 if read_at is None else np.square(monomials(read_at, exponents) @ inverse).sum(axis=1).max()
        )
        fits.append((error * np.sqrt(1 + leverage), Polynomial(exponents, coefficients, error)))
    return min(fits, key=lambda fit: fit[0])[1]
