"""One year of every product: its cohorts' movements, and the cash that they come to."""

from math import sqrt

from alm.projection import behaviour, flexing, internal, members, savings
from alm.projection.lanes import LANES, kernel
from alm.projection.markets import Market
from alm.projection.rules import Behaviour
from alm.projection.scratch import Scratch, Tally
from alm.projection.state import Accounts, Flows, State, Year
from alm.projection.terms import (
    ANNUITIES,
    PENSIONS,
    PROTECTION,
    SAVINGS,
    UNIT_LINKED,
    Liabilities,
    Terms,
    choice,
)

MID_YEAR = choice(Behaviour, "timing", "mid-year")
FOLLOWS_PRICES = choice(Behaviour, "expense_index", "scenario")


@kernel
def technical_result(flows: Flows, lane: int) -> float:
    """Before the charges on reserves."""
    earned = flows.penalties[lane] + flows.risk_premiums[lane] + flows.underwriting[lane]
    return earned - flows.claims[lane] - flows.expenses[lane] - flows.commissions[lane]


@kernel
def exits(flows: Flows, lane: int) -> float:
    full = flows.deaths[lane] + flows.surrenders[lane] + flows.maturities[lane]
    return flows.partial_surrenders[lane] + full + flows.claims[lane]


@kernel
def clear(flows: Flows, tally: Tally) -> None:
    for lane in range(LANES):
        flows.premiums[lane] = flows.risk_premiums[lane] = flows.sales[lane] = flows.claims[lane] = 0.0
        flows.partial_surrenders[lane] = flows.deaths[lane] = flows.surrenders[lane] = 0.0
        flows.maturities[lane] = flows.annuities[lane] = flows.exit_interest[lane] = 0.0
        flows.penalties[lane] = flows.underwriting[lane] = flows.expenses[lane] = 0.0
        flows.commissions[lane] = flows.charges[lane] = flows.staying[lane] = flows.capped[lane] = 0.0
        tally.discretionary[lane] = 0.0


@kernel
def settle_in_cash(accounts: Accounts, is_mid_year: bool, tally: Tally, flows: Flows, year: Year) -> None:
    """Cash that moves before the year end also moves the interest that it would have earned."""
    for lane in range(LANES):
        whole_year = 1.0 + accounts.cash_rate[lane] if is_mid_year else 1.0
        half_year = sqrt(whole_year) if is_mid_year else 1.0
        early, middle = (
            flows.premiums[lane] + flows.risk_premiums[lane],
            exits(flows, lane) - flows.sales[lane],
        )
        costs = flows.expenses[lane] + flows.commissions[lane]
        benefits = flows.annuities[lane] + half_year * middle - whole_year * early
        flows.outgo[lane] = benefits + half_year * costs
        year.benefits[lane] += benefits
        year.discretionary[lane] += half_year * tally.discretionary[lane]
        year.costs[lane] += half_year * costs
        year.carry[lane] += (half_year - 1.0) * (middle + costs) - (whole_year - 1.0) * early
        accounts.cash[lane] -= flows.outgo[lane]


@kernel
def settle_in_units(accounts: Accounts, flows: Flows, year: Year) -> None:
    """The units pay their own exits. The fund sees only its result."""
    for lane in range(LANES):
        premiums = flows.premiums[lane] * (1.0 + accounts.cash_rate[lane]) + flows.risk_premiums[lane]
        benefits, costs = (
            exits(flows, lane) - premiums - flows.sales[lane],
            flows.expenses[lane] + flows.commissions[lane],
        )
        flows.outgo[lane] = benefits + costs
        year.benefits[lane] += benefits
        year.costs[lane] += costs
        accounts.cash[lane] += technical_result(flows, lane) + flows.charges[lane]


