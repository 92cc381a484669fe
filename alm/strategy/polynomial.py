"""Least-squares polynomials of the drivers, their pruning and their diagnostics."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import stats

from alm.arrays import Floats, Integers

SIGNIFICANCE = 0.05


def monomials(levels: Sequence[int], degree: int, interactions: bool = True) -> Integers:
    """Exponents shaped (term, driver), the constant first. A driver of n levels has no n-th power."""
    powers = product(*(range(min(degree, count - 1) + 1) for count in levels))
    kept = [each for each in powers if sum(each) <= degree and (interactions or np.count_nonzero(each) < 2)]
    return np.array(sorted(kept, key=lambda each: (sum(each), [-power for power in each])))


@dataclass(frozen=True, eq=False)
class Polynomial:
    """In drivers that are centred and scaled, without which a cubic's terms cancel to nothing."""

    powers: Integers
    centre: Floats
    scale: Floats
    coefficients: Floats

    def design(self, drivers: Floats) -> Floats:
        scaled = np.moveaxis((drivers - self.centre) / self.scale, -1, 0)
        table = np.array([scaled**power for power in range(self.powers.max() + 1)])
        return np.moveaxis(table[self.powers, np.arange(len(scaled))].prod(axis=1), 0, -1)

    def __call__(self, drivers: Floats) -> Floats:
        return self.design(drivers) @ self.coefficients


class Diagnostics(NamedTuple):
    terms: int
    r_squared: float
    adjusted_r_squared: float
    f_statistic: float
    significant: float
    """The share of terms."""
    standard_error: float
    within_tenth: float
    """The share of nodes whose residual is within 10% of their SCR."""
    skewness: float
    kurtosis: float
    shapiro_p: float
    jarque_bera: float
    jarque_bera_p: float


@dataclass(frozen=True, eq=False)
class Fit:
    polynomial: Polynomial
    actual: Floats
    residuals: Floats
    errors: Floats
    """Standard errors of the coefficients."""
    freedom: int

    @property
    def t_values(self) -> Floats:
        return np.divide(
            self.polynomial.coefficients, self.errors, out=0 * self.errors, where=self.errors > 0
        )

    @property
    def p_values(self) -> Floats:
        return 2 * stats.t.sf(np.abs(self.t_values), self.freedom)

    def diagnostics(self) -> Diagnostics:
        residuals, count, terms = self.residuals, len(self.actual), len(self.errors)
        unexplained = max(float(residuals.var() / (self.actual.var() or 1)), 1e-30)
        regressors, varies = (
            max(count - self.freedom - 1, 1),
            residuals.std() > 1e-12 * np.abs(self.actual).max(),
        )
        skewness, kurtosis = (stats.skew(residuals), stats.kurtosis(residuals) + 3) if varies else (0.0, 3.0)
        statistic = jarque_bera(skewness, kurtosis, count, regressors)
        return Diagnostics(
            terms,
            1 - unexplained,
            adjusted_r_squared(1 - unexplained, count, self.freedom),
            (1 - unexplained) / regressors / (unexplained / self.freedom),
            float(np.mean(self.p_values <= SIGNIFICANCE)),
            float(np.sqrt(residuals @ residuals / self.freedom)),
            float(np.mean(np.abs(residuals) <= 0.1 * self.actual)),
            float(skewness),
            float(kurtosis),
            float(stats.shapiro(residuals).pvalue) if varies else 1.0,
            statistic,
            float(stats.chi2.sf(statistic, 2)),
        )


def adjusted_r_squared(r_squared: float, count: int, freedom: int) -> float:
    return 1 - (1 - r_squared) * (count - 1) / freedom


def jarque_bera(skewness: float, kurtosis: float, count: int, regressors: int) -> float:
    """A normal law has a kurtosis of 3."""
    return float((count - regressors) / 6 * (skewness**2 + (kurtosis - 3) ** 2 / 4))


def fit(drivers: Floats, actual: Floats, powers: Integers) -> Fit:
    """By singular values, so that a driver that never moved does no harm."""
    spread = drivers.std(axis=0)
    shape = powers, drivers.mean(axis=0), np.where(spread > 1e-12, spread, np.inf)
    design = Polynomial(*shape, np.zeros(0)).design(drivers)
    inverse = np.linalg.pinv(design, rtol=1e-10) * np.reshape(design.any(axis=0), (-1, 1))
    coefficients, freedom = inverse @ actual, len(actual) - round(np.einsum("tn,nt->", inverse, design))
    residuals = actual - design @ coefficients
    errors = np.sqrt((inverse**2).sum(axis=1) * (residuals @ residuals) / freedom)
    return Fit(Polynomial(*shape, coefficients), actual, residuals, errors, freedom)


def pruned(drivers: Floats, actual: Floats, powers: Integers) -> Fit:
    """Drop the least significant term and fit again, until all are significant. The constant stays."""
    while True:
        result = fit(drivers, actual, powers)
        chances = result.p_values[1:]
        if not len(chances) or chances.max() <= SIGNIFICANCE:
            return result
        powers = np.delete(powers, 1 + chances.argmax(), axis=0)
