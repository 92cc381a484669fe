import numpy as np
import pytest
from scipy.stats import norm

from alm.nested import quantiles


@pytest.mark.parametrize(("scenarios", "rank"), [(200, 1), (399, 1), (1000, 5), (5800, 29), (10_000, 50)])
def test_value_at_risk_is_a_sampled_loss_of_the_stated_rank(scenarios, rank):
    losses = np.random.default_rng(0).permutation(scenarios) + 1.0
    assert quantiles.value_at_risk(losses, 0.995) == scenarios + 1 - rank
    assert quantiles.tail_value_at_risk(losses, 0.995) == scenarios - (rank - 1) / 2


@pytest.mark.parametrize("scenarios", [200, 500, 1000, 10_000])
@pytest.mark.parametrize("shape", [lambda z: z, lambda z: np.exp(0.4 * z)], ids=["normal", "lognormal"])
def test_interval_covers_the_true_quantile_nineteen_times_in_twenty(scenarios, shape):
    random, exact, covered = np.random.default_rng(1), shape(norm.ppf(0.995)), []
    for _ in range(600):
        losses = shape(random.standard_normal(scenarios))
        low, high = quantiles.rank_interval(losses, 0.995)
        assert low < quantiles.value_at_risk(losses, 0.995) < high
        covered.append(low <= exact <= high)
    assert 0.93 <= np.mean(covered) <= 0.995


def test_noise_shifts_are_those_of_the_gaussian_portfolio():
    # A loss of variance 1.09 with noise of variance 1/8 has its quantile at 2.8392604, not 2.6892447.
    scale = 1.09**0.5 / 2.891949
    assert quantiles.noise_shifts(1 / 8, scale, 0.995)[0] == pytest.approx(2.8392604 - 2.6892447, rel=1e-5)


def test_cantellis_multiple():
    assert quantiles.deviation_multiple(0.995) == pytest.approx(14.1067, abs=1e-4)
