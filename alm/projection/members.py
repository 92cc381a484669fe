"""Article 83 members in the kernel: their year up to crediting, and crediting at once, with no reserve."""

from alm.projection.internal import at_levels
from alm.projection.lanes import LANES, kernel, ratio
from alm.projection.rules import ProfitSharing
from alm.projection.scratch import Tally
from alm.projection.state import Accounts, Cohort, Flows, Member, Product, State, Year
from alm.projection.terms import MemberYear, Terms, choice

INCLUDED = choice(ProfitSharing, "technical_interest", "included")
LEAST_COVER = 0.5
"""The yield is on assets of at least this share of the reserves. It would explode as a fund runs dry."""


@kernel
def move_member(
    cohort: Cohort, member: Member, rates: MemberYear, accounts: Accounts, tally: Tally, flows: Flows
) -> None:
    """Exits, annuities, premiums and costs. What leaves the reserve and is not paid is a technical gain."""
    death_rate, surrender_rate, death_benefit = rates.death_rate, rates.surrender_rate, rates.death_benefit
    annuity, carried, interest, charge_rate = rates.annuity, rates.carried, rates.interest, rates.charge_rate
    premium, premium_charge, expense = rates.premium, rates.premium_charge, rates.expense
    expense_rate, premium_expense = rates.expense_rate, rates.premium_expense
    commission_rate, premium_commission = rates.commission_rate, rates.premium_commission
    for lane in range(LANES):
        dying, lapsing = at_levels(death_rate, surrender_rate, accounts, lane)
        staying = (1.0 - dying) * (1.0 - min(lapsing, 1.0))
        opening, policies = cohort.reserve[lane] * cohort.growth[lane], member.policies[lane]
        deaths, surrenders = opening * dying * death_benefit, opening * (1.0 - dying - staying)
        paid, reserve, paying = opening * staying * annuity, opening * staying * carried, policies * staying
        member.opening[lane], member.policies[lane], cohort.reserve[lane] = opening, paying, reserve
        flows.premiums[lane] += paying * premium
        flows.risk_premiums[lane] += paying * premium_charge
        flows.deaths[lane] += deaths
        flows.surrenders[lane] += surrenders
        flows.annuities[lane] += paid
        flows.underwriting[lane] += opening * (1.0 + interest) - deaths - surrenders - paid - reserve
        flows.expenses[lane] += opening * expense_rate + policies * expense + paying * premium_expense
        flows.commissions[lane] += opening * commission_rate + paying * premium_commission
        flows.charges[lane] += charge_rate * reserve
        flows.staying[lane] += reserve - interest * opening
        tally.mean_reserves[lane] += (opening + reserve) / 2
        tally.discretionary[lane] += (1.0 - cohort.guaranteed_part[lane]) * (deaths + surrenders + paid)


@kernel
def find_book_yield(accounts: Accounts, tally: Tally, year: Year) -> None:
    """The PRE is a technical provision: its charge is not in the yield, and it earns for the members."""
    for lane in range(LANES):
        income = year.investment_income[lane] - year.investment_fees[lane]
        assets = year.opening_book[lane] - accounts.impairment[lane] + year.impairment_charge[lane]
        book_yield = ratio(
            income + year.liquidity_charge[lane], max(assets, LEAST_COVER * tally.mean_reserves[lane])
        )
        year.book_yield[lane], year.capital_income[lane] = (
            book_yield,
            (1.0 - year.policyholder_share[lane]) * income,
        )
        tally.financial[lane] = book_yield * (tally.mean_reserves[lane] + accounts.liquidity_reserve[lane])
        tally.ratio[lane] = ratio(tally.financial[lane], tally.mean_reserves[lane])
        tally.technical[lane], tally.received[lane], tally.extra_rate[lane] = (
            -year.liquidity_charge[lane],
            0.0,
            0.0,
        )


