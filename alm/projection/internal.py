"""The Internal method: one year of each model point of a cohort, in every lane."""

from alm.projection.lanes import LANES, Rows, clip, kernel
from alm.projection.scratch import Tally
from alm.projection.state import Accounts, Cohort, Flows, Point
from alm.projection.terms import Contract, Decrements, Extras, Liabilities


@kernel
def at_levels(dying: float, lapsing: float, levels: Accounts | None, lane: int) -> tuple[float, float]:
    """Rates in one lane. With None this compiles to nothing. The end of a life table stays its end."""
    if levels is None:
        return dying, lapsing
    stressed = min(dying * levels.mortality_level[lane], 1.0) if dying < 1.0 else 1.0
    return stressed, lapsing * levels.lapse_level[lane]


@kernel
def decrement(point: Point, rates: Decrements, timing: float, levels: Accounts | None, tally: Tally) -> None:
    """Take partial surrenders, then deaths and full surrenders, then maturities, from a model point."""
    death_rate, surrender_rate, partial = rates.death_rate, rates.surrender_rate, rates.partial_rate
    unmatured, expense = 1.0 - rates.maturity_rate, rates.expense
    for lane in range(LANES):
        dying, structural = at_levels(death_rate, surrender_rate, levels, lane)
        lapsing = clip(structural + tally.extra_lapses[lane], 0.0, 1.0)
        staying = (1.0 - dying) * unmatured * (1.0 - lapsing)
        opening = point.reserve[lane] * tally.growth[lane]
        base = opening * (1.0 - partial)
        policies = point.policies[lane]
        point.reserve[lane] = base * staying
        point.policies[lane] = policies * staying
        tally.partial_surrenders[lane] += opening * partial
        tally.deaths[lane] += base * (dying - dying * (1.0 - timing) * lapsing)
        tally.surrenders[lane] += base * lapsing * (1.0 - timing * dying)
        tally.staying[lane] += base * staying
        tally.expenses[lane] += policies * expense


@kernel
def collect_premiums(
    point: Point,
    rates: Decrements,
    extras: Extras,
    timing: float,
    levels: Accounts,
    tally: Tally,
    flows: Flows,
) -> None:
    """Take the premiums of the policies that open the year, and pay their riders on the year's deaths."""
    death_rate, surrender_rate, death_benefit = rates.death_rate, rates.surrender_rate, extras.death_benefit
    premium, risk_premium, acquisition = extras.premium, extras.risk_premium, extras.acquisition
    for lane in range(LANES):
        policies = point.policies[lane]
        dying, structural = at_levels(death_rate, surrender_rate, levels, lane)
        lapsing = clip(structural + tally.extra_lapses[lane], 0.0, 1.0)
        point.reserve[lane] += policies * premium * tally.ratio[lane]
        tally.premiums[lane] += policies * premium
        flows.risk_premiums[lane] += policies * risk_premium
        flows.commissions[lane] += policies * acquisition
        flows.claims[lane] += policies * death_benefit * dying * (1.0 - (1.0 - timing) * lapsing)


@kernel
def sell(point: Point, extras: Extras, cohort: Cohort, tally: Tally, flows: Flows) -> None:
    """New business is booked less half a year of interest, since the year end credits a whole one."""
    sales, net_sales, commissions, policies = (
        extras.sales,
        extras.net_sales,
        extras.sales_commissions,
        extras.policies_sold,
    )
    for lane in range(LANES):
        appetite = cohort.appetite[lane]
        point.reserve[lane] += appetite * net_sales / cohort.exit_growth[lane]
        point.policies[lane] += appetite * policies
        tally.sold[lane] += appetite * net_sales
        flows.sales[lane] += appetite * sales
        flows.underwriting[lane] += appetite * (sales - net_sales)
        flows.commissions[lane] += appetite * commissions


@kernel
def run_points(
    cohort: Cohort,
    contract: Contract,
    points: Rows[Point],
    liabilities: Liabilities,
    accounts: Accounts,
    timing: float,
    time: int,
    tally: Tally,
    flows: Flows,
) -> None:
    """Add up the cohort's movements in `tally`, before any interest."""
    for lane in range(LANES):
        tally.growth[lane], tally.extra_lapses[lane] = cohort.growth[lane], cohort.extra_lapses[lane]
        tally.partial_surrenders[lane] = tally.deaths[lane] = tally.surrenders[lane] = 0.0
        tally.staying[lane] = tally.expenses[lane] = tally.premiums[lane] = tally.sold[lane] = 0.0
    decrements = liabilities.decrements[time - 1]
    if contract.has_extras:
        for lane in range(LANES):
            tally.ratio[lane] = 1.0 / cohort.growth[lane]
    for index in range(contract.first, contract.stop):
        point, rates = points[index], decrements[index]
        if contract.has_extras:
            collect_premiums(
                point, rates, liabilities.extras[time - 1][index], timing, accounts, tally, flows
            )
        if liabilities.lives_move:
            decrement(point, rates, timing, accounts, tally)
        else:
            decrement(point, rates, timing, None, tally)
        if contract.has_extras and liabilities.extras[time - 1][index].policies_sold > 0.0:
            sell(point, liabilities.extras[time - 1][index], cohort, tally, flows)
