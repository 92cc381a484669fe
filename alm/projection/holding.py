"""Buy and hold: roll what matures, invest new money, and sell only to raise cash."""

from alm.arrays import Floats
from alm.projection.assets import book_value
from alm.projection.lanes import LANES, Rows, kernel, ratio
from alm.projection.markets import Market, forward_price
from alm.projection.rules import Allocation
from alm.projection.scratch import Tally
from alm.projection.state import Accounts, Maturity, Rung, State, Year


@kernel
def carry_at_book(accounts: Accounts, year: Year) -> None:
    """In a prescribed projection nothing is unrealised: equities and property pay out all they return."""
    for lane in range(LANES):
        equity, buildings = accounts.equity_book[lane], accounts.property_book[lane]
        returned = accounts.equity_value[lane] + accounts.property_value[lane] - equity - buildings
        accounts.cash[lane] += returned
        year.investment_income[lane] += returned
        accounts.equity_value[lane], accounts.property_value[lane] = equity, buildings
        accounts.bond_value[lane] = accounts.bond_book[lane]


@kernel
def aim_to_hold(accounts: Accounts, due: Maturity, mix: Allocation, tally: Tally) -> None:
    """Spare cash goes into the mix. Missing cash comes from equities and property, and then from bonds."""
    scale = ratio(1.0, mix.bonds + mix.equity + mix.property)
    for lane in range(LANES):
        rolled, equity, buildings = (
            due.redemption[lane],
            accounts.equity_value[lane],
            accounts.property_value[lane],
        )
        spare = accounts.cash[lane] - rolled - mix.cash * max(book_value(accounts, lane), 0.0)
        new, needed = scale * max(spare, 0.0), max(-spare, 0.0)
        kept = 1.0 - min(ratio(needed, equity + buildings), 1.0)
        tally.equity_wanted[lane] = kept * equity + mix.equity * new
        tally.property_wanted[lane] = kept * buildings + mix.property * new
        tally.bonds_wanted[lane] = accounts.bond_value[lane] + rolled + mix.bonds * new
        tally.bonds_to_sell[lane] = max(needed - equity - buildings, 0.0)


@kernel
def aim_at_constant_mix(accounts: Accounts, mix: Allocation, tally: Tally) -> None:
    """After those trades, restore the shares of book value."""
    for lane in range(LANES):
        invested = max(book_value(accounts, lane), 0.0)
        lacking = mix.bonds * invested - tally.bonds_wanted[lane]
        tally.equity_wanted[lane], tally.property_wanted[lane] = (
            mix.equity * invested,
            mix.property * invested,
        )
        tally.bonds_wanted[lane] += max(lacking, 0.0)
        tally.bonds_to_sell[lane] = max(-lacking, 0.0)


@kernel
def note_purchase(maturity: Maturity, tally: Tally) -> None:
    for lane in range(LANES):
        maturity.coupon[lane] += tally.coupons_bought[lane]
        maturity.redemption[lane] += tally.bonds_bought[lane]
        maturity.bought[lane] += tally.bonds_bought[lane]


@kernel
def remove_flows(
    ladder: Rows[Rung], maturity: Maturity, books: Floats, time: int, end: int, tally: Tally
) -> None:
    """Take the share `tally.sold` of the bonds that end in that year out of the ladder."""
    for year in range(time + 1, end + 1):
        rung, is_redeemed, book_change = (
            ladder[year],
            1.0 if year == end else 0.0,
            books[year] - books[year - 1],
        )
        for lane in range(LANES):
            flow = maturity.coupon[lane] + is_redeemed * maturity.redemption[lane]
            income = flow + maturity.original[lane] * book_change - is_redeemed * maturity.bought[lane]
            rung.flow[lane] -= tally.sold[lane] * flow
            rung.income[lane] -= tally.sold[lane] * income
    for lane in range(LANES):
        kept = 1.0 - tally.sold[lane]
        maturity.coupon[lane] *= kept
        maturity.redemption[lane] *= kept
        maturity.bought[lane] *= kept
        maturity.original[lane] *= kept


@kernel
def sell_shortest_first(
    state: State, opening_books: Floats, at_book: bool, time: int, depth: int, market: Market, tally: Tally
) -> None:
    """Only fixed bonds are sold. What they cannot raise is borrowed."""
    accounts = state.accounts[0]
    for lane in range(LANES):
        tally.ratio[lane] = 0.0  # the value of 1 a year, up to the term reached
    for term in range(1, depth + 1):
        sellers = 0
        for lane in range(LANES):
            sellers += tally.bonds_to_sell[lane] > 0.0
        if sellers == 0:
            return
        maturity, books = state.maturities[time + term], opening_books[time + term]
        forward, factors, opening_book = forward_price(market, term), market.prices[term - 1], books[time]
        for lane in range(LANES):
            price, needed = forward * factors[lane], tally.bonds_to_sell[lane]
            annuity, book = (
                tally.ratio[lane] + price,
                maturity.bought[lane] + maturity.original[lane] * opening_book,
            )
            value = book if at_book else maturity.coupon[lane] * annuity + maturity.redemption[lane] * price
            sold = min(ratio(needed, value), 1.0)
            tally.ratio[lane], tally.sold[lane] = annuity, sold
            tally.bonds_to_sell[lane] = max(needed - max(value, 0.0), 0.0)
            accounts.cash[lane] += sold * value
            accounts.bond_value[lane] -= sold * value
            accounts.bond_book[lane] -= sold * book
            accounts.bond_gains[lane] += sold * (value - book)
        remove_flows(state.ladder, maturity, books, time, time + term, tally)