@kernel
def find_due(
    cohort: Cohort,
    member: Member,
    rates: MemberYear,
    share: float,
    rules: ProfitSharing,
    tally: Tally,
    flows: Flows,
) -> None:
    """The guarantee, or the contract's share of net income if that is more."""
    guaranteed_rate, charge_rate = rates.guaranteed_rate, rates.charge_rate
    cut = 1.0 if rules.charges_cut_guarantee else 0.0
    interest = max(rates.interest, 0.0) if rules.technical_interest == INCLUDED else 0.0
    for lane in range(LANES):
        opening, charges = member.opening[lane], charge_rate * cohort.reserve[lane]
        least = max(guaranteed_rate * opening - cut * charges, interest * opening)
        due = max(least, share * (tally.ratio[lane] * (opening + cohort.reserve[lane]) / 2 - charges))
        member.least[lane], member.due[lane] = least, due
        flows.guaranteed[lane] += least
        flows.above_guarantee[lane] += due - least
        tally.received[lane] += due


@kernel
def find_top_up(rules: ProfitSharing, tally: Tally) -> None:
    """What the legal minimum adds for each unit of mean reserve. A technical loss counts in full."""
    for lane in range(LANES):
        technical = min(tally.technical[lane], rules.legal_technical_share * tally.technical[lane])
        lacking = rules.legal_financial_share * tally.financial[lane] + technical - tally.received[lane]
        tally.extra_rate[lane] = ratio(max(lacking, 0.0), tally.mean_reserves[lane])


@kernel
def credit_member(
    cohort: Cohort,
    member: Member,
    rates: MemberYear,
    includes: bool,
    product: Product,
    tally: Tally,
    flows: Flows,
) -> None:
    """Revalue, add the premium, which earns nothing yet, and convert the account of one who retires."""
    is_net = includes and rates.is_retired > 0.0
    interest, premium, conversion = rates.interest, rates.premium, rates.conversion
    for lane in range(LANES):
        opening, staying, paid_in = (
            member.opening[lane],
            cohort.reserve[lane],
            member.policies[lane] * premium,
        )
        mean = (opening + staying) / 2
        top_up, served = tally.extra_rate[lane] * mean, interest * opening if is_net else 0.0
        unit = ratio(1.0, staying if is_net else mean)
        growth = 1.0 + (member.due[lane] + top_up - served) * unit
        guaranteed = cohort.guaranteed_part[lane] * staying * (1.0 + (member.least[lane] - served) * unit)
        closing = staying * growth + paid_in
        cohort.guaranteed_part[lane] = 1.0 - ratio(staying * growth - guaranteed, closing)
        cohort.reserve[lane], cohort.growth[lane] = closing * conversion / growth, growth
        cohort.credited_rate[lane] = growth - 1.0
        product.reserve[lane] += closing * conversion
        flows.credited[lane] += staying * (growth - 1.0) + interest * opening
        flows.legal_top_up[lane] += top_up
        flows.underwriting[lane] += closing * (1.0 - conversion)


@kernel
def credit_members(state: State, terms: Terms, time: int, tally: Tally) -> None:
    """The shareholder has what is left of the members' part of the income, or pays what lacks."""
    liabilities, rules, year = terms.liabilities, terms.profit_sharing, state.year[0]
    years, includes = liabilities.members[time - 1], rules.technical_interest == INCLUDED
    find_book_yield(state.accounts[0], tally, year)
    for index in range(len(state.products)):
        cohorts, product, flows = liabilities.products[index], state.products[index], state.flows[index]
        for lane in range(LANES):
            earned = flows.charges[lane] + flows.risk_premiums[lane] + flows.underwriting[lane]
            tally.technical[lane] += earned - flows.expenses[lane] - flows.commissions[lane]
            flows.guaranteed[lane] = flows.above_guarantee[lane] = product.reserve[lane] = 0.0
            flows.credited[lane] = flows.legal_top_up[lane] = 0.0
        for at in range(cohorts.first, cohorts.stop):
            find_due(
                state.cohorts[at], state.members[at], years[at], cohorts.profit_share, rules, tally, flows
            )
    if rules.legal_minimum:
        find_top_up(rules, tally)
    for index in range(len(state.products)):
        cohorts, product, flows = liabilities.products[index], state.products[index], state.flows[index]
        for at in range(cohorts.first, cohorts.stop):
            credit_member(state.cohorts[at], state.members[at], years[at], includes, product, tally, flows)
        for lane in range(LANES):
            income = flows.share[lane] * (year.investment_income[lane] - year.investment_fees[lane])
            left = income - flows.credited[lane] + flows.legal_top_up[lane]
            flows.fund_income[lane] = income
            flows.margin[lane], flows.guarantee_cost[lane] = max(left, 0.0), max(-left, 0.0)
