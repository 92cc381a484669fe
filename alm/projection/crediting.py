"""Profit sharing, product by product: from the fund's income to each cohort's rate."""

from alm.projection import targets, waterfalls
from alm.projection.lanes import LANES, clip, kernel, ratio
from alm.projection.legal_minimum import meet_legal_minimum
from alm.projection.reserves import age_profit_reserve
from alm.projection.rules import ProfitSharing
from alm.projection.scratch import Tally
from alm.projection.state import Accounts, Cohort, Flows, Product, State, Year
from alm.projection.terms import SAVINGS, Terms, choice

MARGIN_FIRST = choice(ProfitSharing, "waterfall", "margin-first")


@kernel
def seek_target(state: State, terms: Terms, index: int, time: int) -> None:
    accounts, year, rules = state.accounts[0], state.year[0], terms.profit_sharing
    product, flows = terms.liabilities.products[index], state.flows[index]
    for lane in range(LANES):
        income = year.investment_income[lane] - year.investment_fees[lane]
        flows.fund_income[lane] = flows.share[lane] * income - flows.exit_interest[lane]
        flows.guaranteed[lane] = flows.above_guarantee[lane] = 0.0
    for at in range(product.first, product.stop):
        cohort, contract = state.cohorts[at], terms.liabilities.contracts[at]
        if rules.waterfall == targets.FORMULA:
            targets.share_the_yield(cohort, product.profit_share, contract.charge_rate, year)
        else:
            targets.move_target(cohort, accounts, rules, year)
        targets.add_needs(cohort, targets.least_rate(contract, time), rules, flows)
    if rules.waterfall == targets.FORMULA:
        waterfalls.by_formula(flows)
    elif rules.waterfall == MARGIN_FIRST:
        waterfalls.margin_first(state.products[index], product, accounts, rules, flows, year)
    else:
        waterfalls.gains_first(state.products[index], product, accounts, rules, flows)


@kernel
def realise_gains(accounts: Accounts, tally: Tally, year: Year) -> None:
    """Sell and buy back, which raises book value. The shareholder's part of the gain comes with it."""
    for lane in range(LANES):
        equity, buildings = waterfalls.unrealised_gains(accounts, lane)
        share = year.policyholder_share[lane]
        sold = ratio(tally.gains[lane], share * (equity + buildings))
        accounts.equity_book[lane] += sold * equity
        accounts.property_book[lane] += sold * buildings
        accounts.equity_original[lane] *= 1.0 - sold if equity > 0.0 else 1.0
        accounts.property_original[lane] *= 1.0 - sold if buildings > 0.0 else 1.0
        income = year.investment_income[lane] - year.investment_fees[lane]
        year.capital_income[lane] = (1.0 - share) * income + sold * (equity + buildings) - tally.gains[lane]


@kernel
def divide_credit(product: Product, extra_rate_cap: float, tally: Tally, flows: Flows) -> None:
    """Pay each guarantee, then the same share of each gap to the target, then one rate to all."""
    for lane in range(LANES):
        spare = flows.credited[lane] - flows.guaranteed[lane]
        toward_target = clip(spare, 0.0, flows.above_guarantee[lane])
        beyond = max(spare - toward_target, 0.0)
        extra = min(beyond, extra_rate_cap * flows.staying[lane])
        tally.target_met[lane] = ratio(toward_target, flows.above_guarantee[lane])
        tally.extra_rate[lane] = ratio(extra, flows.staying[lane])
        flows.cash_bonus[lane] = beyond - extra
        product.reserve[lane] = flows.levies[lane] = 0.0


@kernel
def credit(
    cohort: Cohort, least: float, aims_higher: bool, levy: float, product: Product, tally: Tally, flows: Flows
) -> None:
    for lane in range(LANES):
        wanted = cohort.target_rate[lane] - least if aims_higher else 0.0
        rate = least + tally.target_met[lane] * wanted + tally.extra_rate[lane]
        levied = levy * max(rate, 0.0)
        cohort.credited_rate[lane], cohort.growth[lane] = rate, 1.0 + rate - levied
        product.reserve[lane] += cohort.reserve[lane] * (1.0 + rate - levied)
        flows.levies[lane] += cohort.reserve[lane] * levied


@kernel
def split_credit(cohort: Cohort, least: float, levy: float, year: Year) -> None:
    """What is credited beyond the guarantee is discretionary, and so is the levy on it."""
    own_levy = levy * max(least, 0.0)
    for lane in range(LANES):
        part, levied = cohort.guaranteed_part[lane], 1.0 + cohort.credited_rate[lane] - cohort.growth[lane]
        year.discretionary[lane] += cohort.reserve[lane] * (levied - part * own_levy)
        cohort.guaranteed_part[lane] = part * (1.0 + least - own_levy) / cohort.growth[lane]


@kernel
def share_profits(state: State, terms: Terms, time: int, tally: Tally) -> None:
    liabilities, rules, year = terms.liabilities, terms.profit_sharing, state.year[0]
    for lane in range(LANES):
        tally.gains[lane] = 0.0
    for index in range(liabilities.with_profits):
        seek_target(state, terms, index, time)
        for lane in range(LANES):
            tally.gains[lane] += state.flows[index].gains_realised[lane]
    realise_gains(state.accounts[0], tally, year)
    if rules.legal_minimum:
        meet_legal_minimum(state, liabilities, rules, tally)
    for index in range(liabilities.with_profits):
        product, flows, cohorts = state.products[index], state.flows[index], liabilities.products[index]
        age_profit_reserve(product, rules.reserve_cap, tally, flows)
        divide_credit(product, rules.extra_rate_cap, tally, flows)
        levy = terms.behaviour.social_levy if cohorts.kind == SAVINGS else 0.0
        for at in range(cohorts.first, cohorts.stop):
            least = targets.least_rate(liabilities.contracts[at], time)
            credit(state.cohorts[at], least, targets.aims_higher(least, rules), levy, product, tally, flows)
            if terms.splits_benefits:
                split_credit(state.cohorts[at], least, levy, year)
