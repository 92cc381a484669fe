"""The market shocks of the standard formula, applied to states, and the SCR that their losses make."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtr

from alm.arrays import Floats
from alm.capital.formula.asset_risks import equity_falls
from alm.capital.formula.market_moves import UNIT_EQUITY
from alm.capital.formula.rules import MARKET_RISKS, Rules
from alm.capital.formula.shocks import Basis, foreign_currencies
from alm.capital.formula.tree import EQUITY_SHOCKS, aggregate, nodes
from alm.market.curve import Curve
from alm.projection.pricing import cap_values
from alm.projection.terms import UNIT_LINKED
from alm.scenarios.model import LONG_TERM
from alm.strategy.conditions import CENTRAL, Conditions
from alm.strategy.credit import Falls
from alm.strategy.ledger import Ledger
from alm.strategy.walk import Steered

FIRST_EQUITY, *OTHER_EQUITY = EQUITY_SHOCKS
CURRENCY = "currency_down_"


def shock_names(basis: Basis) -> list[str]:
    """`central`, then those that can move this entity. It holds no currency short, so none is raised."""
    held = {kind for fund in basis.entity.funds.values() for kind in fund.holdings.of("equity").equity_type}
    others = [name for name in OTHER_EQUITY if held & set(EQUITY_SHOCKS[name])]
    curves = Conditions.on(0, [basis.curve], 0.0, basis.rules, 1).curves
    currencies = [CURRENCY + code for code in foreign_currencies(basis.entity)]
    return [*curves, FIRST_EQUITY, *others, "property", "spread", *currencies]


def shocked(fund: Steered, ledger: Ledger, name: str, now: Conditions, rules: Rules) -> Ledger | None:
    """The states just after a shock, with their books as they were. None if it changes nothing."""
    ledger, year, central = (before := ledger).take(), now.year, now.curves[CENTRAL]
    if name in now.curves:
        prices = now.curves[name]
        if name == "illiquidity":  # the curve moves, but not the price of a bond
            moved = _bond_values(ledger, year, prices)[0]
            kept = np.divide(ledger["bond_value"], moved, out=np.ones_like(moved), where=moved > 0)
            fund.credit.cut(ledger, year, Falls(np.ones(len(fund.credit.bonds)), 1.0), 1 - kept)
        move_curve(ledger, year, prices)
        return ledger

    lines, bonds = fund.holdings, None
    hit: list[tuple[Any, Floats | float]]
    on_units: dict[str, Floats | float] = {}
    if name in EQUITY_SHOCKS:
        falls = _equity_falls(now.adjustment, rules)
        by_line = {
            kind: (lines.equity_type == kind) & (lines.asset_class == "equity")
            for kind in EQUITY_SHOCKS[name]
        }
        hit = [(mask, falls[kind]) for kind, mask in by_line.items()]
        on_units = {"equity_share": falls[UNIT_EQUITY]} if UNIT_EQUITY in by_line else {}
    elif name == "property":
        hit, on_units = (
            [(lines.asset_class == "property", rules.market.property)],
            {"property_share": rules.market.property},
        )
    elif name == "spread":
        hit, bonds = [], fund.credit.spread_shock(year)
    else:
        code = name.removeprefix(CURRENCY)
        size = rules.market.pegged.get(code, rules.market.currency)
        hit, bonds = [(lines.currency == code, size)], Falls(size * (fund.credit.bonds.currency == code))

    for kind, account in {"equity": "equity_value", "property": "property_value", "cash": "cash"}.items():
        values = lines.market_value * (lines.asset_class == kind)
        loss = (
            ledger[account].clip(0) * sum(fall * (values @ mask) for mask, fall in hit) / (values.sum() or 1)
        )
        ledger[account] -= loss
        if kind == "cash":
            ledger["other_gains"] -= loss
    for share, fall in on_units.items():
        _drop_units(fund, ledger, share, fall)
    if bonds and (bonds.lines.any() or np.any(bonds.bought)):
        value = _bond_values(ledger, year, central)
        fund.credit.cut(ledger, year, bonds)
        for account, change in zip(
            ("bond_value", "variable_value"), _bond_values(ledger, year, central) - value, strict=True
        ):
            ledger[account] += change
    return ledger if (ledger.market_value() != before.market_value()).any() else None


def move_curve(ledger: Ledger, year: int, prices: Floats) -> None:
    """Reprice the bonds, and reset the rates that the rules remember."""
    ledger["bond_value"], ledger["variable_value"] = _bond_values(ledger, year, prices)
    ledger["cash_rate"], ledger["long_rate"] = 1 / prices[1] - 1, prices[LONG_TERM] ** (-1 / LONG_TERM) - 1


def cap_value(fund: Steered, year: int, prices: Floats) -> float:
    """On one curve. Caps are never traded, so the state does not matter."""
    caps, rows = fund.fund.caps, fund.engine.terms.portfolio.caps
    if not (is_left := caps.term > year).any():
        return 0.0
    terms = np.arange(1.0, len(prices))
    left = replace(caps, nominal=rows["nominal"], term=caps.term - year).take(is_left)
    certain = 0.0 if year else rows["first_payment"].sum() * prices[1]
    return float(cap_values(left, Curve(terms, prices[1:] ** (-1 / terms) - 1)).sum() + certain)


def _bond_values(ledger: Ledger, year: int, prices: Floats) -> Floats:
    """Of all bonds, and of the floating and linked ones."""

    def value(flows: Floats) -> Floats:
        terms = min(len(flows), len(prices) - 1)
        return np.einsum("ts,ts->s", flows[:terms], prices[1 : terms + 1])

    flow, floating, linked = (
        ledger.part("variable_ladder", name)[year + 1 :] for name in ("flow", "floating", "linked")
    )
    repaid = np.diff(floating, axis=0, append=0)[: len(floating)]
    variable = floating[:1].sum(axis=0) + value(flow + repaid + linked * ledger["price_index"])
    return np.array([value(ledger.part("ladder", "flow")[year + 1 :]) + variable, variable])


def _equity_falls(adjustment: Floats, rules: Rules) -> dict[str, Floats]:
    """By type and state. They are straight lines in the adjustment, between its limits."""
    limit = rules.equity.adjustment.limit
    low, high = (equity_falls(bound, rules.equity) for bound in (-limit, limit))
    return {kind: np.interp(adjustment, [-limit, limit], [low[kind], high[kind]]) for kind in low}


def _drop_units(fund: Steered, ledger: Ledger, share: str, fall: Floats | float) -> None:
    liabilities = fund.engine.terms.liabilities
    products = liabilities.products[liabilities.products["kind"] == UNIT_LINKED]
    for first, stop in zip(products["first"], products["stop"], strict=True):
        reserve, growth = (ledger.part("cohorts", name)[first:stop] for name in ("reserve", "growth"))
        lost = growth * liabilities.contracts[share][first:stop, None] * fall
        ledger["units"] -= (reserve * lost).sum(axis=0)
        growth -= lost


def charges(losses: Mapping[str, Floats], funds_offset: bool) -> dict[str, Floats]:
    """From signed losses shaped (fund, ...), each shock's charge on the entity."""
    return {
        name: (each if funds_offset else each.clip(0)).sum(axis=0).clip(0) for name, each in losses.items()
    }


def market_scr(charged: Mapping[str, Floats], rules: Rules, doubt: float = 0.0) -> Floats:
    """`basic_scr`'s market node, for arrays of states. A shock that is absent costs nothing.

    The SCR jumps where the two rate shocks change places. If their gap is known only to within `doubt`,
    as a share of the SCR, each side counts by its probability.
    """
    zero = np.zeros_like(charged["interest_up"])
    capitals = {name: charged.get(name, zero) for name in (*MARKET_RISKS, FIRST_EQUITY)}
    capitals["equity_type_2"] = sum((charged.get(name, zero) for name in OTHER_EQUITY), zero)
    capitals["currency"] = sum((each for name, each in charged.items() if name.startswith(CURRENCY)), zero)
    down, up = (
        aggregate(
            capitals | {"interest": charged[shock]},
            {name: nodes(rules, is_down)[name] for name in ("equity", "market")},
        )["market"]
        for shock, is_down in (("interest_down", True), ("interest_up", False))
    )
    if rules.market.retained == "larger-total":
        return np.maximum(down, up)
    gap = charged["interest_up"] - charged["interest_down"]
    return down + (up - down) * (ndtr(gap / np.maximum(doubt * down, 1e-100)) if doubt else gap > 0)
