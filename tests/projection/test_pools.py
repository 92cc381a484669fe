"""Pooling savings model points, and skipping those that have run off, change no figure."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from alm.projection.cost import units_of
from alm.projection.engine import Engine
from alm.projection.markets import cut_into_tiles
from alm.scenarios.economy import Economy, Surprises
from tests.projection.funds import case_of, flat_curve, model_points, size, typical_fund
from tests.projection.oracle.insurer import project
from tests.projection.runs import PRESENT_VALUES, draw_paths, present_values, starting_prices

YEARS = 15


def mixed_book():
    """Twelve points of one cohort. Ten have one of two lapse laws; one has no reserve, and one pays in."""
    each = np.arange(12)
    points = model_points(
        YEARS,
        reserve=np.where(each == 10, 0, 10.0 ** (each % 4)),
        policies=50.0 - 4 * each,
        death_rates=np.where(each == 3, 1, 0.01 * each),
        surrender_rates=0.02 + 0.03 * (each % 2),
        partial_rates=0.004 * each,
        term=np.where(each % 2, 1.0 + each, np.inf),
        expense=0.001 * (1 + each),
        premium=0.1 * (each == 11),
    )
    return case_of(replace(typical_fund(YEARS), savings=points), flat_curve(0.03), economy=Economy())


def test_points_with_the_same_terms_and_lapses_cost_as_one():
    (fund,) = mixed_book().entity.funds.values()
    assert units_of(fund, "internal").points == 4
    assert units_of(fund, "internal", mortality_moves=True).points == 12


@pytest.mark.parametrize("splits_benefits", [False, True])
def test_pools_have_the_values_of_their_points_projected_one_by_one(splits_benefits):
    case = mixed_book()
    factors, ((name, fund),) = draw_paths(case, 3), case.entity.funds.items()
    values = present_values(case, factors, splits_benefits=splits_benefits)
    for path in range(3):
        expected = Counter(project(fund, case.mix[name], case.curve, "internal", factors, path)[1])
        for item in PRESENT_VALUES:
            assert values[item][path] == pytest.approx(expected[item], abs=1e-12 * size(fund))


@pytest.mark.parametrize(("reserve", "partial_rate"), [(1e-14, 0), (500, 0.99), (0.01, 0.5)])
def test_policies_with_next_to_no_reserve_still_cost_their_expenses(reserve, partial_rate):
    points = model_points(
        YEARS,
        reserve=[1000, reserve],
        policies=50,
        term=[10, np.inf],
        partial_rates=[0, partial_rate],
        expense=0.02,
    )
    case = case_of(replace(typical_fund(YEARS), savings=points), flat_curve(0.03))
    factors, ((name, fund),) = draw_paths(case, 1), case.entity.funds.items()
    expected = project(fund, case.mix[name], case.curve, "internal", factors, 0)[1]["expenses"]
    assert present_values(case, factors)["expenses"][0] == pytest.approx(expected, rel=1e-9)


def test_pools_refuse_paths_that_move_death_rates():
    case, one = mixed_book(), np.ones(1)
    tiles = cut_into_tiles(replace(draw_paths(case, 1), surprises=Surprises(0 * one, 1.1 * one, one, one)))
    engine = Engine(case.entity, case.mix, case.curve)
    with pytest.raises(ValueError, match="pooled"):
        engine.project(engine.opening, 0, tiles, starting_prices(case))
