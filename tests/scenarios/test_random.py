import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from alm.scenarios.batches import batch_counts, batch_sums
from alm.scenarios.random import Draws, Purpose, yearly_shocks
from tests.scenarios.spreads import best_estimate_errors


@settings(max_examples=25)
@given(st.integers(0, 99), st.integers(1, 60), st.sampled_from([1, 3, 16]))
def test_a_scenario_has_the_same_draws_however_the_work_is_cut(start, count, batches):
    draws = Draws(7, Purpose.INNER, batches)
    assert np.array_equal(
        draws.normals(start, start + count, 4), draws.normals(0, 160, 4)[start : start + count]
    )


def test_purposes_and_seeds_share_no_draw():
    samples = [Draws(seed, purpose).normals(0, 64, 2) for seed in (0, 1) for purpose in Purpose]
    assert len(np.unique(samples)) == np.size(samples)


def test_draws_are_standard_normal():
    for column in Draws(1, Purpose.OUTER).normals(0, 4096, 3).T:
        assert stats.kstest(column, "norm").statistic < 1e-3


@pytest.mark.parametrize("years", [1, 2, 40])
def test_building_paths_from_principal_components_keeps_shocks_independent(years):
    rotation = yearly_shocks(np.eye(years * 3), 3).reshape(years * 3, -1)
    assert rotation @ rotation.T == pytest.approx(np.eye(years * 3), abs=1e-12)


def test_batch_sums_add_up_across_any_cut():
    values = np.arange(50.0)
    parts = batch_sums(values[:7], 16) + batch_sums(values[7:], 16, first_path=7)
    assert parts.tolist() == np.bincount(np.arange(50) % 16, values).tolist()
    assert batch_counts(50, 16).tolist() == np.bincount(np.arange(50) % 16).tolist()


def test_at_1024_paths_the_best_estimate_is_three_times_steadier_than_with_plain_random_numbers():
    ours, plain, _ = best_estimate_errors("hull-white", seeds=24)
    assert plain > 3 * ours
