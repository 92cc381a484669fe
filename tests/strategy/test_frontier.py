import numpy as np
import pytest

from alm.market.curve import Curve
from alm.strategy.frontier import Frontier, capital_years, select
from alm.strategy.outcome import relative_errors

# Marbach (2013): equity in percent, then the mean and lower decile of the PVFP, and of the VIF at 6%.
EQUITY, PVFP, PVFP_DECILE, VIF, VIF_DECILE = np.array(
    [
        (0, 3757.7, 2286.5, 2446.1, 808.6),
        (1, 3865.2, 2510.3, 2502.7, 928.1),
        (2, 3987.7, 2716.2, 2558.3, 978.9),
        (3, 4078.1, 2827.6, 2559.3, 936.9),
        (4, 4168.8, 2944.3, 2539.8, 847.0),
        (5, 4266.3, 3034.2, 2509.7, 623.7),
        (6, 4324.8, 3044.5, 2423.3, 347.0),
        (7, 4355.6, 2924.2, 2300.9, -135.9),
        (8, 4383.1, 2693.0, 2168.0, -668.3),
        (9, 4393.4, 2562.8, 2021.8, -1143.6),
        (10, 4395.4, 2409.6, 1871.7, -1618.8),
        (11, 4381.4, 2046.6, 1707.2, -2240.6),
        (12, 4361.7, 1776.3, 1531.3, -2953.8),
        (14, 4266.4, 827.7, 1104.7, -4729.2),
        (16, 4125.9, 88.0, 674.3, -6280.3),
        (17, 4061.2, -346.7, 486.4, -7243.4),
        (18, 3960.2, -800.9, 271.7, -8099.2),
        (20, 3773.0, -1696.6, -80.1, -9785.0),
    ]
).T


def paths_with(means, deciles):
    """A fifth of the paths at the decile, and the rest where they give the mean."""
    return np.column_stack([deciles] * 4 + [(5 * means - deciles) / 4] * 16)


@pytest.mark.parametrize(
    ("means", "deciles", "most", "efficient", "best"),
    [(PVFP, PVFP_DECILE, 16, [6, 7, 8, 9, 10], 10), (VIF, VIF_DECILE, 6, [2, 3], 3)],
)
def test_w12_the_published_frontiers_give_the_published_choices(means, deciles, most, efficient, best):
    frontier = Frontier(paths_with(means, deciles), 2, np.ones(len(means), bool), drops_negative_decile=True)
    assert frontier.figures.value == pytest.approx(np.array([means, deciles]))
    selection = frontier.selection
    assert EQUITY[selection.admissible].max() == most
    assert EQUITY[selection.efficient].tolist() == efficient
    assert EQUITY[selection.choice] == best


def test_w12_the_mean_cost_of_capital_is_what_the_frontier_loses():
    before, after = (
        Frontier(paths_with(*each), 2, EQUITY >= 0, True).figures.value[0]
        for each in ((PVFP, PVFP_DECILE), (VIF, VIF_DECILE))
    )
    assert (before - after)[np.isin(EQUITY, [0, 10, 20])] == pytest.approx([1311.7, 2523.7, 3853.2], abs=0.15)


def test_w10_back_test_errors_keep_their_sign():
    errors = relative_errors(np.array([3142.30, 3238.21, 3511.06]), np.array([3125.21, 3396.11, 3685.30]))
    assert 100 * errors == pytest.approx([0.55, -4.65, -4.73], abs=0.01)


def test_a_mix_beyond_a_limit_dominates_nobody():
    selection = select(np.array([3.0, 2.0, 1.0]), np.array([3.0, 1.0, 2.0]), np.array([False, True, True]))
    assert selection.efficient.tolist() == [False, True, True]
    assert selection.choice == 1


def test_equal_mixes_are_both_efficient():
    assert select(np.ones(2), np.ones(2), np.ones(2, bool)).efficient.all()


def test_each_years_capital_is_paid_for_at_its_end_from_today_on():
    curve = Curve(np.array([1.0, 2.0]), np.array([0.02, 0.03]))
    assert capital_years(np.array([100.0, 50.0]), curve) == pytest.approx(100 / 1.02 + 50 / 1.03**2)


def test_common_paths_tell_a_small_steady_gap_but_not_a_noisy_one():
    luck, noise = np.random.default_rng(1).normal(size=(2, 1600))
    values = 100 + 10 * luck + np.array([0 * noise, 0 * noise - 0.01, noise - noise.mean() - 0.01])
    frontier = Frontier(values, 16, np.ones(3, bool), True)
    assert frontier.selection.choice == 0
    assert frontier.ties.tolist() == [True, False, True]
    assert frontier.gaps_to(0).error[0, 2] == pytest.approx(1 / 40, rel=0.4)
    assert frontier.figures.error[0, 2] == pytest.approx(10 / 40, rel=0.4)
