"""The year's investment income, and trading back to the allocation."""

from alm.projection.lanes import LANES, clip, kernel, ratio
from alm.projection.markets import Market, forward_growth, forward_long_growth, forward_price
from alm.projection.rules import Allocation, Corridor, Investment
from alm.projection.scratch import Tally
from alm.projection.state import Accounts, Year


@kernel
def market_value(accounts: Accounts, lane: int) -> float:
    """Of the assets that are traded."""
    risky = accounts.equity_value[lane] + accounts.property_value[lane]
    return accounts.cash[lane] + accounts.bond_value[lane] + risky


@kernel
def book_value(accounts: Accounts, lane: int) -> float:
    risky = accounts.equity_book[lane] + accounts.property_book[lane]
    return accounts.cash[lane] + accounts.bond_book[lane] + risky + accounts.cap_book[lane]


@kernel
def earn(accounts: Accounts, market: Market, rules: Investment, year: Year) -> None:
    """Collect interest, dividends and rents, pay fees, and move equities and property."""
    growth, moves = forward_growth(market), market.moves
    for lane in range(LANES):
        year.opening_book[lane] = book_value(accounts, lane)
        fees = rules.fee_rate * max(market_value(accounts, lane), 0.0)
        equity = accounts.equity_value[lane] * moves.equity[lane] * growth
        buildings = accounts.property_value[lane] * moves.property[lane] * growth
        dividends, rents = rules.dividend_yield * equity, rules.rent_yield * buildings
        income = accounts.cash[lane] * accounts.cash_rate[lane] + dividends + rents
        accounts.equity_value[lane] = equity - dividends
        accounts.property_value[lane] = buildings - rents
        accounts.cash[lane] += income - fees
        year.investment_income[lane] = income
        year.investment_fees[lane] = fees


@kernel
def read_rates(accounts: Accounts, market: Market, year: Year) -> None:
    """Note the year-end rates, which drive cash, the target and next year's lapses."""
    long_growth, forward, factors = forward_long_growth(market), forward_price(market, 1), market.prices[0]
    for lane in range(LANES):
        long_rate = long_growth * market.moves.long_growth[lane] - 1.0
        year.rate_move[lane] = long_rate - accounts.long_rate[lane]
        accounts.long_rate[lane] = long_rate
        accounts.cash_rate[lane] = 1.0 / (forward * factors[lane]) - 1.0


@kernel
def trade(value: float, book: float, target: float) -> tuple[float, float, float]:
    """Bring a holding to `target`, selling pro rata: the share kept, amount bought and gain realised."""
    kept = ratio(target, value) if target < value else 1.0
    return kept, max(target - value, 0.0), (1.0 - kept) * (value - book)


@kernel
def aim_at_allocation(accounts: Accounts, allocation: Allocation, tally: Tally) -> None:
    """Each class wants its share of market value. A fund with nothing left sells all, and borrows."""
    for lane in range(LANES):
        invested = max(market_value(accounts, lane), 0.0)
        tally.bonds_wanted[lane] = allocation.bonds * invested
        tally.equity_wanted[lane] = allocation.equity * invested
        tally.property_wanted[lane] = allocation.property * invested


@kernel
def aim_within_corridor(accounts: Accounts, corridor: Corridor, tally: Tally) -> None:
    """Stop each class at the edge of its corridor, then share the cash to spare, or to find, by distance."""
    for lane in range(LANES):
        invested = max(market_value(accounts, lane), 0.0)
        bonds = clip(
            tally.bonds_wanted[lane] - accounts.bond_value[lane],
            -corridor.bonds_above * invested,
            corridor.bonds_below * invested,
        )
        equity = clip(
            tally.equity_wanted[lane] - accounts.equity_value[lane],
            -corridor.equity_above * invested,
            corridor.equity_below * invested,
        )
        buildings = clip(
            tally.property_wanted[lane] - accounts.property_value[lane],
            -corridor.property_above * invested,
            corridor.property_below * invested,
        )
        # These are what each class lacks, so their sum is the cash to spare.
        spare = bonds + equity + buildings
        side = 1.0 if spare > 0.0 else -1.0
        distance = max(side * bonds, 0.0) + max(side * equity, 0.0) + max(side * buildings, 0.0)
        left = 1.0 - ratio(abs(spare), distance)
        tally.bonds_wanted[lane] -= bonds * (left if side * bonds > 0.0 else 1.0)
        tally.equity_wanted[lane] -= equity * (left if side * equity > 0.0 else 1.0)
        tally.property_wanted[lane] -= buildings * (left if side * buildings > 0.0 else 1.0)


@kernel
def rebalance(accounts: Accounts, turnover: float, tally: Tally) -> None:
    """Trade each class to what it wants, then sell and buy back a share of the equities."""
    for lane in range(LANES):
        wealth = market_value(accounts, lane)
        equity, buildings, bonds = (
            tally.equity_wanted[lane],
            tally.property_wanted[lane],
            tally.bonds_wanted[lane],
        )

        kept, bought, equity_gain = trade(accounts.equity_value[lane], accounts.equity_book[lane], equity)
        book = kept * accounts.equity_book[lane] + bought
        turned_over = turnover * (equity - book)
        accounts.equity_book[lane] = book + turned_over
        accounts.equity_original[lane] *= kept * (1.0 - turnover)

        kept, bought, property_gain = trade(
            accounts.property_value[lane], accounts.property_book[lane], buildings
        )
        accounts.property_book[lane] = kept * accounts.property_book[lane] + bought
        accounts.property_original[lane] *= kept

        kept, bought, bond_gain = trade(accounts.bond_value[lane], accounts.bond_book[lane], bonds)
        accounts.bond_book[lane] = kept * accounts.bond_book[lane] + bought
        accounts.bonds_original[lane] *= kept
        tally.bonds_kept[lane], tally.bonds_bought[lane] = kept, bought
        tally.coupons_bought[lane] = bought * tally.par_rate[lane]

        accounts.equity_value[lane], accounts.property_value[lane] = equity, buildings
        accounts.bond_value[lane] = bonds
        accounts.cash[lane] = wealth - equity - buildings - bonds
        accounts.bond_gains[lane] += bond_gain
        accounts.other_gains[lane] += equity_gain + turned_over + property_gain
