"""The French accounting reserves, and the income that is left for each product after them."""

from alm.projection.lanes import LANES, Lanes, Rows, kernel, ratio
from alm.projection.rules import VINTAGES
from alm.projection.scratch import Tally
from alm.projection.state import Accounts, Flows, Product, Year
from alm.projection.terms import Lot, Portfolio


@kernel
def shareholder_book(accounts: Accounts, lane: int) -> float:
    provisions = accounts.liquidity_reserve[lane] + accounts.impairment[lane] + accounts.tax_due[lane]
    return accounts.capital[lane] + accounts.capitalisation_reserve[lane] + provisions


@kernel
def share_of(product: Product, accounts: Accounts, lane: int) -> float:
    """The part of the assets that backs a with-profits product. The rest earns for the shareholder."""
    owed = accounts.with_profits[lane] + accounts.profit_reserve[lane]
    rest = shareholder_book(accounts, lane) + accounts.protection[lane]
    return ratio(product.reserve[lane] + product.profit_reserve[lane], owed + max(rest, 0.0))


@kernel
def share_income(
    accounts: Accounts, products: Rows[Product], flows: Rows[Flows], count: int, year: Year
) -> None:
    for lane in range(LANES):
        year.policyholder_share[lane] = 0.0
    for index in range(count):
        product, share = products[index], flows[index].share
        for lane in range(LANES):
            share[lane] = share_of(product, accounts, lane)
            year.policyholder_share[lane] += share[lane]


@kernel
def bypass_capitalisation_reserve(accounts: Accounts) -> None:
    for lane in range(LANES):
        accounts.other_gains[lane] += accounts.bond_gains[lane]
        accounts.bond_gains[lane] = 0.0


@kernel
def book_realised_gains(accounts: Accounts, year: Year) -> None:
    """Bond gains go to the capitalisation reserve; losses beyond it, and other gains, go to income."""
    for lane in range(LANES):
        balance = accounts.capitalisation_reserve[lane] + accounts.bond_gains[lane]
        accounts.capitalisation_reserve[lane] = max(balance, 0.0)
        year.realised_gains[lane] = min(balance, 0.0) + accounts.other_gains[lane]
        year.investment_income[lane] += year.realised_gains[lane] - year.carry[lane]
        accounts.bond_gains[lane] = accounts.other_gains[lane] = 0.0


@kernel
def add_lasting_losses(
    lots: Rows[Lot], value: Lanes, book: Lanes, original: Lanes, threshold: float, losses: Lanes
) -> None:
    """Trades are pro rata, so a line's cost is what is left of its own, and its weight of later ones."""
    opening_cost = 0.0
    for index in range(len(lots)):
        opening_cost += lots[index].cost
    for index in range(len(lots)):
        weight, own = lots[index].weight, lots[index].cost - lots[index].weight * opening_cost
        for lane in range(LANES):
            cost = original[lane] * own + weight * book[lane]
            loss = cost - weight * value[lane]
            losses[lane] += loss if loss > threshold * cost else 0.0


@kernel
def impair(accounts: Accounts, portfolio: Portfolio, threshold: float, tally: Tally, year: Year) -> None:
    """The PDD holds the whole loss of each line that is far under its cost, and is freed when it recovers."""
    losses = tally.ratio
    for lane in range(LANES):
        losses[lane] = 0.0
    add_lasting_losses(
        portfolio.equity_lots,
        accounts.equity_value,
        accounts.equity_book,
        accounts.equity_original,
        threshold,
        losses,
    )
    add_lasting_losses(
        portfolio.property_lots,
        accounts.property_value,
        accounts.property_book,
        accounts.property_original,
        threshold,
        losses,
    )
    for lane in range(LANES):
        year.impairment_charge[lane] = losses[lane] - accounts.impairment[lane]
        year.investment_income[lane] -= year.impairment_charge[lane]
        accounts.impairment[lane] = losses[lane]


@kernel
def note_units_kept(accounts: Accounts, tally: Tally) -> None:
    """Before the trades that the tally asks for."""
    for lane in range(LANES):
        equity, buildings = accounts.equity_value[lane], accounts.property_value[lane]
        sold = max(equity - tally.equity_wanted[lane], 0.0) + max(
            buildings - tally.property_wanted[lane], 0.0
        )
        tally.units_kept[lane] = 1.0 - ratio(sold, equity + buildings)


@kernel
def provide_for_losses(accounts: Accounts, years: int, follows_sales: bool, tally: Tally, year: Year) -> None:
    """The liquidity reserve (PRE) climbs by steps to the net loss on equities and property, after the PDD."""
    step = 1.0 / years
    for lane in range(LANES):
        book = accounts.equity_book[lane] + accounts.property_book[lane] - accounts.impairment[lane]
        loss = max(book - accounts.equity_value[lane] - accounts.property_value[lane], 0.0)
        opening = accounts.liquidity_reserve[lane]
        carried = opening * tally.units_kept[lane] if follows_sales else opening
        reserve = min(loss, carried + step * loss)
        year.unprovided_loss[lane], year.liquidity_charge[lane] = max(loss - opening, 0.0), reserve - opening
        year.investment_income[lane] -= reserve - opening
        accounts.liquidity_reserve[lane] = reserve


@kernel
def age_profit_reserve(product: Product, cap: float, tally: Tally, flows: Flows) -> None:
    """Release, oldest first, what the waterfall drew, what exceeds the cap, and what is due."""
    oldest = VINTAGES - 1
    for lane in range(LANES):
        drawn, due = flows.released[lane], product.vintages[oldest, lane]
        held = product.profit_reserve[lane] + flows.set_aside[lane]
        # Never more than is held, which rounding alone could ask for.
        released = min(max(max(drawn, held - cap * flows.staying[lane]), due), held)
        flows.credited[lane] += released - drawn
        flows.released[lane] = released
        product.profit_reserve[lane] = held - released
        tally.to_draw[lane] = max(released - due, 0.0)
    for age in range(oldest, 0, -1):
        for lane in range(LANES):
            taken = min(tally.to_draw[lane], product.vintages[age - 1, lane])
            product.vintages[age, lane] = product.vintages[age - 1, lane] - taken
            tally.to_draw[lane] -= taken
    for lane in range(LANES):
        product.vintages[0, lane] = flows.set_aside[lane] - tally.to_draw[lane]
