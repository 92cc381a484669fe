import numpy as np
import pytest

from alm.nested.problem import Problem, Valued
from alm.nested.proxy import fit_polynomial

RANDOM = np.random.default_rng(0)
FACTORS, FRESH = RANDOM.standard_normal((2, 2000, 3))
NOISE = RANDOM.standard_normal((2000, 2))
PROBLEM = Problem(np.eye(3), 0.995, seed=0, instruments=None)


def cubic(factors):
    a, b, c = factors.T
    return 2 - a + 0.5 * b**3 + a * c


def fit(noise):
    return fit_polynomial(PROBLEM, [Valued(FACTORS, cubic(FACTORS)[:, None] + noise * NOISE)])


def test_a_polynomial_is_recovered_exactly():
    assert fit(0)(FRESH) == pytest.approx(cubic(FRESH), abs=1e-8)


def test_selection_finds_the_true_terms_among_many_despite_noise():
    chosen = {tuple(term) for term in fit(0.3).basis.exponents.tolist()}
    assert chosen >= {(0, 0, 0), (1, 0, 0), (0, 3, 0), (1, 0, 1)}
    assert len(chosen) <= 6
