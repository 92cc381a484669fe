"""Where exact Flexing is the Internal method."""

from dataclasses import replace

import numpy as np
from hypothesis import given

from alm.scenarios.economy import Economy
from tests.projection.cases import cases, some_funds
from tests.projection.changes import (
    assert_same_values,
    changed,
    structural,
    with_method,
    with_rules,
    without_payments_in,
)
from tests.projection.funds import MIXED, RISING_CURVE, case_of, typical_fund


@some_funds
@given(cases(methods=["internal"]))
def test_exact_flexing_is_internal_without_dynamic_lapses_or_payments_in(case):
    case = changed(changed(case, without_payments_in), structural)
    assert_same_values(case, with_method(case, "exact-flexing"))


@some_funds
@given(cases(methods=["internal"]))
def test_exact_flexing_is_internal_with_premiums_when_each_cohort_is_one_model_point(case):
    def apart(points):
        return replace(points, charge_rate=points.charge_rate + 1e-4 * np.arange(len(points)))

    case = changed(
        case,
        lambda fund: replace(
            structural(fund), savings=apart(fund.savings), unit_linked=apart(fund.unit_linked)
        ),
    )
    assert_same_values(case, with_method(case, "exact-flexing"))


def test_exact_flexing_has_the_dynamic_lapses_of_lone_model_points_that_surrender_after_deaths():
    fund = with_rules(typical_fund(), "behaviour", lapse_timing=1)
    case = case_of(fund, RISING_CURVE, MIXED, economy=Economy(rate_volatility=0.015))
    assert_same_values(case, with_method(case, "exact-flexing"))
