"""Trades at the valuation date, line by line, by which a fund takes up an allocation."""

from dataclasses import replace

import numpy as np

from alm.market.curve import Curve
from alm.projection.fund import Fund
from alm.projection.investments import CLASSES, Bonds, Holdings
from alm.projection.pricing import par_rate
from alm.projection.rules import Allocation

ROUNDING = 1e-13


def traded_to(fund: Fund, allocation: Allocation, curve: Curve) -> Fund:
    """Sales are pro rata, and so are purchases of all but bonds. Gains belong to the first year."""
    held = fund.traded_assets()
    wealth = sum(holding.market_value for holding in held.values())
    wanted = {name: getattr(allocation, name) * max(wealth, 0) for name in held if name != "cash"}
    wanted["cash"] = wealth - sum(wanted.values())
    if all(abs(wanted[name] - held[name].market_value) <= ROUNDING * abs(wealth) for name in held):
        return fund

    bonds = _trade_bonds(fund.bonds, wanted["bonds"], curve, fund.investment.reinvestment_term)
    holdings = Holdings.empty()
    for name in CLASSES:
        holdings = holdings.join(_trade_class(fund.holdings.of(name), name, wanted[name]))
    bond_gains = _unrealised(fund.bonds.take(fund.bonds.kind == "fixed")) - _unrealised(
        bonds.take(bonds.kind == "fixed")
    )
    gains = _unrealised(fund.bonds) + _unrealised(fund.holdings) - _unrealised(bonds) - _unrealised(holdings)
    return replace(
        fund,
        bonds=bonds,
        holdings=holdings,
        bond_gains=fund.bond_gains + bond_gains,
        other_gains=fund.other_gains + gains - bond_gains,
    )


def _unrealised(lines: Bonds | Holdings) -> float:
    return float((lines.market_value - lines.book_value).sum())


def _trade_bonds(bonds: Bonds, wanted: float, curve: Curve, term: int) -> Bonds:
    held = bonds.market_value.sum()
    if wanted <= held:
        if wanted == 0:
            return Bonds.empty()
        kept = wanted / held
        return replace(
            bonds,
            nominal=kept * bonds.nominal,
            market_value=kept * bonds.market_value,
            book_value=kept * bonds.book_value,
        )
    amount = np.array([wanted - held])
    bought = Bonds(
        market_value=amount,
        book_value=amount,
        nominal=amount,
        coupon_rate=np.array([par_rate(curve, term)]),
        term=np.array([term]),
        sector=np.array(["government"], dtype=object),
    )
    return bonds.join(bought)


def _trade_class(lines: Holdings, name: str, wanted: float) -> Holdings:
    held = lines.market_value.sum()
    if held > 0 and wanted >= 0:
        value = lines.market_value * (wanted / held)
        book = (
            lines.book_value * (wanted / held)
            if wanted < held
            else lines.book_value + value - lines.market_value
        )
        return replace(lines, market_value=value, book_value=book)
    amount, kind = np.array([wanted - held]), "type_1" if name == "equity" else ""
    texts = {"asset_class": np.array([name], dtype=object), "equity_type": np.array([kind], dtype=object)}
    return lines.join(Holdings(market_value=amount, book_value=amount, **texts))
