"""The end of a year and of a projection: profit, tax, and present values."""

from alm.projection import assets, reserves
from alm.projection.lanes import LANES, Lanes, kernel
from alm.projection.markets import Market, forward_growth
from alm.projection.products import technical_result
from alm.projection.rules import ProfitSharing, Tax
from alm.projection.scratch import Tally
from alm.projection.state import Accounts, Flows, Product, State, Year
from alm.projection.terms import UNIT_LINKED, Liabilities, Terms, choice

SHARE_GAINS, KEEP_ALL = (choice(ProfitSharing, "at_horizon", name) for name in ("share-gains", "keep-all"))
RETAINED = choice(ProfitSharing, "profits", "retained")


class Values:
    """Present values along each path, at the date when the projection started. The first three add up to
    the assets, on average."""

    benefits: Lanes  # less premiums
    expenses: Lanes
    shareholder: Lanes  # before tax
    discretionary: Lanes  # the part of benefits that comes from future profit sharing, if asked for
    tax: Lanes
    imbalance: Lanes  # the largest gap in the books at a year end. These three are not deflated
    closing_assets: Lanes
    closing_profit: Lanes  # what left those assets in the last year: its profit, or else tax
    deflator: Lanes


@kernel
def close_with_profits(product: Product, accounts: Accounts, flows: Flows, year: Year) -> None:
    for lane in range(LANES):
        given_up = flows.margin_cut[lane] + flows.guarantee_cost[lane] + flows.legal_top_up[lane]
        flows.profit[lane] = flows.margin[lane] - given_up + technical_result(flows, lane)
        year.profit[lane] += flows.profit[lane]
        flows.outgo[lane] += flows.cash_bonus[lane] + flows.levies[lane]
        year.benefits[lane] += flows.cash_bonus[lane] + flows.levies[lane]
        year.discretionary[lane] += flows.cash_bonus[lane]
        accounts.cash[lane] -= flows.cash_bonus[lane] + flows.levies[lane]
        accounts.with_profits[lane] += product.reserve[lane]
        accounts.profit_reserve[lane] += product.profit_reserve[lane]


@kernel
def find_profit(state: State, liabilities: Liabilities) -> None:
    """Add up the products' profits, and their closing reserves."""
    accounts, year = state.accounts[0], state.year[0]
    for lane in range(LANES):
        year.profit[lane] = year.capital_income[lane]
        accounts.with_profits[lane] = accounts.profit_reserve[lane] = accounts.units[
            lane
        ] = accounts.protection[lane] = 0.0
    for index in range(len(state.products)):
        product, flows = state.products[index], state.flows[index]
        if index < liabilities.with_profits:
            close_with_profits(product, accounts, flows, year)
            continue
        total = accounts.units if liabilities.products[index].kind == UNIT_LINKED else accounts.protection
        for lane in range(LANES):
            flows.profit[lane] = flows.charges[lane] + technical_result(flows, lane)
            year.profit[lane] += flows.profit[lane]
            product.reserve[lane] = flows.staying[lane]
            total[lane] += flows.staying[lane]


@kernel
def pay_profit(accounts: Accounts, year: Year) -> None:
    """The shareholder takes the profit, or pays in the loss, so book equity stays as it was."""
    for lane in range(LANES):
        accounts.cash[lane] -= year.profit[lane]


@kernel
def retain_profit(accounts: Accounts, year: Year) -> None:
    for lane in range(LANES):
        accounts.capital[lane] += year.profit[lane] - year.tax[lane]
        accounts.tax_due[lane] = year.tax[lane]


@kernel
def pay_tax_due(accounts: Accounts, year: Year) -> None:
    for lane in range(LANES):
        accounts.cash[lane] -= accounts.tax_due[lane]
        year.tax_paid[lane], accounts.tax_due[lane] = accounts.tax_due[lane], 0.0


