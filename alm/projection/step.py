"""The yearly step, and the loop that carries tiles of scenarios through it to the horizon."""

from alm.arrays import Floats
from alm.projection import assets, bonds, crediting, reserves, savings
from alm.projection.lanes import LANES, Lanes, Rows, entry_point, kernel
from alm.projection.markets import Market, Tiles, forward_growth
from alm.projection.state import Accounts, State, Tally, Year
from alm.projection.terms import Terms


class Values:
    """Present values along each path, at the date when the projection started."""

    deflator: Lanes
    benefits: Lanes
    expenses: Lanes
    shareholder: Lanes
    imbalance: Lanes  # the largest gap in the books at a year end; not deflated


@kernel
def ladder_depth(terms: Terms, time: int) -> int:
    return max(terms.longest_bond - time, terms.investment.reinvestment_term)


@kernel
def pay_profit(accounts: Accounts, year: Year) -> None:
    """The shareholder takes the profit, or pays in the loss, so book equity stays as it was."""
    for lane in range(LANES):
        financial = (
            year.margin[lane] - year.margin_cut[lane] - year.guarantee_cost[lane] - year.legal_top_up[lane]
        )
        technical = year.penalties[lane] - year.expenses[lane] - year.commissions[lane]
        year.profit[lane] = financial + technical + year.capital_income[lane]
        accounts.cash[lane] -= year.profit[lane] + year.cash_bonus[lane]


@kernel
def step(state: State, terms: Terms, market: Market, time: int, tally: Tally, year: Year) -> None:
    """Carry the fund through the year that ends at `time`. Every flow settles at the year end."""
    accounts, sharing, depth = state.accounts[0], terms.profit_sharing, ladder_depth(terms, time)
    reserves.fix_policyholder_share(accounts, year)
    assets.earn(accounts, market, terms.investment, year)
    bonds.collect_bond_flows(accounts, state.ladder[time], year)
    savings.run_savings(accounts, state.cohorts, state.points, terms, time, tally, year)

    assets.read_rates(accounts, market, year)
    bonds.value_bonds(accounts, state.ladder, time, depth, market)
    bonds.find_par_rate(market, terms.investment.reinvestment_term, tally)
    assets.rebalance(accounts, terms.allocation, tally)
    bonds.trade_ladder(state.ladder, time, depth, terms.investment.reinvestment_term, tally)

    reserves.book_realised_gains(accounts, year)
    reserves.provide_for_losses(accounts, terms.investment.liquidity_reserve_years, year)
    reserves.split_income(year)

    crediting.set_targets(state.cohorts, terms.contracts, time, sharing, year)
    crediting.find_available_gains(accounts, year)
    crediting.run_waterfall(accounts, sharing, year)
    crediting.realise_gains(accounts, year)
    crediting.meet_legal_minimum(accounts, sharing, year)
    reserves.age_profit_reserve(accounts, sharing.reserve_cap, tally, year)
    crediting.credit_cohorts(accounts, state.cohorts, terms.contracts, time, sharing, tally, year)
    pay_profit(accounts, year)


@kernel
def shareholder_book(accounts: Accounts, lane: int) -> float:
    return accounts.capital[lane] + accounts.capitalisation_reserve[lane] + accounts.liquidity_reserve[lane]


@kernel
def discount_year(accounts: Accounts, market: Market, year: Year, values: Values) -> None:
    discount = 1.0 / forward_growth(market)
    for lane in range(LANES):
        deflator = values.deflator[lane] * discount * market.moves.discount[lane]
        costs = year.expenses[lane] + year.commissions[lane] + year.investment_fees[lane]
        owed = accounts.savings[lane] + accounts.profit_reserve[lane] + shareholder_book(accounts, lane)
        values.deflator[lane] = deflator
        values.benefits[lane] += deflator * (savings.benefits(year, lane) + year.cash_bonus[lane])
        values.expenses[lane] += deflator * costs
        values.shareholder[lane] += deflator * year.profit[lane]
        values.imbalance[lane] = max(values.imbalance[lane], abs(assets.book_value(accounts, lane) - owed))


@kernel
def wind_up(accounts: Accounts, profit_share: float, values: Values) -> None:
    """At the horizon savers get their reserves and share a net unrealised gain, but no loss."""
    for lane in range(LANES):
        unrealised = assets.market_value(accounts, lane) - assets.book_value(accounts, lane)
        shared = profit_share * reserves.policyholder_share(accounts, lane) * max(unrealised, 0.0)
        owed = accounts.savings[lane] + accounts.profit_reserve[lane]
        values.benefits[lane] += values.deflator[lane] * (owed + shared)
        values.shareholder[lane] += values.deflator[lane] * (
            shareholder_book(accounts, lane) + unrealised - shared
        )


@kernel
def restart(start: Floats, state: Floats, values: Values) -> None:
    for row in range(len(start)):
        for lane in range(LANES):
            state[row, lane] = start[row, lane]
    for lane in range(LANES):
        values.deflator[lane] = 1.0
        values.benefits[lane] = values.expenses[lane] = values.shareholder[lane] = values.imbalance[lane] = (
            0.0
        )


@entry_point
def project(
    start: Floats,
    start_time: int,
    tiles: Tiles,
    curve: Floats,
    terms: Terms,
    state: State,
    tally: Rows[Tally],
    year: Rows[Year],
    values: Rows[Values],
) -> None:
    """Value each tile from the state `start`. `state` and `year` are left as the last tile ended."""
    for tile in range(len(tiles.moves)):
        restart(start, state.values, values[tile])
        moves = tiles.moves[tile]
        for elapsed in range(len(moves)):
            market = Market(moves[elapsed], tiles.prices[tile, elapsed], curve[elapsed:])
            step(state, terms, market, start_time + elapsed + 1, tally[0], year[0])
            discount_year(state.accounts[0], market, year[0], values[tile])
        wind_up(state.accounts[0], terms.profit_sharing.profit_share, values[tile])


@entry_point
def adopt_allocation(state: State, terms: Terms, tally: Rows[Tally]) -> None:
    """Trade to the allocation at the valuation date. The gains realised belong to the first year."""
    assets.rebalance(state.accounts[0], terms.allocation, tally[0])
    bonds.trade_ladder(state.ladder, 0, ladder_depth(terms, 0), terms.investment.reinvestment_term, tally[0])
