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


def fit_polynomial(factors: Floats, values: Floats) -> Polynomial:
    """Fit all terms up to the degree that best predicts scenarios left out."""
    fits: list[Polynomial] = []
    for degree in range(1, HIGHEST_DEGREE + 1):
        powers = product(range(degree + 1), repeat=factors.shape[1])
        exponents = np.array([term for term in powers if sum(term) <= degree])
        if not fits or len(exponents) * SCENARIOS_PER_TERM <= len(values):
            fits.append(_fit_terms(factors, values, exponents))
    return min(fits, key=lambda fit: fit.error)


def _fit_terms(factors: Floats, values: Floats, exponents: Integers) -> Polynomial:
    terms = monomials(factors, exponents)
    inverse = np.linalg.pinv(terms, rtol=1e-10)  # two risks may be perfectly correlated
    coefficients = inverse @ values
    leverage = np.einsum("st,ts->s", terms, inverse)
    left_out = (values - terms @ coefficients) / (1 - leverage)
    return Polynomial(exponents, coefficients, float(np.sqrt(np.mean(left_out**2))))