@kernel
def tax_on(profit: float, losses: float, rules: Tax) -> float:
    relieved = max(profit - losses, 0.0) if rules.carry_losses else profit
    return rules.rate * (relieved if rules.relieves_losses else max(profit, 0.0))


@kernel
def levy_tax(accounts: Accounts, rules: Tax, year: Year) -> None:
    for lane in range(LANES):
        year.tax[lane] = tax_on(year.profit[lane], accounts.tax_losses[lane], rules)
        accounts.tax_losses[lane] = max(accounts.tax_losses[lane] - year.profit[lane], 0.0)


@kernel
def discount_year(accounts: Accounts, market: Market, retains: bool, year: Year, values: Values) -> None:
    discount, paid_out = 1.0 / forward_growth(market), 0.0 if retains else 1.0
    for lane in range(LANES):
        deflator = values.deflator[lane] * discount * market.moves.discount[lane]
        owed = accounts.with_profits[lane] + accounts.protection[lane] + accounts.profit_reserve[lane]
        gap = assets.book_value(accounts, lane) - owed - reserves.shareholder_book(accounts, lane)
        values.deflator[lane] = year.deflator[lane] = deflator
        values.benefits[lane] += deflator * year.benefits[lane]
        values.discretionary[lane] += deflator * year.discretionary[lane]
        values.expenses[lane] += deflator * (year.costs[lane] + year.investment_fees[lane])
        values.shareholder[lane] += deflator * (paid_out * year.profit[lane] + year.tax_paid[lane])
        values.tax[lane] += deflator * (paid_out * year.tax[lane] + year.tax_paid[lane])
        values.imbalance[lane] = max(values.imbalance[lane], abs(gap))


@kernel
def wind_up(state: State, terms: Terms, tally: Tally, values: Values) -> None:
    """At the horizon policyholders get their reserves, and may share a net unrealised gain, but no loss."""
    accounts, liabilities, at_horizon = state.accounts[0], terms.liabilities, terms.profit_sharing.at_horizon
    year, retains = state.year[0], terms.profit_sharing.profits == RETAINED
    for lane in range(LANES):
        tally.gains[lane] = tally.discretionary[lane] = 0.0
    for index in range(liabilities.with_profits):
        product, cohorts = state.products[index], liabilities.products[index]
        profit_share = cohorts.profit_share if at_horizon == SHARE_GAINS else 0.0
        for lane in range(LANES):
            tally.gains[lane] += profit_share * reserves.share_of(product, accounts, lane)
        for at in range(cohorts.first, cohorts.stop):
            cohort = state.cohorts[at]
            for lane in range(LANES):
                tally.discretionary[lane] += (
                    (1.0 - cohort.guaranteed_part[lane]) * cohort.reserve[lane] * cohort.growth[lane]
                )
    for lane in range(LANES):
        invested, deflator = (
            assets.market_value(accounts, lane) + accounts.cap_value[lane],
            values.deflator[lane],
        )
        unrealised = invested - assets.book_value(accounts, lane)
        shared = tally.gains[lane] * max(unrealised, 0.0) + (
            0.0 if at_horizon == KEEP_ALL else accounts.profit_reserve[lane]
        )
        owed = accounts.with_profits[lane] + accounts.protection[lane] + accounts.units[lane]
        kept = unrealised + accounts.profit_reserve[lane] - shared
        taxable = kept + accounts.liquidity_reserve[lane] + accounts.impairment[lane]
        values.benefits[lane] += deflator * (owed + shared)
        values.discretionary[lane] += deflator * (tally.discretionary[lane] + shared)
        values.shareholder[lane] += deflator * (reserves.shareholder_book(accounts, lane) + kept)
        values.tax[lane] += deflator * (
            tax_on(taxable, accounts.tax_losses[lane], terms.tax) + accounts.tax_due[lane]
        )
        values.closing_assets[lane] = invested + accounts.units[lane]
        values.closing_profit[lane] = year.tax_paid[lane] if retains else year.profit[lane]