@kernel
def run_savings(
    state: State, terms: Terms, market: Market, product: int, time: int, itemises: bool, scratch: Scratch
) -> None:
    """The cohorts of a product in euros or in units."""
    liabilities, accounts, tally, plan = (
        terms.liabilities,
        state.accounts[0],
        scratch.tally[0],
        scratch.plan[0],
    )
    cohorts, flows, timing = liabilities.products[product], state.flows[product], terms.behaviour.lapse_timing
    for index in range(cohorts.first, cohorts.stop):
        cohort, contract = state.cohorts[index], liabilities.contracts[index]
        if cohorts.kind == SAVINGS:
            behaviour.answer_last_rate(
                cohort, contract, accounts, terms.behaviour, terms.dynamic_lapses, time
            )
        else:
            savings.price_units(cohort, contract, accounts, market)

        penalty_rate = behaviour.penalty(contract, time)
        is_itemised = itemises or penalty_rate > 0.0
        if contract.line < 0:
            internal.run_points(
                cohort, contract, state.points, liabilities, accounts, timing, time, is_itemised, tally, flows
            )
        else:
            line = state.lines[contract.line]
            flexing.read_plan(liabilities.schedule[time - 1, contract.line], accounts, scratch.values)
            if liabilities.lags_ratios and cohorts.kind == SAVINGS:
                flexing.find_lagged_ratio(cohort, line, plan, time, tally, flows)
            else:
                flexing.find_exact_ratio(cohort, line, plan, tally)
            flexing.flex_savings(
                cohort, line, plan, behaviour.guarantee(contract, time), timing, tally, flows
            )
            if contract.has_extras:
                flexing.flex_sales(cohort, line, plan, tally, flows)

        if cohorts.kind == UNIT_LINKED:
            savings.pay_units(cohort, contract, time, tally, flows)
            continue
        if terms.splits_benefits:
            savings.split_exits(cohort, contract, time, tally)
        savings.pay_exits(cohort, contract, time, tally, flows)
        if is_itemised:
            savings.itemise_exits(cohort, penalty_rate, tally, flows)
        if contract.has_extras:
            savings.book_payments_in(cohort, contract.charge_rate, tally, flows)


@kernel
def run_lives(state: State, liabilities: Liabilities, product: int, time: int, scratch: Scratch) -> None:
    """The cohorts of annuities or of protection."""
    cohorts, flows, plan = liabilities.products[product], state.flows[product], scratch.plan[0]
    for index in range(cohorts.first, cohorts.stop):
        cohort, contract = state.cohorts[index], liabilities.contracts[index]
        flexing.read_plan(liabilities.schedule[time - 1, contract.line], state.accounts[0], scratch.values)
        if cohorts.kind == PROTECTION:
            flexing.cover_deaths(cohort, plan, flows)
            continue
        line, year = state.lines[contract.line], state.year[0]
        flexing.pay_annuities(cohort, line, plan, contract.guaranteed_rate, contract.charge_rate, flows)
        for lane in range(LANES):
            year.discretionary[lane] += (line.scale[lane] - 1.0) * plan.annuities[lane]


@kernel
def run_members(state: State, liabilities: Liabilities, product: int, time: int, tally: Tally) -> None:
    cohorts, flows, years = liabilities.products[product], state.flows[product], liabilities.members[time - 1]
    for at in range(cohorts.first, cohorts.stop):
        members.move_member(state.cohorts[at], state.members[at], years[at], state.accounts[0], tally, flows)


@kernel
def run_products(
    state: State, terms: Terms, market: Market, time: int, itemises: bool, scratch: Scratch
) -> None:
    """Run every product through the year that ends at `time`, up to crediting, and settle its flows."""
    accounts, year, tally = state.accounts[0], state.year[0], scratch.tally[0]
    follows_prices = terms.behaviour.expense_index == FOLLOWS_PRICES
    for lane in range(LANES):
        year.benefits[lane] = year.discretionary[lane] = year.costs[lane] = year.carry[lane] = 0.0
        tally.mean_reserves[lane] = 0.0
        accounts.price_index[lane] *= market.moves.inflation[lane]
    for index in range(len(state.products)):
        product, flows = terms.liabilities.products[index], state.flows[index]
        clear(flows, tally)
        if product.kind in (ANNUITIES, PROTECTION):
            run_lives(state, terms.liabilities, index, time, scratch)
        elif product.kind == PENSIONS:
            run_members(state, terms.liabilities, index, time, tally)
        else:
            run_savings(state, terms, market, index, time, itemises, scratch)
        for lane in range(LANES):
            flows.expenses[lane] *= accounts.expense_level[lane] * (
                accounts.price_index[lane] if follows_prices else 1.0
            )
        if product.kind == UNIT_LINKED:
            settle_in_units(accounts, flows, year)
        else:
            is_mid_year = terms.behaviour.timing == MID_YEAR and product.kind != PENSIONS
            settle_in_cash(accounts, is_mid_year, tally, flows, year)
