from itertools import product

import numpy as np
import pytest
import statsmodels.api as sm

from alm.strategy.drivers import LEVELS
from alm.strategy.polynomial import Polynomial, adjusted_r_squared, fit, jarque_bera, monomials, pruned

COUNTS = list(LEVELS.values())
NODES = np.array(list(product(*(np.linspace(0.9, 1.1, count) for count in COUNTS))))
# Marbach (2013), in billions. Each key lists the drivers that are multiplied.
PUBLISHED = {
    "": -392.5, "1": 1314, "2": -288.8, "4": -510.8, "5": -281.0, "11": -1440, "22": 710.7, "44": -92.35,
    "111": 519.1, "222": -7486, "444": -214.7, "12": 483.8, "14": 1072, "15": 556.4, "23": 508.1,
    "24": -107.0, "25": 271.3, "35": -1265, "45": -150.6, "112": -203.5, "113": -8.192, "114": -551.1,
    "115": -270.1, "223": -4316, "224": 760.7, "331": 243.3, "332": -1438, "334": -945.8, "441": 200.2,
    "442": -154.1, "443": 317.2, "125": -291.9, "134": -127.9, "135": 1197, "145": 171.9,
}  # fmt: skip
POWERS = np.array([[term.count(driver) for driver in "12345"] for term in PUBLISHED])


def test_w8_the_design_has_the_published_sizes():
    actual = np.random.default_rng(0).normal(size=len(NODES))
    uncapped = monomials([9] * 5, 3)
    assert (len(NODES), len(monomials(COUNTS, 2)), len(uncapped)) == (2160, 21, 56)
    assert len(NODES) - fit(NODES, actual, uncapped).freedom == len(monomials(COUNTS, 3)) == 55
    assert fit(NODES, actual, POWERS).freedom == 2125
    assert adjusted_r_squared(0.9938, 2160, 2125) == pytest.approx(0.9937, abs=5e-5)


def test_w8_the_printed_cubic_misses_its_node_and_goes_negative_outside_the_grid():
    cubic = Polynomial(POWERS, np.zeros(5), np.ones(5), 1000 * np.array(list(PUBLISHED.values())))
    drivers = np.array([[0.955, 0, -0.041, 0.1008, 0.0631], [1, 0.114, 0, 0.10, 0.06]])
    assert cubic(drivers) == pytest.approx([4573.5, -451.8], abs=0.1)


def test_w9_jarque_bera():
    assert jarque_bera(1.07, 5.7, 2160, 5) == pytest.approx(1065.8, abs=0.1)
    assert jarque_bera(-0.23, 3.9, 2160, 55) == pytest.approx(89.6, abs=0.1)


def test_the_diagnostics_are_those_of_statsmodels():
    actual = np.exp(NODES @ [3, -2, 1, 0, 0]) + np.random.default_rng(2).normal(size=len(NODES))
    ours = fit(NODES, actual, monomials(COUNTS, 2))
    theirs, figures = sm.OLS(actual, ours.polynomial.design(NODES)).fit(), ours.diagnostics()
    assert ours.p_values == pytest.approx(theirs.pvalues, abs=1e-9)
    assert figures[1:4] == pytest.approx((theirs.rsquared, theirs.rsquared_adj, theirs.fvalue))
    assert figures.standard_error**2 == pytest.approx(theirs.scale)
    assert (figures.skewness, figures.kurtosis) == pytest.approx(sm.stats.jarque_bera(theirs.resid)[2:])


def test_pruning_keeps_the_true_terms_without_their_parents():
    x = (NODES - NODES.mean(axis=0)) / NODES.std(axis=0)
    actual = 5 + 2 * x[:, 0] + x[:, 1] ** 2 * x[:, 2] + np.random.default_rng(3).normal(0, 0.1, len(x))
    result = pruned(NODES, actual, monomials(COUNTS, 3))
    large = result.polynomial.powers[np.abs(result.polynomial.coefficients) > 0.05]
    assert large.tolist() == [[0, 0, 0, 0, 0], [1, 0, 0, 0, 0], [0, 2, 1, 0, 0]]
    assert len(result.errors) < 12
    assert result.p_values.max() <= 0.05


def test_a_driver_that_never_moves_is_left_out():
    drivers = NODES * [1, 1, 0, 1, 1]
    result = pruned(drivers, np.exp(drivers[:, 0]), monomials(COUNTS, 3))
    assert not result.polynomial.powers[:, 2].any()
    assert result.polynomial(NODES) == pytest.approx(np.exp(NODES[:, 0]), rel=1e-4)
