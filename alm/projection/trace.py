"""One scenario's accounts, year by year, as statements that add up."""

from typing import Any, NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.projection.engine import FundEngine
from alm.projection.markets import Tiles
from alm.projection.state import RECORDED
from alm.projection.terms import UNIT_LINKED


class Statement(NamedTuple):
    title: str
    rows: dict[str, Floats]
    """By year from 0. NaN where a flow has no year 0."""
    totals: tuple[str, ...] = ()
    """Each of these rows adds up those since the last."""
    are_rates: bool = False


class _Years:
    """One part of the state in the first lane, by year from 0. A field is shaped (record, year)."""

    def __init__(self, records: list[Any]) -> None:
        self.records = np.stack(records, axis=-1)

    def __getitem__(self, name: str) -> Floats:
        return self.records[name][..., 0]

    def flow(self, *names: str) -> Floats:
        return np.insert(sum(self[name] for name in names)[:, 1:], 0, np.nan, axis=1)  # type: ignore[index]


def trace_fund(engine: FundEngine, tile: Tiles, prices: Floats) -> list[Statement]:
    """Follow the first path of a tile. It stops each year, so that caps are valued too."""
    engine.state.values[:] = engine.opening
    kept = [[getattr(engine.state, name).copy() for name in RECORDED]]
    for time in range(engine.horizon):
        engine.project(engine.state.values, time, tile.part(0, slice(time, time + 1)), prices[time:])
        kept.append([getattr(engine.state, name).copy() for name in RECORDED])
    accounts, year, products, flows, _ = (_Years(list(records)) for records in zip(*kept, strict=True))
    liabilities = engine.terms.liabilities
    return [
        _markets(accounts, year, tile, prices[: engine.horizon + 1]),
        _balance_sheet(accounts),
        _market_values(accounts),
        _income_statement(accounts, year, products, flows, liabilities.products["kind"] == UNIT_LINKED),
        *(
            statement
            for at, name in enumerate(list(engine.book.products)[: liabilities.with_profits])
            for statement in _sharing(name, at, products, flows)
        ),
    ]


def _markets(accounts: _Years, year: _Years, tile: Tiles, prices: Floats) -> Statement:
    moves: Any = tile.moves[0]
    returns = {
        name: np.append(np.nan, moves[name][:, 0] * prices[:-1] / prices[1:] - 1)
        for name in ("equity", "property")
    }
    rows = {
        "One-year rate": accounts["cash_rate"][0],
        "Ten-year rate": accounts["long_rate"][0],
        "Equity return": returns["equity"],
        "Property return": returns["property"],
        "Deflator": np.cumprod(np.append(1, year["deflator"][0, 1:])),
    }
    return Statement("Markets", rows, are_rates=True)


def _classes(accounts: _Years, basis: str) -> dict[str, Floats]:
    names = {"Bonds": "bond", "Equity": "equity", "Property": "property", "Caps": "cap"}
    rows = {title: accounts[f"{name}_{basis}"][0] for title, name in names.items()}
    return rows | {"Cash": accounts["cash"][0], "Unit-linked assets": accounts["units"][0]}


def _added_up(rows: dict[str, Floats], total: str) -> dict[str, Floats]:
    return rows | {total: np.sum(list(rows.values()), axis=0)}


def _balance_sheet(accounts: _Years) -> Statement:
    names = {
        "With-profits reserves": "with_profits",
        "Unit-linked reserves": "units",
        "Protection reserves": "protection",
        "Profit reserve (PPE)": "profit_reserve",
        "Capitalisation reserve": "capitalisation_reserve",
        "Liquidity reserve (PRE)": "liquidity_reserve",
        "Impairment (PDD)": "impairment",
        "Tax payable": "tax_due",
        "Shareholder's capital": "capital",
    }
    owed = {title: accounts[name][0] for title, name in names.items()}
    owed["Gains on the opening trades"] = accounts["bond_gains"][0] + accounts["other_gains"][0]
    rows = _added_up(_classes(accounts, "book"), "Assets") | _added_up(owed, "Liabilities")
    return Statement("Balance sheet at book value", rows, ("Assets", "Liabilities"))


def _market_values(accounts: _Years) -> Statement:
    return Statement("Assets at market value", _added_up(_classes(accounts, "value"), "Assets"), ("Assets",))


def _income_statement(
    accounts: _Years, year: _Years, products: _Years, flows: _Years, is_units: Any
) -> Statement:
    def paid(*names: str) -> Floats:
        return -flows.flow(*names).sum(axis=0)

    def change(stocks: Floats) -> Floats:
        return np.diff(stocks, prepend=np.nan).sum(axis=0)

    income, fees, realised = (
        year.flow(name)[0] for name in ("investment_income", "investment_fees", "realised_gains")
    )
    provisions = year.flow("impairment_charge", "liquidity_charge")[0]
    shareholder_gains = year.flow("capital_income")[0] - (1 - year["policyholder_share"][0]) * (income - fees)
    exits = ("partial_surrenders", "deaths", "surrenders", "maturities")
    taken = flows.flow(*exits, "penalties", "charges", "underwriting") - flows.flow("premiums", "sales")
    rows = {
        "Premiums": -paid("premiums", "risk_premiums", "sales"),
        "Interest, dividends and rents": income - realised + provisions,
        "Gains realised by trading": realised,
        "Gains realised for profit sharing": shareholder_gains - paid("gains_realised"),
        "Change in PRE and PDD": -provisions,
        "Growth of units": change(accounts["units"]) + taken[is_units].sum(axis=0),
        "Surrenders": paid("partial_surrenders", "surrenders"),
        "Deaths": paid("deaths", "claims"),
        "Maturities and annuities": paid("maturities", "annuities"),
        "Bonuses and levies": paid("cash_bonus", "levies"),
        "Change in reserves": -change(products["reserve"]),
        "Change in profit reserve": -change(products["profit_reserve"]),
        "Expenses and commissions": paid("expenses", "commissions"),
        "Investment fees": -fees,
    }
    # The profit is the kernel's own, so that the rows above are a check on it.
    rows |= {"Profit before tax": year.flow("profit")[0], "Tax": -year.flow("tax")[0]}
    return Statement("Income statement", rows, ("Profit before tax",))


def _sharing(name: str, at: int, products: _Years, flows: _Years) -> list[Statement]:
    def flow(*names: str) -> Floats:
        return flows.flow(*names)[at]

    rows = {
        "Share of financial income": flow("fund_income", "exit_interest"),
        "Interest on exits": -flow("exit_interest"),
        "Margin": -flow("margin"),
        "Gains realised": flow("gains_realised"),
        "Guarantee paid by the shareholder": flow("guarantee_cost"),
        "Margin given up": flow("margin_cut"),
        "Top-up to the legal minimum": flow("legal_top_up"),
        "From the profit reserve": flow("released"),
        "To the profit reserve": -flow("set_aside"),
        "Credited": flow("credited"),
        "Reserves before crediting": flow("staying"),
        "Closing reserves": products["reserve"][at],
        "Closing profit reserve": products["profit_reserve"][at],
    }
    base = np.where(flow("staying") > 0, flow("staying"), np.nan)
    rates = {
        "Guaranteed": flow("guaranteed"),
        "Target": flow("guaranteed", "above_guarantee"),
        "Credited": flow("credited") - flow("cash_bonus"),
    }
    return [
        Statement(f"Waterfall of {name}", rows, ("Credited",)),
        Statement(
            f"Mean rates of {name}", {title: amount / base for title, amount in rates.items()}, are_rates=True
        ),
    ]
