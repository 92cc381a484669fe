"""What a cohort's movements cost, in euros or in units, whichever method found them."""

from math import sqrt

from alm.projection.behaviour import guarantee, penalty
from alm.projection.lanes import LANES, kernel, ratio
from alm.projection.markets import Market, forward_growth
from alm.projection.scratch import Tally
from alm.projection.state import Accounts, Cohort, Flows
from alm.projection.terms import Contract


@kernel
def pay_exits(cohort: Cohort, contract: Contract, time: int, tally: Tally, flows: Flows) -> None:
    """Exits earn half a year: at the exit rate if full, at the guarantee if partial.

    All full exits are booked as maturities, until `itemise_exits` tells them apart.
    """
    partial_growth = sqrt(1.0 + guarantee(contract, time))
    commission_rate, charge_rate = contract.commission_rate, contract.charge_rate
    for lane in range(LANES):
        opening = cohort.reserve[lane] * cohort.growth[lane] + tally.premiums[lane]
        partial, staying = tally.partial_surrenders[lane], tally.staying[lane]
        full_exits, growth = opening - partial - staying, cohort.exit_growth[lane]
        flows.partial_surrenders[lane] += partial * partial_growth
        flows.maturities[lane] += full_exits * growth
        flows.exit_interest[lane] += partial * (partial_growth - 1.0) + full_exits * (growth - 1.0)
        flows.expenses[lane] += tally.expenses[lane]
        flows.commissions[lane] += commission_rate * opening
        flows.charges[lane] += charge_rate * staying
        flows.staying[lane] += staying
        cohort.reserve[lane] = staying


@kernel
def itemise_exits(cohort: Cohort, penalty_rate: float, tally: Tally, flows: Flows) -> None:
    """Take deaths and surrenders out of the maturities. A penalty is withheld, and earns no interest."""
    for lane in range(LANES):
        deaths, surrenders, growth = tally.deaths[lane], tally.surrenders[lane], cohort.exit_growth[lane]
        withheld = penalty_rate * surrenders
        flows.deaths[lane] += deaths * growth
        flows.surrenders[lane] += (surrenders - withheld) * growth
        flows.maturities[lane] -= (deaths + surrenders) * growth
        flows.exit_interest[lane] -= withheld * (growth - 1.0)
        flows.penalties[lane] += withheld


@kernel
def book_payments_in(cohort: Cohort, charge_rate: float, tally: Tally, flows: Flows) -> None:
    for lane in range(LANES):
        entered = tally.sold[lane] / cohort.exit_growth[lane]
        flows.premiums[lane] += tally.premiums[lane]
        flows.exit_interest[lane] += entered - tally.sold[lane]
        flows.charges[lane] += charge_rate * entered
        flows.staying[lane] += entered
        cohort.reserve[lane] += entered


@kernel
def split_exits(cohort: Cohort, contract: Contract, time: int, tally: Tally) -> None:
    """Add to `tally.discretionary` what exits get beyond the guarantee. Money paid in is all guaranteed."""
    growth, penalty_rate = sqrt(1.0 + guarantee(contract, time)), penalty(contract, time)
    for lane in range(LANES):
        reserve, premiums = cohort.reserve[lane] * cohort.growth[lane], tally.premiums[lane]
        part = 1.0 - ratio((1.0 - cohort.guaranteed_part[lane]) * reserve, reserve + premiums)
        partial, staying = tally.partial_surrenders[lane], tally.staying[lane]
        full_exits = reserve + premiums - partial - staying - penalty_rate * tally.surrenders[lane]
        tally.discretionary[lane] += partial * growth * (1.0 - part) + full_exits * (
            cohort.exit_growth[lane] - part * growth
        )
        entered = tally.sold[lane] / cohort.exit_growth[lane]
        cohort.guaranteed_part[lane] = 1.0 - ratio((1.0 - part) * staying, staying + entered)


@kernel
def price_units(cohort: Cohort, contract: Contract, accounts: Accounts, market: Market) -> None:
    """What the year makes of a unit, after charges."""
    equity, buildings, kept = contract.equity_share, contract.property_share, 1.0 - contract.charge_rate
    cash, forward, moves = 1.0 - equity - buildings, forward_growth(market), market.moves
    for lane in range(LANES):
        risky = forward * (equity * moves.equity[lane] + buildings * moves.property[lane])
        cohort.exit_growth[lane] = kept * (risky + cash * (1.0 + accounts.cash_rate[lane]))


@kernel
def pay_units(cohort: Cohort, contract: Contract, time: int, tally: Tally, flows: Flows) -> None:
    """Premiums buy units when the year begins. Exits, charges and new business take the year-end price."""
    penalty_rate, commission_rate, charge_rate = (
        penalty(contract, time),
        contract.commission_rate,
        contract.charge_rate,
    )
    for lane in range(LANES):
        price = cohort.exit_growth[lane] / (1.0 - charge_rate)
        opening, staying = (
            cohort.reserve[lane] * cohort.growth[lane] + tally.premiums[lane],
            tally.staying[lane],
        )
        partial, deaths, surrenders = (
            tally.partial_surrenders[lane],
            tally.deaths[lane],
            tally.surrenders[lane],
        )
        flows.premiums[lane] += tally.premiums[lane]
        flows.partial_surrenders[lane] += price * partial
        flows.deaths[lane] += price * deaths
        flows.surrenders[lane] += price * surrenders * (1.0 - penalty_rate)
        flows.maturities[lane] += price * (opening - partial - deaths - surrenders - staying)
        flows.penalties[lane] += price * surrenders * penalty_rate
        flows.expenses[lane] += tally.expenses[lane]
        flows.commissions[lane] += commission_rate * opening
        flows.charges[lane] += price * staying * charge_rate
        cohort.growth[lane] = cohort.exit_growth[lane]
        cohort.reserve[lane] = staying + tally.sold[lane] / cohort.growth[lane]
        flows.staying[lane] += cohort.growth[lane] * cohort.reserve[lane]
