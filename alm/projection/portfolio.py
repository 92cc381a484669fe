"""A fund's assets pooled as the kernel reads them, and their part of its opening state."""

from typing import Any

import numpy as np

from alm.arrays import Floats
from alm.market.curve import Curve
from alm.projection.caps import NO_BARRIER
from alm.projection.fund import Fund
from alm.projection.investments import Caps, Holdings
from alm.projection.lanes import aligned_zeros, layout
from alm.projection.pricing import amortised_cost, cap_scales, risk_neutral_flows, straight_line_cost
from alm.projection.state import State
from alm.projection.terms import Cap, CorporateRung, Lot, Portfolio
from alm.scenarios.economy import LONG_TERM


def terms_priced(fund: Fund) -> int:
    """The longest zero-coupon price that any year of a projection reads."""
    longest_cap = int(fund.caps.term.max(initial=0))
    return max(
        int(fund.bonds.term.max(initial=0)), fund.investment.reinvestment_term, longest_cap + LONG_TERM
    )


def variable_rungs(fund: Fund) -> int:
    """From year 0, with an empty one at the end. None if all bonds are fixed."""
    terms = fund.bonds.term[fund.bonds.kind != "fixed"]
    return int(terms.max()) + 2 if len(terms) else 0


def open_portfolio(state: State, fund: Fund, curve: Curve) -> Portfolio:
    """Write the assets and the fund's own reserves into a state, and return what never changes."""
    held, owed = fund.assets(), fund.reserves()
    variable = fund.bonds.take(fund.bonds.kind != "fixed").total()
    amounts = {
        "cash": held["cash"].market_value,
        "units": held["units"].market_value,
        "with_profits": owed["savings"] + owed["annuities"],
        **{
            name: owed[name]
            for name in (
                "protection",
                "profit_reserve",
                "capitalisation_reserve",
                "liquidity_reserve",
                "impairment",
            )
        },
        "capital": fund.capital(),
        "bond_gains": fund.bond_gains,
        "other_gains": fund.other_gains,
        "cash_rate": float(curve.spot_rates(1)),
        "long_rate": float(curve.spot_rates(LONG_TERM)),
    }
    pools = {
        "bond": held["bonds"],
        "variable": variable,
        "equity": held["equity"],
        "property": held["property"],
        "cap": held["caps"],
    }
    for name, holding in pools.items():
        amounts |= {f"{name}_value": holding.market_value, f"{name}_book": holding.book_value}
    ones = (
        "bonds_original",
        "equity_original",
        "property_original",
        "price_index",
        "mortality_level",
        "lapse_level",
        "expense_level",
    )
    if fund.at_book_value:
        amounts["bond_value"] = amounts["bond_book"]
    for name, amount in (amounts | dict.fromkeys(ones, 1.0)).items():
        state.accounts[name][:] = amount

    impairs = fund.investment.impairment_threshold < 1
    lots = [
        _lots(fund.holdings.of(name)) if impairs else aligned_zeros((0,), layout(Lot))
        for name in ("equity", "property")
    ]
    longest = int(fund.bonds.term.max(initial=0))
    corporate, books = _open_ladders(state, fund, curve)
    return Portfolio(
        longest, corporate, books, fund.at_book_value, lots[0], lots[1], *_caps(fund.caps, curve)
    )


def _open_ladders(state: State, fund: Fund, curve: Curve) -> tuple[Any, Floats]:
    bonds = fund.bonds
    coupons, redemptions, floating = risk_neutral_flows(bonds, curve)
    flows, is_fixed, is_linked = (
        coupons + redemptions,
        bonds.kind == "fixed",
        bonds.kind == "inflation_linked",
    )
    book = straight_line_cost(bonds, redemptions)
    if fund.investment.amortisation == "actuarial":
        book[:, is_fixed] = amortised_cost(flows[:, is_fixed], bonds.book_value[is_fixed])
    book_change = np.diff(book, axis=0, prepend=book[:1])
    variable = {"flow": flows * (bonds.kind == "floating"), "floating": floating, "linked": flows * is_linked}

    def pool(rungs: Any, name: str, values: Floats) -> None:
        rungs[name][: len(values)] = values.sum(axis=1)[: len(rungs), None]

    pool(state.ladder, "flow", flows * is_fixed)
    pool(state.ladder, "income", (flows + book_change) * is_fixed)
    for name, values in (variable | {"book_change": book_change * ~is_fixed}).items():
        pool(state.variable_ladder, name, values)
    corporate = aligned_zeros((len(flows),), layout(CorporateRung))
    for name, values in (variable | {"fixed": flows * is_fixed}).items():
        corporate[name] = values[:, bonds.sector != "government"].sum(axis=1)
    ends = (bonds.term[:, None] == np.arange(len(state.maturities))) & is_fixed[:, None]
    state.maturities["coupon"][:] = (coupons[1:2].sum(axis=0) @ ends)[:, None]
    state.maturities["redemption"][:] = (redemptions.sum(axis=0) @ ends)[:, None]
    state.maturities["original"][:] = 1.0
    books = np.zeros((len(state.maturities), len(state.ladder)))
    books[:, : len(book)] = (book @ ends).T
    return corporate, books


def _lots(lines: Holdings) -> Any:
    """The last lot takes what is bought of a class that had no value."""
    lots, total = aligned_zeros((len(lines) + 1,), layout(Lot)), lines.market_value.sum()
    lots["weight"] = np.append(lines.market_value / (total or 1), total == 0)
    lots["cost"][:-1] = lines.book_value
    return lots


def _caps(caps: Caps, curve: Curve) -> tuple[Any, Floats]:
    rows, (scales, lacking) = aligned_zeros((len(caps),), layout(Cap)), cap_scales(caps, curve)
    rows["nominal"], rows["first_payment"] = scales * caps.nominal, lacking / curve.prices(1)
    rows["strike"], rows["barrier"] = caps.strike, np.minimum(caps.barrier, NO_BARRIER)
    rows["term"], rows["amortisation"] = caps.term, caps.book_value / caps.term
    variances = np.zeros(int(caps.term.max(initial=0)))
    if len(caps):
        variances[:] = np.atleast_2d(caps.rate_variances)[: len(variances), 0]
    return rows, variances
