"""The Internal method: one year of each point of a cohort, in every lane."""

from alm.projection.lanes import LANES, Rows, clip, kernel
from alm.projection.scratch import Tally
from alm.projection.state import Accounts, Cohort, Flows, Point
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
def decrement(
    point: Point, rates: Decrements, cohort: Cohort, timing: float, levels: Accounts | None, tally: Tally
) -> None:
    """Take partial surrenders, then deaths and full surrenders, then maturities, from a model point."""
    death_rate, surrender_rate, partial = rates.death_rate, rates.surrender_rate, rates.partial_rate
    unmatured, expense = 1.0 - rates.maturity_rate, rates.expense
    for lane in range(LANES):
        dying, structural = at_levels(death_rate, surrender_rate, levels, lane)
        lapsing = clip(structural + cohort.extra_lapses[lane], 0.0, 1.0)
        staying = (1.0 - dying) * unmatured * (1.0 - lapsing)
        opening = point.reserve[lane] * cohort.growth[lane]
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
def stay(point: Point, rates: Rates, cohort: Cohort, lane: int) -> tuple[float, float, float]:
    """One lane of `decrement`, with full exits left together: partial surrenders, stayers and expenses."""
    surrender_rate, partial, continuing, expense = rates
    staying = continuing - continuing * clip(surrender_rate + cohort.extra_lapses[lane], 0.0, 1.0)
    opening, policies = point.reserve[lane] * cohort.growth[lane], point.policies[lane]
    reserve = opening * (1.0 - partial) * staying
    point.reserve[lane], point.policies[lane] = reserve, policies * staying
    return opening * partial, reserve, policies * expense


@kernel
def read_rates(rates: Decrements) -> Rates:
    continuing = (1.0 - rates.death_rate) * (1.0 - rates.maturity_rate)
    return rates.surrender_rate, rates.partial_rate, continuing, rates.expense


@kernel
def decrement_one(point: Point, rates: Decrements, cohort: Cohort, tally: Tally) -> None:
    own = read_rates(rates)
    for lane in range(LANES):
        partial, staying, expenses = stay(point, own, cohort, lane)
        tally.partial_surrenders[lane] += partial
        tally.staying[lane] += staying
        tally.expenses[lane] += expenses


@kernel
def decrement_four(
    four: tuple[Point, Point, Point, Point], rates: Rows[Decrements], cohort: Cohort, tally: Tally
) -> None:
    """The hottest loop. Stores are what limits it, so four points share those of the tally."""
    first, second = read_rates(rates[0]), read_rates(rates[1])
    third, fourth = read_rates(rates[2]), read_rates(rates[3])
    for lane in range(LANES):
        a, b = stay(four[0], first, cohort, lane), stay(four[1], second, cohort, lane)
        c, d = stay(four[2], third, cohort, lane), stay(four[3], fourth, cohort, lane)
        tally.partial_surrenders[lane] += a[0] + b[0] + c[0] + d[0]
        tally.staying[lane] += a[1] + b[1] + c[1] + d[1]
        tally.expenses[lane] += a[2] + b[2] + c[2] + d[2]


@kernel
def collect_premiums(
    point: Point,
    rates: Decrements,
    extras: Extras,
    cohort: Cohort,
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
        lapsing = clip(structural + cohort.extra_lapses[lane], 0.0, 1.0)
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
    itemises: bool,
    tally: Tally,
    flows: Flows,
) -> None:
    """Add up the cohort's movements in `tally`, before any interest.

    Its deaths and surrenders are only right if it `itemises`.
    """
    for lane in range(LANES):
        tally.partial_surrenders[lane] = tally.deaths[lane] = tally.surrenders[lane] = 0.0
        tally.staying[lane] = tally.expenses[lane] = tally.premiums[lane] = tally.sold[lane] = 0.0
    decrements, at, stop = liabilities.decrements[time - 1], contract.first, contract.stop
    while stop > contract.plain and decrements[stop - 1].is_idle:
        stop -= 1
    if contract.has_extras:
        for lane in range(LANES):
            tally.ratio[lane] = 1.0 / cohort.growth[lane]
    while at < stop:
        point, rates, has_extras = points[at], decrements[at], at < contract.plain
        is_quick = not (itemises or liabilities.lives_move)
        if is_quick and not has_extras and at + 4 <= stop:
            four = (point, points[at + 1], points[at + 2], points[at + 3])
            decrement_four(four, decrements[at:], cohort, tally)
            at += 4
            continue
        if not rates.is_idle:
            if has_extras:
                extras = liabilities.extras[time - 1][at]
                if extras.premium or extras.risk_premium or extras.acquisition or extras.death_benefit:
                    collect_premiums(point, rates, extras, cohort, timing, accounts, tally, flows)
            if is_quick:
                decrement_one(point, rates, cohort, tally)
            elif liabilities.lives_move:
                decrement(point, rates, cohort, timing, accounts, tally)
            else:
                decrement(point, rates, cohort, timing, None, tally)
            if has_extras and liabilities.extras[time - 1][at].policies_sold > 0.0:
                sell(point, liabilities.extras[time - 1][at], cohort, tally, flows)
        at += 1
