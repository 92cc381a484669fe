"""The French accounting reserves, and the income that is left for policyholders after them."""

from alm.projection.lanes import LANES, kernel, ratio
from alm.projection.state import VINTAGES, Accounts, Tally, Year


@kernel
def policyholder_share(accounts: Accounts, lane: int) -> float:
    """The part of the assets that backs savers. The yield on own funds is not shared with them."""
    owed = accounts.savings[lane] + accounts.profit_reserve[lane]
    rest = accounts.capitalisation_reserve[lane] + accounts.liquidity_reserve[lane] + accounts.capital[lane]
    return ratio(owed, owed + max(rest, 0.0))


@kernel
def fix_policyholder_share(accounts: Accounts, year: Year) -> None:
    for lane in range(LANES):
        year.policyholder_share[lane] = policyholder_share(accounts, lane)


@kernel
def book_realised_gains(accounts: Accounts, year: Year) -> None:
    """Bond gains go to the capitalisation reserve; losses beyond it, and other gains, go to income."""
    for lane in range(LANES):
        balance = accounts.capitalisation_reserve[lane] + accounts.bond_gains[lane]
        accounts.capitalisation_reserve[lane] = max(balance, 0.0)
        year.investment_income[lane] += min(balance, 0.0) + accounts.other_gains[lane]
        accounts.bond_gains[lane] = accounts.other_gains[lane] = 0.0


@kernel
def provide_for_losses(accounts: Accounts, years: int, year: Year) -> None:
    """The liquidity reserve (PRE) climbs by steps to the net loss on equities and property."""
    step = 1.0 / years
    for lane in range(LANES):
        book = accounts.equity_book[lane] + accounts.property_book[lane]
        loss = max(book - accounts.equity_value[lane] - accounts.property_value[lane], 0.0)
        reserve = min(loss, accounts.liquidity_reserve[lane] + step * loss)
        year.investment_income[lane] -= reserve - accounts.liquidity_reserve[lane]
        accounts.liquidity_reserve[lane] = reserve


@kernel
def split_income(year: Year) -> None:
    for lane in range(LANES):
        income, share = (
            year.investment_income[lane] - year.investment_fees[lane],
            year.policyholder_share[lane],
        )
        year.fund_income[lane] = share * income - year.exit_interest[lane]
        year.capital_income[lane] = (1.0 - share) * income


@kernel
def age_profit_reserve(accounts: Accounts, cap: float, tally: Tally, year: Year) -> None:
    """Release, oldest first, what the waterfall drew, what exceeds the cap, and what is due."""
    oldest = VINTAGES - 1
    for lane in range(LANES):
        drawn, due = year.released[lane], accounts.vintages[oldest, lane]
        held = accounts.profit_reserve[lane] + year.set_aside[lane]
        # Never more than is held, which rounding alone could ask for.
        released = min(max(max(drawn, held - cap * year.staying[lane]), due), held)
        year.credited[lane] += released - drawn
        year.released[lane] = released
        accounts.profit_reserve[lane] = held - released
        tally.to_draw[lane] = max(released - due, 0.0)
    for age in range(oldest, 0, -1):
        for lane in range(LANES):
            taken = min(tally.to_draw[lane], accounts.vintages[age - 1, lane])
            accounts.vintages[age, lane] = accounts.vintages[age - 1, lane] - taken
            tally.to_draw[lane] -= taken
    for lane in range(LANES):
        accounts.vintages[0, lane] = year.set_aside[lane] - tally.to_draw[lane]
