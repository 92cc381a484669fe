"""The kernel against a line-by-line projection that was written from the method alone."""

import numpy as np
import pytest
from hypothesis import given, settings

from alm.projection.engine import Engine
from alm.projection.lanes import LANES
from tests.projection.funds import cases, size
from tests.projection.oracle import MarketYear, project
from tests.projection.runs import PRESENT_VALUES, draw_paths, present_values, starting_prices, year_by_year

TOLERANCE = 1e-9
RATES = {"cash_rate", "long_rate", "policyholder_share"}
CRUMB = 1e-5
"""A rate is an amount over a reserve, so it is all rounding on a smaller share of the fund than this."""


def run_oracle(case, factors, path):
    """Give the oracle the actual market values of a path, as `Factors` defines them."""
    prices, deflator, years = starting_prices(case.fund, case.curve), 1.0, []
    for index in range(case.fund.horizon()):
        time, terms = index + 1, factors.prices.shape[1]
        forward = prices[time] / prices[time - 1]
        deflator *= factors.discount[index, path] * forward
        year_end = factors.prices[index, :, path] * prices[time + 1 : time + 1 + terms] / prices[time]
        returns = [float(asset[index, path] / forward - 1) for asset in (factors.equity, factors.property)]
        years.append(MarketYear(deflator, *returns, [1.0, *year_end.tolist()]))
    return project(case.fund, case.allocation, case.curve, years)


def assert_same_figures(record, lane, expected, scale, time):
    for name, value in expected.items():
        found, tolerance = record[name][..., lane], TOLERANCE * (1 if name in RATES else scale)
        assert np.abs(found - value).max() <= tolerance, f"{name} in year {time}: {found}, not {value}"


def cohorts_of_points(engine, points):
    """For each model point, a cohort with its guarantee, and so with its rate after the first year."""
    contracts = engine.terms.contracts
    guarantees = list(zip(contracts["guaranteed_rate"], contracts["guarantee_years"], strict=True))
    years = np.minimum(points.guarantee_years, engine.horizon)
    return [guarantees.index(guarantee) for guarantee in zip(points.guaranteed_rate, years, strict=True)]


@settings(max_examples=150)
@given(cases())
def test_every_year_has_the_accounts_flows_and_rates_of_the_oracle(case):
    factors, scale = draw_paths(case, 2), size(case.fund)
    engine = Engine(case.fund, case.allocation, case.curve)
    years = year_by_year(engine, factors, starting_prices(case.fund, case.curve))
    cohorts = cohorts_of_points(engine, case.fund.savings)
    for lane in range(2):
        expected = run_oracle(case, factors, lane)
        for index, year in enumerate(years):
            assert_same_figures(year.flows, lane, expected.flows[index], scale, index + 1)
            assert_same_figures(year.accounts, lane, expected.accounts[index], scale, index + 1)
            points = expected.points[index]
            policies = sorted(point["policies"] for point in points)
            assert np.abs(np.sort(year.points["policies"][:, lane]) - policies).max() <= 1e-7
            for point, rate in zip(points, year.cohorts["credited_rate"][cohorts, lane], strict=True):
                if point["reserve"] > CRUMB * scale:
                    assert abs(rate - point["credited_rate"]) <= TOLERANCE, f"rate in year {index + 1}"


@settings(max_examples=60)
@given(cases())
def test_paths_of_every_tile_have_the_present_values_of_the_oracle(case):
    factors = draw_paths(case, 2 * LANES + 3)
    values = present_values(case, factors)
    for path in (case.seed % LANES, 2 * LANES - 1, 2 * LANES + 2):
        found = {name: values[name][path] for name in PRESENT_VALUES}
        assert found == pytest.approx(run_oracle(case, factors, path).values, abs=TOLERANCE * size(case.fund))
