"""All that the assets are worth goes to somebody."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from alm.projection.fund import Fund
from alm.projection.investments import Caps
from alm.scenarios.economy import Economy
from tests.projection.cases import cases, examples
from tests.projection.funds import RISING_CURVE, bond_lines, case_of, size, table
from tests.projection.runs import (
    PRESENT_VALUES,
    draw_paths,
    present_values,
)


@examples(150)
@given(cases(calm=True))
def test_nothing_leaks_without_volatility(case):
    values = present_values(case)
    paid_out = sum(values[name][0] for name in PRESENT_VALUES)
    assert paid_out == pytest.approx(case.entity.market_value(), abs=1e-10 * size(case.entity))


def holds_caps_and_linked_bonds(case):
    return case.economy.inflation.volatility > 0 and any(
        len(fund.caps) and "inflation_linked" in fund.bonds.kind for fund in case.entity.funds.values()
    )


def assert_no_leak(case, largest_error):
    """Without a bound on the standard error, any leak would pass."""
    batches, values = 16, present_values(case, draw_paths(case, 4096))
    leakage = case.entity.market_value() - sum(values[name] for name in PRESENT_VALUES)
    means = leakage.reshape(-1, batches).mean(axis=0)
    error = means.std(ddof=1) / np.sqrt(batches)
    assert abs(means.mean()) < 4 * error
    assert error < largest_error * size(case.entity)


@examples(6)
@given(cases().filter(holds_caps_and_linked_bonds))
def test_leakage_with_caps_and_linked_bonds_is_within_its_standard_error(case):
    assert_no_leak(case, 5e-3)


@pytest.mark.parametrize("model", ["hull-white", "g2++"])
@pytest.mark.parametrize("asset", ["cap", "floating", "inflation_linked"])
def test_asset_held_alone_past_the_horizon_leaks_nothing(asset, model):
    economy = Economy(model=model, inflation={"volatility": 0.01}, other_correlations={"rate_inflation": 0.5})
    if asset == "cap":
        cap = table(Caps, market_value=50, book_value=40, nominal=1000, strike=0.03, term=12, barrier=0.06)
        held = {"caps": replace(cap, rate_variances=economy.long_bond_variances(12)[:, None])}
    else:
        held = {"bonds": bond_lines((100, 0.01, 12, 100, 103), kind=asset, inflation=0.02)}
    assert_no_leak(
        case_of(Fund(horizon=5, **held), RISING_CURVE, economy=economy), 4e-3 if asset == "cap" else 2e-4
    )
