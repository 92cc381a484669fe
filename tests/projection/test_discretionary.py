"""The split of benefits into guaranteed and discretionary."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from tests.projection.cases import cases, some_funds
from tests.projection.changes import (
    changed,
    structural,
    with_rules,
    without_payments_in,
)
from tests.projection.funds import size
from tests.projection.runs import (
    draw_wild_paths,
    present_values,
)


def sharing_nothing(fund):
    """Savers get their guarantee and no more. One below 0 would be beaten by a share of nothing."""
    savings = replace(fund.savings, guaranteed_rate=np.abs(fund.savings.guaranteed_rate))
    fund = with_rules(fund, "profit_sharing", waterfall="formula", profit_share=0, legal_minimum=False)
    fund = with_rules(fund, "behaviour", exit_interest="guarantee")
    return replace(fund, savings=savings, products={}, profit_reserve=())


@some_funds
@given(cases())
def test_no_benefit_is_discretionary_where_nothing_can_be_shared(case):
    case = changed(case, sharing_nothing)
    values = present_values(case, draw_wild_paths(case, 8))
    assert values["discretionary"] == pytest.approx(0, abs=1e-11 * size(case.entity))


@some_funds
@given(cases(methods=["internal", "exact-flexing"], tables=False))
def test_guaranteed_benefits_are_what_would_be_paid_if_nothing_were_shared(case):
    def by_formula(fund):
        savings = replace(fund.savings, guaranteed_rate=np.abs(fund.savings.guaranteed_rate))
        return with_rules(replace(fund, savings=savings), "profit_sharing", waterfall="formula")

    case = changed(changed(changed(case, without_payments_in), structural), by_formula)
    factors = draw_wild_paths(case, 8)
    values, bare = present_values(case, factors), present_values(changed(case, sharing_nothing), factors)
    guaranteed = values["benefits"] - values["discretionary"]
    assert guaranteed == pytest.approx(bare["benefits"], abs=1e-10 * size(case.entity))


@some_funds
@given(cases())
def test_discretionary_benefits_are_never_negative(case):
    values = present_values(case, draw_wild_paths(case, 64))
    assert values["discretionary"].min() > -1e-11 * size(case.entity)
