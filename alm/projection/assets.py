"""The year's investment income, and trading back to the allocation."""

from alm.projection.lanes import LANES, kernel, ratio
from alm.projection.markets import Market, forward_growth, forward_long_growth, forward_price
from alm.projection.rules import Allocation, Investment
from alm.projection.state import Accounts, Tally, Year


@kernel
def market_value(accounts: Accounts, lane: int) -> float:
    risky = accounts.equity_value[lane] + accounts.property_value[lane]
    return accounts.cash[lane] + accounts.bond_value[lane] + risky


@kernel
def book_value(accounts: Accounts, lane: int) -> float:
    risky = accounts.equity_book[lane] + accounts.property_book[lane]
    return accounts.cash[lane] + accounts.bond_book[lane] + risky


@kernel
def earn(accounts: Accounts, market: Market, rules: Investment, year: Year) -> None:
    """Collect interest, dividends and rents, pay fees, and move equities and property."""
    growth, moves = forward_growth(market), market.moves
    for lane in range(LANES):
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
def rebalance(accounts: Accounts, allocation: Allocation, tally: Tally) -> None:
    """Trade each class to its share of market value. A fund with nothing left borrows cash."""
    for lane in range(LANES):
        wealth = market_value(accounts, lane)
        invested = max(wealth, 0.0)

        equity = allocation.equity * invested
        kept, bought, equity_gain = trade(accounts.equity_value[lane], accounts.equity_book[lane], equity)
        accounts.equity_book[lane] = kept * accounts.equity_book[lane] + bought

        buildings = allocation.property * invested
        kept, bought, property_gain = trade(
            accounts.property_value[lane], accounts.property_book[lane], buildings
        )
        accounts.property_book[lane] = kept * accounts.property_book[lane] + bought

        bonds = allocation.bonds * invested
        kept, bought, bond_gain = trade(accounts.bond_value[lane], accounts.bond_book[lane], bonds)
        accounts.bond_book[lane] = kept * accounts.bond_book[lane] + bought
        tally.bonds_kept[lane], tally.bonds_bought[lane] = kept, bought
        tally.coupons_bought[lane] = bought * tally.par_rate[lane]

        accounts.equity_value[lane], accounts.property_value[lane] = equity, buildings
        accounts.bond_value[lane] = bonds
        accounts.cash[lane] = wealth - equity - buildings - bonds
        accounts.bond_gains[lane] += bond_gain
        accounts.other_gains[lane] += equity_gain + property_gain
