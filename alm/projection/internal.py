"""The Internal method: one year of each model point of a cohort, in every lane."""

from alm.projection.behaviour import penalty
from alm.projection.lanes import LANES, Rows, clip, kernel
from alm.projection.scratch import Tally
from alm.projection.state import Accounts, Cohort, Flows, Four, Point
from alm.projection.terms import Contract, Decrements, Extras, Liabilities

Rates = tuple[float, float, float, float]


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
def stay(
    four: Four, at: int, rates: Rates, growth: float, extra_lapses: float, lane: int
) -> tuple[float, float, float]:
    """One lane of `decrement`, with full exits left together: partial surrenders, stayers and expenses."""
    surrender_rate, partial, continuing, expense = rates
    staying = continuing - continuing * clip(surrender_rate + extra_lapses, 0.0, 1.0)
    opening, policies = four.points[at, 0, lane] * growth, four.points[at, 1, lane]
    reserve = opening * (1.0 - partial) * staying
    four.points[at, 0, lane], four.points[at, 1, lane] = reserve, policies * staying
    return opening * partial, reserve, policies * expense


@kernel
def read_rates(rates: Decrements) -> Rates:
    continuing = (1.0 - rates.death_rate) * (1.0 - rates.maturity_rate)
    return rates.surrender_rate, rates.partial_rate, continuing, rates.expense


@kernel
def decrement_four(four: Four, rates: Rows[Decrements], tally: Tally) -> None:
    """The hottest loop. Stores are what limits it, so four model points share those of the tally."""
    first, second = read_rates(rates[0]), read_rates(rates[1])
    third, fourth = read_rates(rates[2]), read_rates(rates[3])
    for lane in range(LANES):
        growth, extra = tally.growth[lane], tally.extra_lapses[lane]
        a, b = stay(four, 0, first, growth, extra, lane), stay(four, 1, second, growth, extra, lane)
        c, d = stay(four, 2, third, growth, extra, lane), stay(four, 3, fourth, growth, extra, lane)
        tally.partial_surrenders[lane] += a[0] + b[0] + c[0] + d[0]
        tally.staying[lane] += a[1] + b[1] + c[1] + d[1]
        tally.expenses[lane] += a[2] + b[2] + c[2] + d[2]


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
    fours: Rows[Four],
    liabilities: Liabilities,
    accounts: Accounts,
    timing: float,
    time: int,
    itemises: bool,
    tally: Tally,
    flows: Flows,
) -> None:
    """Add up the cohort's movements in `tally`, before any interest.

    Unless it `itemises`, deaths and surrenders may be counted with maturities, which are paid alike.
    """
    for lane in range(LANES):
        tally.growth[lane], tally.extra_lapses[lane] = cohort.growth[lane], cohort.extra_lapses[lane]
        tally.partial_surrenders[lane] = tally.deaths[lane] = tally.surrenders[lane] = 0.0
        tally.staying[lane] = tally.expenses[lane] = tally.premiums[lane] = tally.sold[lane] = 0.0
    decrements = liabilities.decrements[time - 1]
    if contract.has_extras:
        for lane in range(LANES):
            tally.ratio[lane] = 1.0 / cohort.growth[lane]
    is_plain = not (
        itemises or contract.has_extras or liabilities.lives_move or penalty(contract, time) > 0.0
    )
    for index in range(contract.first, contract.stop):
        start = index - index % 4
        if is_plain and contract.first <= start and start + 4 <= contract.stop:
            if index == start:
                decrement_four(fours[index // 4], decrements[index:], tally)
            continue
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
