"""One year of the savings contracts: deaths, surrenders, maturities, and what they cost."""

from math import sqrt

from alm.projection.lanes import LANES, Rows, clip, kernel
from alm.projection.rules import DynamicLapses
from alm.projection.state import Accounts, Cohort, Point, Tally, Year
from alm.projection.terms import Contract, Decrements, Terms


@kernel
def guarantee(contract: Contract, time: int) -> float:
    """The rate guaranteed in the year that ends at `time`."""
    return contract.guaranteed_rate if time <= contract.guarantee_years else 0.0


@kernel
def open_cohort(cohort: Cohort, accounts: Accounts, law: DynamicLapses, tally: Tally) -> None:
    """Savers compare last year's credited rate with the ten-year rate: the ACPR corridor."""
    steep_below, steep_above = 1.0 / (law.beta - law.alpha), 1.0 / (law.delta - law.gamma)
    for lane in range(LANES):
        gap = cohort.credited_rate[lane] - accounts.long_rate[lane]
        unhappy = clip((law.beta - gap) * steep_below, 0.0, 1.0)
        pleased = clip((gap - law.gamma) * steep_above, 0.0, 1.0)
        tally.extra_lapses[lane] = law.maximum * unhappy + law.minimum * pleased
        tally.growth[lane] = 1.0 + cohort.credited_rate[lane]
        tally.partial_surrenders[lane] = tally.deaths[lane] = tally.surrenders[lane] = 0.0
        tally.staying[lane] = tally.expenses[lane] = 0.0


@kernel
def decrement(point: Point, rates: Decrements, lapse_timing: float, tally: Tally) -> None:
    """Take partial surrenders, then deaths and full surrenders, then maturities, from a model point."""
    structural, partial, expense = rates.surrender_rate, rates.partial_rate, rates.expense
    dying, dying_after_lapse = rates.death_rate, rates.death_rate * (1.0 - lapse_timing)
    alive_to_lapse = 1.0 - lapse_timing * rates.death_rate
    continuing = (1.0 - rates.death_rate) * (1.0 - rates.maturity_rate)
    for lane in range(LANES):
        lapsing = clip(structural + tally.extra_lapses[lane], 0.0, 1.0)
        staying = continuing * (1.0 - lapsing)
        opening = point.reserve[lane] * tally.growth[lane]
        base = opening * (1.0 - partial)
        policies = point.policies[lane]
        point.reserve[lane] = base * staying
        point.policies[lane] = policies * staying
        tally.partial_surrenders[lane] += opening * partial
        tally.deaths[lane] += base * (dying - dying_after_lapse * lapsing)
        tally.surrenders[lane] += base * lapsing * alive_to_lapse
        tally.staying[lane] += base * staying
        tally.expenses[lane] += policies * expense


@kernel
def pay_exits(cohort: Cohort, contract: Contract, time: int, tally: Tally, year: Year) -> None:
    """Exits earn half a year: at last year's rate if full, at the guarantee if partial."""
    partial_growth = sqrt(1.0 + guarantee(contract, time))
    penalty_rate, commission_rate = contract.surrender_penalty, contract.commission_rate
    charge_rate = contract.charge_rate
    for lane in range(LANES):
        opening, staying = cohort.reserve[lane] * tally.growth[lane], tally.staying[lane]
        partial, deaths, surrenders = (
            tally.partial_surrenders[lane],
            tally.deaths[lane],
            tally.surrenders[lane],
        )
        full_exits = opening - partial - staying
        penalty = penalty_rate * surrenders
        growth = sqrt(tally.growth[lane])
        year.partial_surrenders[lane] += partial * partial_growth
        year.deaths[lane] += deaths * growth
        year.surrenders[lane] += (surrenders - penalty) * growth
        year.maturities[lane] += (full_exits - deaths - surrenders) * growth
        year.exit_interest[lane] += partial * (partial_growth - 1.0) + (full_exits - penalty) * (growth - 1.0)
        year.penalties[lane] += penalty
        year.expenses[lane] += tally.expenses[lane]
        year.commissions[lane] += commission_rate * opening
        year.charges[lane] += charge_rate * staying
        year.staying[lane] += staying
        cohort.reserve[lane] = staying


@kernel
def benefits(year: Year, lane: int) -> float:
    return year.partial_surrenders[lane] + year.deaths[lane] + year.surrenders[lane] + year.maturities[lane]


@kernel
def run_savings(
    accounts: Accounts,
    cohorts: Rows[Cohort],
    points: Rows[Point],
    terms: Terms,
    time: int,
    tally: Tally,
    year: Year,
) -> None:
    """Run every model point through the year that ends at `time`, and pay its flows from cash."""
    for lane in range(LANES):
        year.partial_surrenders[lane] = year.deaths[lane] = year.surrenders[lane] = year.maturities[lane] = (
            0.0
        )
        year.exit_interest[lane] = year.penalties[lane] = year.expenses[lane] = year.commissions[lane] = 0.0
        year.charges[lane] = year.staying[lane] = 0.0
    decrements = terms.decrements[time - 1]
    for index in range(len(cohorts)):
        cohort, contract = cohorts[index], terms.contracts[index]
        open_cohort(cohort, accounts, terms.dynamic_lapses, tally)
        for point in range(contract.first, contract.stop):
            decrement(points[point], decrements[point], terms.behaviour.lapse_timing, tally)
        pay_exits(cohort, contract, time, tally, year)
    for lane in range(LANES):
        accounts.cash[lane] -= benefits(year, lane) + year.expenses[lane] + year.commissions[lane]
