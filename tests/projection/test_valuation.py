"""The valuation at 0: leakage, and own funds with leakage as a control variate."""

import numpy as np
import pytest

from alm.projection.fund import Entity
from alm.projection.own_funds import batch_values, moment_sums
from alm.projection.rules import Allocation
from alm.projection.valuation import PATHS_PER_BLOCK, opening_balance, valuation_stage
from alm.scenarios.batches import batch_counts
from alm.scenarios.economy import Economy
from alm.scenarios.random import Purpose
from alm.scenarios.risk_neutral import Bank
from alm.stages import fill_in_memory
from tests.projection.funds import MIXED, RISING_CURVE, case_of, flat_curve, typical_fund
from tests.projection.runs import PRESENT_VALUES, draw_paths, present_values

ALLOCATIONS = {"mixed": MIXED, "bonds": Allocation(bonds=1), "risky": Allocation(equity=0.6, property=0.4)}


def value(fund, allocations, paths, curve=RISING_CURVE):
    bank = Bank(Economy(), 1, Purpose.VALUATION, paths, fund.horizon)
    mixes = {name: {"fund": allocation} for name, allocation in allocations.items()}
    cube = fill_in_memory(valuation_stage(Entity({"fund": fund}), mixes, curve, bank))
    return cube, opening_balance(cube, fund.market_value(), bank.batches)


@pytest.mark.parametrize("curve", [RISING_CURVE, flat_curve(-0.005)], ids=["rising", "negative"])
def test_leakage_is_within_its_standard_error(curve):
    fund = typical_fund()
    _, balance = value(fund, ALLOCATIONS, 4096, curve)
    assert (abs(balance["leakage"]) < 3.5 * balance["leakage_error"]).all()
    # Or any leak would pass.
    assert (balance["leakage_error"] < 1e-3 * fund.market_value()).all()


def test_blocks_and_slabs_keep_every_path_in_its_place():
    fund, paths = typical_fund(horizon=3), PATHS_PER_BLOCK + 5
    cube, _ = value(fund, ALLOCATIONS, paths)
    case = case_of(fund, RISING_CURVE, ALLOCATIONS["risky"], economy=Economy(), seed=1)
    expected = present_values(case, draw_paths(case, paths))
    for name in PRESENT_VALUES:
        np.testing.assert_allclose(
            cube[name].sel(allocation="risky", fund="fund"), expected[name], atol=1e-9, rtol=0
        )


def test_control_variate_cuts_the_error_of_a_fund_that_is_mostly_capital():
    cube, balance = value(typical_fund(cash=20_000.0), {"risky": ALLOCATIONS["risky"]}, 2048)
    plain_means = cube["shareholder"].values.reshape(-1, 16).mean(axis=0)
    plain_error = plain_means.std(ddof=1) / 4
    assert balance["own_funds_error"].item() < plain_error / 5
    assert balance["own_funds"].item() == pytest.approx(plain_means.mean(), abs=3.5 * plain_error)


def test_control_variate_is_unbiased_even_on_a_few_skewed_paths():
    # Assets of 1 grow by a lognormal of mean 1, and the shareholder has a call on them struck at 1.
    # At a volatility of 100%, Black's formula gives it 2 N(1/2) - 1.
    call, runs, paths, batches = 0.3829249225, 200_000, 8, 4
    grown = np.random.default_rng(0).lognormal(-0.5, 1, (runs, paths))
    shareholder = np.maximum(grown - 1, 0)
    sums = moment_sums(1.0, grown - shareholder, shareholder, batches)
    estimates = batch_values(sums, batch_counts(paths, batches))[0].mean(axis=-1)
    assert estimates.mean() == pytest.approx(call, abs=3.5 * estimates.std() / np.sqrt(runs))
    assert estimates.std() < shareholder.mean(axis=1).std()


def test_shareholder_who_bears_all_the_luck_gets_assets_less_what_is_owed():
    shareholder = np.random.default_rng(0).normal(20, 5, 64)
    own_funds, _ = batch_values(moment_sums(100.0, np.full(64, 80.0), shareholder, 16), batch_counts(64, 16))
    assert own_funds == pytest.approx(20)
