"""The estimators on losses whose answers are known."""

import numpy as np
import pytest
from scipy.stats import norm

import alm
from alm.nested import estimate
from alm.nested.methods import METHODS
from benchmarks.problems import PROBLEMS

GAUSSIAN = PROBLEMS["gaussian"]


def trials(known, seeds, **options):
    return [estimate(*known[:3], seed=seed, **options) for seed in range(seeds)]


def covered(figures, exact):
    return np.mean([each.interval[0] <= exact <= each.interval[1] for each in figures])


@pytest.mark.parametrize(
    ("name", "budget", "seeds", "error"),
    [
        ("participating", 10**5, 20, 0.001),
        ("gaussian", 10**5, 20, 0.001),
        ("worst of four", 10**6, 6, 0.005),
        ("two-sided", 10**5, 20, 0.002),
        ("ten factors", 10**5, 12, 0.015),
        ("uneven noise", 10**5, 12, 0.02),
        ("jump", 10**6, 6, 0.001),
        ("cliff", 10**6, 6, 0.01),
    ],
)
def test_auto_is_accurate_and_its_intervals_are_honest_and_narrow(name, budget, seeds, error):
    known = PROBLEMS[name]
    results = trials(known, seeds, budget=budget)
    assert np.sqrt(np.mean([(each.value / known.value_at_risk - 1) ** 2 for each in results])) <= error
    assert np.mean([np.ptp(each.interval) for each in results]) <= 5 * error * known.value_at_risk
    assert covered(results, known.value_at_risk) >= 0.8


@pytest.mark.parametrize("method", METHODS)
def test_every_method_covers_all_three_measures(method):
    known = PROBLEMS["participating"]
    results = trials(known, 12, budget=50_000, method=method)
    assert np.mean([each.value for each in results]) == pytest.approx(known.value_at_risk, rel=0.05)
    assert covered(results, known.value_at_risk) >= 0.8
    assert covered([each.tail_value_at_risk for each in results], known.tail_value_at_risk) >= 0.8
    assert covered([each.deviation_capital for each in results], known.deviation * 199**0.5) >= 0.8


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("budget", "outer_dim", "level"), [(2000, 1, 0.995), (2999, 20, 0.5), (100_003, 3, 0.9999)]
)
def test_no_method_overspends_or_gives_a_non_number(method, budget, outer_dim, level):
    calls = []

    def losses(outer, inner):
        calls.append(inner.shape[0] * inner.shape[1])
        assert outer.shape == (len(inner), outer_dim)
        return outer.sum(axis=1)[:, None] + inner.prod(axis=2)

    result = estimate(losses, outer_dim, 2, budget=budget, method=method, level=level)
    assert result.tail_value_at_risk.value >= result.value
    assert 0.25 * budget < sum(calls) == result.paths <= budget
    for figure in (result, result.tail_value_at_risk, result.deviation_capital):
        assert -np.inf < figure.interval[0] <= figure.value <= figure.interval[1] < np.inf


@pytest.mark.parametrize("method", METHODS)
def test_a_certain_loss_is_its_own_capital(method):
    result = estimate(lambda outer, inner: np.full(inner.shape[:2], 7), 2, 1, budget=10_000, method=method)
    assert (result.value, *result.interval) == pytest.approx((7, 7, 7))
    assert result.validation.failures == ()


@pytest.mark.parametrize("level", [0.5, 0.9, 0.999])
def test_other_levels(level):
    result = estimate(*GAUSSIAN[:3], budget=10**5, level=level)
    assert result.value == pytest.approx(1.09**0.5 * norm.ppf(level), abs=0.003)


def test_the_correction_removes_most_of_the_bias_of_plain_nesting():
    known = PROBLEMS["worst of four"]
    plain, corrected = (
        np.mean([each.value for each in trials(known, 10, budget=10**5, method=method)]) / known.value_at_risk
        - 1
        for method in ("plain", "corrected")
    )
    assert plain > 0.04
    assert abs(corrected) < plain / 3


def test_a_proxy_that_cannot_fit_fails_validation_and_the_interval_still_holds():
    def twisted(outer, inner):  # no sum of options on single factors comes near a product
        return outer.prod(axis=1)[:, None] + 0.1 * inner[:, :, 0]

    exact = np.quantile(np.random.default_rng(0).standard_normal((2, 4_000_000)).prod(axis=0), 0.995)
    poor, good = (estimate(twisted, 2, 1, budget=10**5, method=method) for method in ("replicating", "lsmc"))
    assert {"residuals", "kolmogorov"} <= set(poor.validation.failures)
    assert "failed its tests" in repr(poor)
    assert poor.interval[0] <= exact <= poor.interval[1]
    assert good.validation.failures == ()
    assert good.proxy(np.array([[2.0, -1.5]])) == pytest.approx(-3, abs=0.02)


def test_marginal_capital_is_the_shock_only_where_the_loss_is_monotone():
    result = estimate(lambda x, w: 2 * x[:, :1] + x[:, 1:] ** 2 + w[:, :, 0], 2, 1, budget=10**5)
    marginals, shock = result.validation.marginals, norm.ppf(0.995)
    assert marginals.shock == pytest.approx([2 * shock, shock**2], rel=1e-6)
    assert marginals.nested == pytest.approx([2 * shock, norm.ppf(0.9975) ** 2], rel=0.005)


@pytest.mark.parametrize("method", ["plain", "corrected", "multilevel"])
def test_direct_methods_warn_when_noise_drowns_the_tail_and_still_cover(method):
    result = estimate(lambda x, w: x + 30 * w.prod(axis=2), 1, 2, budget=20_000, method=method)
    assert any("noise is wider" in warning for warning in result.warnings)
    assert result.interval[0] < norm.ppf(0.995) < result.interval[1]


def test_the_seed_fixes_the_result():
    first, again, other = (estimate(*GAUSSIAN[:3], budget=10**4, seed=seed) for seed in (1, 1, 2))
    assert first.interval == again.interval != other.interval


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"budget": 1000}, "too small for the level 0.995. Give at least 2,000"),
        ({"budget": 50_000, "level": 0.9999}, "at least 100,000"),
        ({"budget": 1e4 + 0.5}, "budget must be a whole number"),
        ({"level": 99.5}, "level must lie between"),
        ({"method": "best"}, "Choose from: auto, plain"),
        ({"losses": lambda x, w: [[1.0], [1.0, 2.0]]}, "unequal lengths"),
        ({"outer_dim": 0}, "outer_dim must be"),
        ({"losses": lambda x, w: w.mean(axis=(1, 2))}, "returned the shape"),
        (
            {"losses": lambda x, w: np.where(x > 2, np.nan, w[:, :, 0])},
            r"NaN for the outer scenario \[[234]\.",
        ),
        ({"losses": lambda x, w: w[:, :, 0] * 1j}, "real numbers"),
    ],
)
def test_what_cannot_work_gets_a_clear_error(changes, message):
    arguments = {"losses": GAUSSIAN.losses, "outer_dim": 1, "inner_dim": 1, "budget": 10_000} | changes
    with pytest.raises(alm.InputError, match=message):
        estimate(**arguments)
