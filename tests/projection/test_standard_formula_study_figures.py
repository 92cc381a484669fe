"""The run-off figures of the standard-formula study of a retirement savings plan."""

import numpy as np
import pytest

from alm.market.curve import Curve
from alm.projection.policies import CashFlows
from alm.projection.rules import Behaviour, ProfitSharing
from tests.projection.funds import METHODS, case_of, cash_fund, model_points
from tests.projection.runs import draw_paths, histories, run_on_flat_curves

TERMS = {
    "behaviour": Behaviour(exit_interest="guarantee", lapse_timing=1, expense_inflation=0),
    "profit_sharing": ProfitSharing(waterfall="formula", profit_share=0, legal_minimum=False),
}

# Spot rate in percent, benefits, premiums, and their discounted difference.
YEARS = [
    (3.91, 164_251_287, 169_436_636, -4_990_231),
    (3.63, 158_713_442, 139_478_627, 17_910_884),
    (3.72, 134_279_776, 112_876_529, 19_181_923),
    (3.81, 158_766_051, 94_757_402, 55_116_534),
    (4.91, 121_336_541, 77_475_768, 34_513_726),
    (5.03, 169_454_038, 66_195_627, 76_921_057),
    (5.16, 101_241_082, 51_601_049, 34_904_227),
    (5.33, 138_760_082, 44_581_805, 62_163_301),
]


@pytest.mark.parametrize("method", METHODS)
def test_net_flows_of_another_model_are_discounted_from_each_year_end(method):
    """W8."""
    rates, benefits, premiums, expected = np.array(YEARS).T
    flows = CashFlows("plan", 634_748_241, 8503, {"surrenders": benefits, "premiums": premiums})
    fund = cash_fund(model_points(8).take([]), cash_flows=(flows,), cash=634_748_241.0, **TERMS)
    case = case_of(fund, Curve(np.arange(1.0, 9), rates / 100), method=method)
    year = histories(case, draw_paths(case, 1))["fund"][1].year[0, :, 0]
    assert (year["benefits"] * year["deflator"])[:, 0] == pytest.approx(expected, abs=1)


@pytest.mark.parametrize("method", METHODS)
def test_year_of_a_plan_with_premiums_penalty_and_rider_conserves_money(method):
    """The check of S3. The study states its amounts at mid-year, with half a year of the guarantee."""
    savings = model_points(
        2,
        policies=41,
        reserve=223_386,
        premium=122_857 / 41,
        guaranteed_rate=0.03,
        charge_rate=0.005,
        surrender_penalty=0.05,
        death_benefit=100_000,
        expense=1,
        death_rates=0.5 * (1 - 97_373 / 97_524),
        surrender_rates=0.1361,
    )
    year, following = run_on_flat_curves(cash_fund(savings, **TERMS), [0.04] * 3, method=method)
    half_year = np.sqrt(1.03)
    found = {
        "V": year["deaths"] + year["surrenders"] + (year["penalties"] + year["staying"]) * half_year,
        "D": year["deaths"],
        "S": year["surrenders"] + year["penalties"] * half_year,
        "paid": year["surrenders"],
        "F": year["charges"] * half_year,
        "PM": year["with_profits"],
        "N": following["expenses"],
        "claims": year["claims"],
    }
    expected = 351_398.27, 272.04, 47_788.28, 45_398.87, 1516.69, 306_315.12, 35.39, 3174.09
    assert found == pytest.approx(dict(zip(found, expected, strict=True)), abs=0.01)


@pytest.mark.parametrize(("book_yield", "credited"), [(0.02, 0.03), (0.06, 0.042)])
def test_plan_is_credited_its_guarantee_or_70_percent_of_the_yield(book_yield, credited):
    """S4."""
    rules = ProfitSharing(waterfall="formula", profit_share=0.7, legal_minimum=False)
    fund = cash_fund(model_points(1, guaranteed_rate=0.03), profit_sharing=rules)
    assert run_on_flat_curves(fund, [book_yield] * 2)[0]["rates"] == pytest.approx([credited])
