"""The yearly step, and the loop that carries tiles of scenarios through it to the horizon."""

from alm.arrays import Floats
from alm.projection import assets, bonds, caps, closing, crediting, holding, members, products, reserves
from alm.projection.closing import Values
from alm.projection.lanes import LANES, Rows, entry_point, kernel
from alm.projection.markets import Market, Surprise, Tiles
from alm.projection.rules import Investment
from alm.projection.scratch import Scratch, Tally
from alm.projection.state import Accounts, State
from alm.projection.terms import Terms, choice

WITHIN_CORRIDOR = choice(Investment, "rebalancing", "corridor")
HOLDS = choice(Investment, "rebalancing", "buy-and-hold")
TO_INCOME = choice(Investment, "bond_gains", "income")


@kernel
def invest(state: State, terms: Terms, market: Market, time: int, tally: Tally) -> None:
    """Collect what bonds and caps pay, price the bonds on the year-end curve, and trade."""
    accounts, year, rules = state.accounts[0], state.year[0], terms.investment
    depth = max(terms.portfolio.longest_bond - time, rules.reinvestment_term)
    has_variable_bonds = time < len(state.variable_ladder)
    bonds.collect_bond_flows(accounts, state.ladder[time], year)
    if has_variable_bonds:
        bonds.collect_variable_flows(accounts, state.variable_ladder[time], year)

    assets.read_rates(accounts, market, year)
    caps.collect_caplets(accounts, terms.portfolio.caps, time, year)
    bonds.value_bonds(accounts, state.ladder, time, depth, market)
    if has_variable_bonds:
        bonds.value_variable_bonds(accounts, state.variable_ladder, time, market)
    bonds.find_par_rate(market, rules.reinvestment_term, tally)

    at_book = terms.portfolio.at_book_value
    if rules.rebalancing != HOLDS:
        assets.aim_at_allocation(accounts, terms.allocation, tally)
    else:
        if at_book:
            holding.carry_at_book(accounts, year)
        holding.aim_to_hold(accounts, state.maturities[time], terms.allocation, tally)
        if at_book:
            holding.aim_at_constant_mix(accounts, terms.allocation, tally)
    if rules.rebalancing == WITHIN_CORRIDOR:
        assets.aim_within_corridor(accounts, terms.corridor, tally)
    if rules.liquidity_reserve_follows_sales:
        reserves.note_units_kept(accounts, tally)
    assets.rebalance(accounts, rules.turnover, tally)
    bonds.trade_ladder(state.ladder, time, depth, rules.reinvestment_term, tally)
    if has_variable_bonds:
        bonds.sell_variable_bonds(accounts, state.variable_ladder, time, tally)
    if rules.rebalancing == HOLDS:
        holding.note_purchase(state.maturities[time + rules.reinvestment_term], tally)
        holding.sell_shortest_first(state, terms.portfolio.opening_books, at_book, time, depth, market, tally)


@kernel
def step(state: State, terms: Terms, market: Market, time: int, itemises: bool, scratch: Scratch) -> None:
    """Carry the fund through the year that ends at `time`."""
    accounts, year, tally, rules = state.accounts[0], state.year[0], scratch.tally[0], terms.investment
    reserves.share_income(accounts, state.products, state.flows, terms.liabilities.with_profits, year)
    assets.earn(accounts, market, rules, year)
    products.run_products(state, terms, market, time, itemises, scratch)
    retains = terms.profit_sharing.profits == closing.RETAINED
    if retains:
        closing.pay_tax_due(accounts, year)
    invest(state, terms, market, time, tally)

    if rules.bond_gains == TO_INCOME:
        reserves.bypass_capitalisation_reserve(accounts)
    reserves.book_realised_gains(accounts, year)
    reserves.impair(accounts, terms.portfolio, rules.impairment_threshold, tally, year)
    reserves.provide_for_losses(
        accounts, rules.liquidity_reserve_years, rules.liquidity_reserve_follows_sales, tally, year
    )

    if len(state.members):
        members.credit_members(state, terms, time, tally)
    else:
        crediting.share_profits(state, terms, time, tally)
    closing.find_profit(state, terms.liabilities)
    if terms.tax.rate > 0.0:
        closing.levy_tax(accounts, terms.tax, year)
    if retains:
        closing.retain_profit(accounts, year)
    else:
        closing.pay_profit(accounts, year)


@kernel
def copy_rows(source: Floats, target: Floats) -> None:
    """A source of one column is spread over all lanes."""
    for row in range(len(target)):
        if source.shape[1] == 1:
            value = source[row, 0]
            for lane in range(LANES):
                target[row, lane] = value
        else:
            for lane in range(LANES):
                target[row, lane] = source[row, lane]


@kernel
def move_levels(accounts: Accounts, surprise: Surprise) -> None:
    for lane in range(LANES):
        accounts.mortality_level[lane] *= surprise.mortality[lane]
        accounts.lapse_level[lane] *= surprise.lapse[lane]
        accounts.expense_level[lane] *= surprise.expense[lane]


@kernel
def project_tile(
    tiles: Tiles,
    tile: int,
    start_time: int,
    curve: Floats,
    terms: Terms,
    state: State,
    scratch: Scratch,
    values: Values,
    history: Floats,
) -> None:
    accounts, portfolio, moves = state.accounts[0], terms.portfolio, tiles.moves[tile]
    retains = terms.profit_sharing.profits == closing.RETAINED
    for lane in range(LANES):
        values.deflator[lane] = 1.0
    if len(tiles.surprises):
        move_levels(accounts, tiles.surprises[tile])
        bonds.widen_spreads(state, portfolio.corporate, tiles.surprises[tile], scratch.tally[0])
    for elapsed in range(len(moves)):
        time, is_last = start_time + elapsed + 1, elapsed == len(moves) - 1
        market = Market(
            moves[elapsed], tiles.prices[tile, elapsed], tiles.linked_prices[tile, elapsed], curve[elapsed:]
        )
        step(state, terms, market, time, is_last or history.shape[1] > 0, scratch)
        closing.discount_year(accounts, market, retains, state.year[0], values)
        if is_last:
            caps.value_caps(accounts, portfolio.caps, portfolio.rate_variances, time, market)
        copy_rows(state.values, history[elapsed])
    closing.wind_up(state, terms, scratch.tally[0], values)


@entry_point
def project(
    start: Floats,
    start_time: int,
    tiles: Tiles,
    curve: Floats,
    terms: Terms,
    state: State,
    scratch: Scratch,
    values: Rows[Values],
    history: Floats,
) -> None:
    """Value each tile from the state `start`, into `values`, which hold zeros.

    `history`, shaped (tile, year, row, lane), takes the first rows of the state after each year. It
    may have none. `state` is left as the last tile ended.
    """
    for tile in range(len(tiles.moves)):  # no more than this, since an entry point counts references
        copy_rows(start, state.values)
        project_tile(tiles, tile, start_time, curve, terms, state, scratch, values[tile], history[tile])
