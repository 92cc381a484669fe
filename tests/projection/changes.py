"""Changes to a case, and the check that one made no difference."""

from dataclasses import replace

import pytest

from alm.projection.rules import DynamicLapses
from tests.projection.funds import size
from tests.projection.runs import (
    PRESENT_VALUES,
    draw_wild_paths,
    present_values,
)

VALUES = (*PRESENT_VALUES, "discretionary", "tax")


def changed(case, change):
    funds = {name: change(fund) for name, fund in case.entity.funds.items()}
    return case._replace(entity=replace(case.entity, funds=funds))


def with_method(case, method):
    return case._replace(entity=replace(case.entity, method=method))


def assert_same_values(case, other):
    factors = draw_wild_paths(case, 8)
    expected, found = present_values(case, factors), present_values(other, factors)
    for name in VALUES:
        assert found[name] == pytest.approx(expected[name], abs=1e-9 * size(case.entity)), name


def without_payments_in(fund):
    """No future premium and no new business."""
    tables = {name: getattr(fund, name) for name in ("savings", "unit_linked")}
    return replace(fund, **{name: replace(points, premium=0, start=0) for name, points in tables.items()})


def structural(fund):
    return replace(fund, dynamic_lapses=DynamicLapses(law="none"))


def with_rules(fund, section, **changes):
    return replace(fund, **{section: getattr(fund, section).model_copy(update=changes)})
