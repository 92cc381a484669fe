"""Instant moves of markets. They change market values, and leave the books as they were."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from alm.arrays import Floats
from alm.capital.formula.asset_risks import SingleName, single_names, spread_falls, yields
from alm.capital.formula.position import Position
from alm.capital.formula.rules import Rules, SpreadRules
from alm.market.curve import MATURITIES, Curve
from alm.projection.investments import EURO, Holdings
from alm.projection.pricing import revalued

UNIT_EQUITY = "type_1"
"""The type of the equities that units hold."""


def move_curve(position: Position, curve: Curve) -> Position:
    if curve is position.curve:
        return position
    return replace(position, fund=revalued(position.fund, position.curve, curve), curve=curve)


def shift_curve(position: Position, shift: float) -> Position:
    times = np.union1d(MATURITIES, position.curve.maturities)
    return move_curve(position, Curve(times, position.curve.spot_rates(times) + shift)) if shift else position


def discount_on(position: Position, curve: Curve) -> Position:
    """The curve moves, but no asset's price."""
    return position if curve is position.curve else replace(position, curve=curve)


def drop_holdings(position: Position, equity_falls: Mapping[str, float], property_fall: float) -> Position:
    """`equity_falls` is by type. It is one move, since units that hold both lose the sum of the two falls."""
    holdings = position.fund.holdings
    by_type = np.array([equity_falls.get(kind, 0.0) for kind in holdings.equity_type])
    falls = by_type * (holdings.asset_class == "equity") + property_fall * (
        holdings.asset_class == "property"
    )
    return _drop_units(
        _drop_lines(position, holdings=falls), equity_falls.get(UNIT_EQUITY, 0.0), property_fall
    )


def drop_by_spread(position: Position, rules: SpreadRules) -> Position:
    return _drop_lines(position, bonds=spread_falls(position.fund.bonds, position.curve, rules))


def widen_spreads(position: Position, widening: float) -> Position:
    bonds = position.fund.bonds
    if not widening:
        return position
    rate, _, weights = yields(bonds, position.curve)
    kept = (weights * (1 + widening / (1 + rate)) ** -np.arange(len(weights))[:, None]).sum(axis=0)
    return _drop_lines(position, bonds=(1 - kept) * (bonds.sector != "government"))


def drop_currency(position: Position, fall: float, currency: str | None = None) -> Position:
    """Without a currency, every foreign one."""
    fund = position.fund
    falls = (
        fall * (lines.currency == currency if currency else lines.currency != EURO)
        for lines in (fund.bonds, fund.holdings, fund.caps)
    )
    return _drop_lines(position, *falls)


def drop_names(position: Position, falls: Mapping[SingleName, float], rules: Rules) -> Position:
    by_line = np.array([falls.get(name, 0.0) if name else 0.0 for name in single_names(position.fund, rules)])
    return _drop_lines(position, *np.split(by_line, [len(position.fund.bonds)]))


def lose_cash(position: Position, losses: Mapping[str | None, float]) -> Position:
    """`losses` is by fund."""
    fund, loss = position.fund, losses.get(position.name, 0.0)
    if not loss:
        return position
    holdings = fund.holdings.join(cash_line(-loss))
    return replace(position, fund=replace(fund, holdings=holdings, other_gains=fund.other_gains - loss))


def cash_line(amount: float) -> Holdings:
    amounts = np.array([amount])
    return Holdings(market_value=amounts, book_value=amounts, asset_class=np.array(["cash"], dtype=object))


def _drop_lines(
    position: Position,
    bonds: Floats | float = 0.0,
    holdings: Floats | float = 0.0,
    caps: Floats | float = 0.0,
) -> Position:
    """Take these shares of each line's value. Cash has no unrealised loss: it goes to the year's income."""
    fund = position.fund
    losses = {
        name: fall * getattr(fund, name).market_value
        for name, fall in {"bonds": bonds, "holdings": holdings, "caps": caps}.items()
    }
    if not any(loss.any() for loss in losses.values()):
        return position
    tables = {
        name: replace(getattr(fund, name), market_value=getattr(fund, name).market_value - loss)
        for name, loss in losses.items()
    }
    realised = losses["holdings"] * (fund.holdings.asset_class == "cash")
    tables["holdings"] = replace(tables["holdings"], book_value=fund.holdings.book_value - realised)
    return replace(position, fund=replace(fund, **tables, other_gains=fund.other_gains - realised.sum()))


def _drop_units(position: Position, equity_fall: float, property_fall: float) -> Position:
    """Policyholders bear it. Units yet to be sold are bought at the new price."""
    units = position.fund.unit_linked
    fall = equity_fall * units.equity_share + property_fall * units.property_share
    loss = fall * units.reserve * (units.start == 0)
    if not loss.any():
        return position
    return replace(
        position, fund=replace(position.fund, unit_linked=replace(units, reserve=units.reserve - loss))
    )
