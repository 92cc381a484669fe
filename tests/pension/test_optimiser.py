"""The optimiser on problems whose answers are known."""

import numpy as np
import pytest

from alm.pension.optimiser import Trial, conflicts, optimise

GRID = np.linspace(0, 1, 21)


def solve(objective, *constraints, start=0.3, error=0.0):
    def trial(share):
        slacks = np.array([each(share) for each in constraints])
        return Trial(objective(share) * np.ones(16), slacks, np.full(len(slacks), error))

    return optimise(trial, GRID, start)


@pytest.mark.parametrize("start", [0.0, 0.3, 1.0])
def test_the_feasible_set_need_not_start_at_zero(start):
    best = solve(lambda x: x, lambda x: x - 0.2, lambda x: 0.4 - x**2, start=start)
    assert best.share == pytest.approx(0.4**0.5, abs=2e-4)
    assert best.share**2 <= 0.4
    assert best.binds == [False, True]


def test_a_falling_objective_is_stopped_by_the_lower_limit():
    best = solve(lambda x: -x, lambda x: x - 0.22, lambda x: 0.6 - x)
    assert (best.share, best.binds) == (pytest.approx(0.22, abs=2e-4), [True, False])


def test_nothing_binds_at_an_inner_peak_or_at_the_end_of_the_range():
    peak, end = solve(lambda x: -((x - 0.42) ** 2), lambda x: 0.9 - x), solve(lambda x: x, lambda x: 2 - x)
    assert (peak.share, peak.binds) == (pytest.approx(0.42, abs=1e-3), [False])
    assert (end.share, end.binds) == (1.0, [False])


def test_the_grid_finds_a_second_piece_that_cobyla_misses():
    best = solve(lambda x: x, lambda x: max(0.12 - x, 0.03 - abs(x - 0.81)), start=0.05)
    assert (best.share, best.restarted) == (pytest.approx(0.84, abs=2e-4), True)


def test_a_window_between_two_grid_points_is_found():
    assert solve(lambda x: x, lambda x: x - 0.41, lambda x: 0.43 - x).share == pytest.approx(0.43, abs=2e-4)


def test_the_error_is_that_of_the_binding_constraint_over_its_slope():
    assert solve(lambda x: x, lambda x: 2 * (0.5 - x), error=0.01).error == pytest.approx(0.005)


def test_the_error_of_a_peak_is_that_of_each_batchs_own_peak():
    peaks = np.random.default_rng(1).normal(0.5, 0.04, 16)
    best = solve(lambda x: -((x - peaks) ** 2), lambda x: 1.0)
    assert best.error == pytest.approx(peaks.std(ddof=1) / 4)


def test_conflicting_constraints_are_named_when_nothing_is_feasible():
    limits = (lambda x: x - 0.6, lambda x: 0.4 - x, lambda x: 0.9 - x)
    assert solve(lambda x: x, *limits).share is None
    assert conflicts(np.transpose([each(GRID) for each in limits])) == [(0, 1)]
    assert conflicts(np.transpose([GRID - 2, GRID, -1 - GRID])) == [(0,), (2,)]
