"""The best estimate of each model point, in the certainty-equivalent scenario."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from alm.arrays import Floats
from alm.market.curve import Curve
from alm.projection.cohorts import KINDS, Group, group_cohorts
from alm.projection.engine import FundEngine
from alm.projection.fund import Fund
from alm.projection.run_off import AS_ASSUMED, Amounts, Path, savings_years
from alm.projection.terms import ANNUITIES, PENSIONS, PROTECTION, UNIT_LINKED

_COSTS = ("expenses", "commissions", "acquisition", "sales_commissions")


def point_values(engine: FundEngine, curve: Curve, shocked: Fund | None = None) -> dict[str, Floats]:
    """By table of the fund, in the order of its rows."""
    return {name: flows.sum(axis=0) for name, flows in point_flows(engine, curve, shocked).items()}


def point_flows(engine: FundEngine, curve: Curve, shocked: Fund | None = None) -> dict[str, Floats]:
    """Discounted net outgo by table, shaped (year, model point). The last year has the closing reserve.

    Each point is credited its cohort's rates. What belongs to no point is left out: investment fees,
    cash bonuses, and the profit reserve and gains that remain at the horizon. A `shocked` fund has the
    same points with other decrements, and keeps the engine's crediting.
    """
    fund, prices = shocked or engine.book.fund, curve.yearly_prices(engine.horizon + engine.depth)
    cohorts = engine.record_forward_path(curve).cohorts[0]
    cash_growth = (prices[:-1] / prices[1:])[: engine.horizon]
    result, first = {name: np.zeros((engine.horizon, len(getattr(fund, name)))) for name in KINDS.values()}, 0
    for group in group_cohorts(shocked) if shocked else engine.book.groups:
        own, first = cohorts[:, first : first + len(group.firsts)], first + len(group.firsts)
        if group.points is not None:
            members = group.cohort_of_points()
            rates = {name: own[name][..., 0][:, members] for name in (*Path._fields, "credited_rate")}
            flows = np.array(list(_outgo(fund, group, rates, cash_growth)))
            result[KINDS[group.kind]][:, group.rows] = flows * prices[1 : engine.horizon + 1, None]
    return result


def _outgo(fund: Fund, group: Group, rates: dict[str, Floats], cash_growth: Floats) -> Iterator[Floats]:
    points, path = group.points, Path(*(rates[name] for name in Path._fields))
    is_savings = group.kind not in (ANNUITIES, PENSIONS, PROTECTION)
    years = (
        savings_years(points, fund.behaviour, fund.horizon, path=path)
        if is_savings
        else group.years(path.growth if group.kind == PENSIONS else AS_ASSUMED)
    )
    revaluation = np.ones(len(points))
    for year, amounts in enumerate(years):
        is_early = fund.behaviour.timing == "mid-year" and group.kind not in (UNIT_LINKED, PENSIONS)
        whole_year, growth = cash_growth[year] if is_early else 1.0, path.growth[year]
        middle = _sum(amounts, "claims", *_COSTS) - _sum(amounts, "sales")
        at_end, closing = -whole_year * _sum(amounts, "risk_premiums"), amounts["staying"]
        if group.kind == ANNUITIES:
            at_end = at_end + revaluation * amounts["annuities"]
            revaluation = revaluation * growth / (1 + points.guaranteed_rate)
            closing = revaluation * closing
        elif group.kind == PENSIONS:
            at_end = at_end + amounts["annuities"] - amounts["premiums"]
        elif is_savings:
            middle = middle + _exits(group, amounts, year + 1, path.exit_growth[year])
            closing = closing + amounts["net_sales"] / path.exit_growth[year]
            if group.kind == UNIT_LINKED:
                at_end = at_end - cash_growth[year] * amounts["premiums"]
            else:
                levies = closing * (1 + rates["credited_rate"][year] - growth)
                at_end = at_end + levies - whole_year * amounts["premiums"]
            closing = closing * growth
        yield at_end + whole_year**0.5 * middle + closing * (year + 1 == fund.horizon)


def _exits(group: Group, amounts: Amounts, time: int, exit_growth: Floats) -> Floats:
    points = group.points
    penalties = points.surrender_penalty * (time <= points.penalty_years) * amounts["surrenders"]
    full, partial = (
        _sum(amounts, "deaths", "surrenders", "maturities") - penalties,
        amounts["partial_surrenders"],
    )
    if group.kind == UNIT_LINKED:
        return (full + partial) * exit_growth / (1 - points.charge_rate)
    return full * exit_growth + partial * np.sqrt(
        1 + points.guaranteed_rate * (time <= points.guarantee_years)
    )


def _sum(amounts: Amounts, *names: str) -> Any:
    return sum(amounts.get(name, 0.0) for name in names)
