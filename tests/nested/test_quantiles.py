import numpy as np
import pytest
from scipy.stats import norm

from alm.capital import measures


@pytest.mark.parametrize(("scenarios", "rank"), [(200, 1), (399, 1), (1000, 5), (5800, 29), (10_000, 50)])
def test_value_at_risk_is_a_sampled_loss_of_the_stated_rank(scenarios, rank):
    losses = np.random.default_rng(0).permutation(scenarios) + 1.0
    assert measures.value_at_risk(losses) == scenarios + 1 - rank
    assert measures.tail_value_at_risk(losses) == scenarios - (rank - 1) / 2


@pytest.mark.parametrize("scenarios", [200, 500, 1000, 10_000])
@pytest.mark.parametrize("shape", [lambda z: z, lambda z: np.exp(0.4 * z)], ids=["normal", "lognormal"])
def test_interval_covers_the_true_quantile_nineteen_times_in_twenty(scenarios, shape):
    random, exact, covered = np.random.default_rng(1), shape(norm.ppf(0.995)), []
    for _ in range(600):
        losses = shape(random.standard_normal(scenarios))
        low, high = measures.sampling_interval(losses)
        assert low < measures.value_at_risk(losses) < high
        covered.append(low <= exact <= high)
    assert 0.93 <= np.mean(covered) <= 0.995


def test_an_error_common_to_all_outer_scenarios_does_not_average_out():
    common = np.random.default_rng(2).standard_normal(16)
    batch_losses = np.arange(500.0)[:, None] + common
    assert measures.inner_error(batch_losses) == pytest.approx(common.std(ddof=1) / 4)
