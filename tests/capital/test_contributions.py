from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from alm.capital.contributions import euler_keys
from alm.capital.stage import PROXY_SCENARIOS
from alm.nested.problem import Problem, Valued
from alm.nested.proxy import fit_polynomial
from alm.scenarios.real_world import RealWorld

MODEL = RealWorld(rate_equity_correlation=0.5, rate_property_correlation=-0.25, equity_property_correlation=0)
PROBLEM = Problem(MODEL.loadings(), 0.995, seed=1, instruments=None)
FACTORS, SAMPLE = PROBLEM.scenarios(1000, stream=1), PROBLEM.scenarios(PROXY_SCENARIOS)


def keys_of(loss):
    valued = Valued(FACTORS, loss(*FACTORS.T)[:, None] + np.zeros(2))
    return euler_keys(fit_polynomial(PROBLEM, [valued]), SAMPLE, 0.995)


def test_linear_losses_get_the_gaussian_euler_allocation():
    # Capitals of 100, 60 and 40 under these correlations give 138.564, shared as below.
    keys = keys_of(lambda a, b, c: -7 + (100 * a + 60 * b + 40 * c) / norm.ppf(0.995))
    assert 138.564 * keys.shares == pytest.approx([86.603, 47.631, 4.330, 0], abs=0.5)


def test_cross_effect_is_what_the_risks_alone_leave_unexplained():
    def loss(a, b, c):
        return 10 * a + a**2 + 6 * b + 3 * a * b - c

    # By definition, with the other risks frozen, on independent draws.
    a, b, c = np.random.default_rng(3).multivariate_normal(np.zeros(3), MODEL.correlations(), 2_000_000).T
    total, alone = loss(a, b, c), [loss(a, 0, 0), loss(0, b, 0), loss(0, 0, c)]
    near = (total > np.quantile(total, 0.994)) & (total < np.quantile(total, 0.996))
    expected = [segment[near].mean() / total[near].mean() for segment in (*alone, total - sum(alone))]
    assert keys_of(loss).shares == pytest.approx(expected, abs=0.005)


def test_keys_of_a_riskless_fund_still_add_up():
    assert keys_of(lambda a, b, c: 0 * a + 3).shares.tolist() == [0, 0, 0, 1]


def test_errors_of_the_keys_match_their_spread_over_trials():
    random, trials = np.random.default_rng(4), []
    for seed in range(30):
        valued = Valued(FACTORS, (FACTORS @ [10, 6, -4])[:, None] + 3 * random.standard_normal((1000, 2)))
        sample = replace(PROBLEM, seed=seed).scenarios(2**15)
        trials.append(euler_keys(fit_polynomial(PROBLEM, [valued]), sample, 0.995))
    shares, errors = np.transpose(trials, (1, 0, 2))
    assert errors.mean(axis=0)[0] == pytest.approx(shares.std(axis=0)[0], rel=0.5)
