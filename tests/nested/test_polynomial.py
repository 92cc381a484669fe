import numpy as np
import pytest

from alm.nested.polynomial import fit_polynomial

RANDOM = np.random.default_rng(0)
FACTORS, FRESH = RANDOM.standard_normal((2, 2000, 3))
NOISE = RANDOM.standard_normal(2000)


def cubic(factors):
    a, b, c = factors.T
    return 2 - a + 0.5 * b**3 + a * c


def test_a_polynomial_is_recovered_exactly():
    assert fit_polynomial(FACTORS, cubic(FACTORS))(FRESH) == pytest.approx(cubic(FRESH), abs=1e-9)


def test_noise_does_not_raise_the_degree_and_is_reported_as_the_error():
    fit = fit_polynomial(FACTORS, cubic(FACTORS) + 0.3 * NOISE)
    assert fit.degree() == 3
    assert fit.error == pytest.approx(0.3, rel=0.05)
