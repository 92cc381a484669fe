"""The credit in a fund's bonds: the spread that the real world pays, and what a shock takes.

The kernel holds bonds risk-neutralised, in ladders. Sales are pro rata, so a ladder is always a share
of the opening lines plus par bonds bought since, and the two can be told apart.
"""

from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.capital.formula.asset_risks import spread_falls, yields
from alm.capital.formula.rules import SpreadRules
from alm.market.curve import MATURITIES, Curve
from alm.projection.fund import Fund
from alm.projection.investments import Bonds
from alm.projection.pricing import bond_values, par_rate, risk_neutral_flows
from alm.strategy.ledger import Ledger


class Falls(NamedTuple):
    """Shares of value that bonds lose."""

    lines: Floats
    """By opening line."""
    bought: Floats | float = 0.0
    """By the remaining term of those bought since, from 1 year."""


@lru_cache(maxsize=64)
def with_corporate_share(fund: Fund, share: float | None) -> Fund:
    """Trade government lines against the others, each group pro rata. Gains belong to the first year."""
    if share is None:
        return fund
    bonds, is_corporate = fund.bonds, fund.bonds.sector != "government"
    now = bonds.market_value[is_corporate].sum() / bonds.market_value.sum()
    factors = np.where(is_corporate, share / (now or 1), (1 - share) / (1 - now or 1))
    kept = np.minimum(factors, 1)
    gains, is_fixed = (1 - kept) * (bonds.market_value - bonds.book_value), bonds.kind == "fixed"
    traded = replace(
        bonds,
        nominal=factors * bonds.nominal,
        market_value=factors * bonds.market_value,
        book_value=kept * bonds.book_value + (factors - kept) * bonds.market_value,
    )
    return replace(
        fund,
        bonds=traded.take(factors > 0),
        bond_gains=fund.bond_gains + gains[is_fixed].sum(),
        other_gains=fund.other_gains + gains[~is_fixed].sum(),
    )


class Credit:
    """The fund keeps its credit mix: what it buys has the ratings and corporate spread of its opening lines.

    `depth` is the term of those purchases.
    """

    def __init__(self, bonds: Bonds, opening: Ledger, curve: Curve, rules: SpreadRules, depth: int) -> None:
        self.bonds, self.curve, self.rules = bonds, curve, rules
        self.flows = risk_neutral_flows(bonds, curve)
        self.ladder = {name: opening.part("ladder", name) for name in ("flow", "income")}
        self.depth = depth
        self._falls: dict[int, Falls] = {}

    @cached_property
    def values(self) -> Floats:
        """Of each opening line at each year end, on the forward curve. Shaped (year, line)."""
        flows = self.flows.expected(self.curve)
        prices = self.curve.yearly_prices(len(flows) - 1)[:, None]
        return (_from_then_on(flows * prices) - flows * prices) / prices

    @cached_property
    def spreads(self) -> Floats:
        """Each line's yield, less what it would be if it could not default."""
        safe = replace(self.bonds, market_value=bond_values(self.bonds, self.curve))
        return yields(self.bonds, self.curve).rate - yields(safe, self.curve).rate

    @cached_property
    def _corporate_weights(self) -> Floats:
        """Each line's share of the bonds, or 0 for a government's."""
        return (
            self.bonds.market_value
            * (self.bonds.sector != "government")
            / (self.bonds.market_value.sum() or 1)
        )

    def earn_spread(self, ledger: Ledger, year: int) -> None:
        """Add it to the coupons of the year that starts at `year`. Spreads hold, and nobody defaults."""
        income = ledger["bonds_original"] * (
            self.values[year] @ self.spreads if year < len(self.values) else 0
        )
        income += (self._corporate_weights @ self.spreads) * self._bought(ledger, year)[0].sum(axis=0)
        for name in self.ladder:
            ledger.part("ladder", name)[year + 1] += income

    def spread_shock(self, year: int) -> Falls:
        """Durations are those of the forward curve, whatever the path."""
        if year not in self._falls:
            curve = Curve(
                MATURITIES,
                (self.curve.prices(year) / self.curve.prices(year + MATURITIES)) ** (1 / MATURITIES) - 1,
            )
            falls, is_left = np.zeros(len(self.bonds)), self.bonds.term > year
            if is_left.any():
                left = self.bonds.take(is_left)
                index = left.index_ratio * (1 + left.inflation) ** year
                aged = replace(
                    left, term=left.term - year, index_ratio=index, market_value=self.values[year, is_left]
                )
                falls[is_left] = spread_falls(aged, curve, self.rules)
            self._falls[year] = Falls(falls, self._par_falls(curve, year))
        return self._falls[year]

    def _par_falls(self, curve: Curve, year: int) -> Floats:
        terms = np.arange(1, self.depth + 1)
        ones, coupons = np.ones(len(terms)), np.array([par_rate(curve, int(term)) for term in terms])
        par, falls = (
            Bonds(market_value=ones, book_value=ones, nominal=ones, coupon_rate=coupons, term=terms),
            0 * ones,
        )
        for sector, rating in sorted(set(zip(self.bonds.sector, self.bonds.rating, strict=True))):
            weight = self._corporate_weights @ ((self.bonds.sector == sector) & (self.bonds.rating == rating))
            falls += weight * spread_falls(replace(par, sector=sector, rating=rating), curve, self.rules)
        return falls

    def cut(self, ledger: Ledger, year: int, falls: Falls, scale: Floats | float = 1.0) -> None:
        """Take these shares, times `scale`, off later flows. Income bears the loss evenly over each term."""
        if np.any(falls.bought):
            principal, coupons = self._bought(ledger, year)
            lost, terms = np.reshape(falls.bought, (-1, 1)) * scale, np.arange(1, len(coupons) + 1)[:, None]
            ledger.part("ladder", "flow")[year + 1 :][: self.depth] -= lost * principal + _from_then_on(
                lost * coupons
            )
            ledger.part("ladder", "income")[year + 1 :][: self.depth] -= _from_then_on(
                lost * (coupons + principal / terms)
            )

        coupons, redemptions, floating = (part[year + 1 :] for part in self.flows)
        left, kind, held = self.bonds.term - year, self.bonds.kind, ledger["bonds_original"] * scale
        written_off = redemptions.sum(axis=0) / left.clip(1) * (np.arange(len(coupons))[:, None] < left)
        for ladder, name, amounts, lines in (
            ("ladder", "flow", coupons + redemptions, kind == "fixed"),
            ("ladder", "income", coupons + written_off, kind == "fixed"),
            ("variable_ladder", "flow", coupons + redemptions, kind == "floating"),
            ("variable_ladder", "floating", floating, kind == "floating"),
            ("variable_ladder", "linked", coupons + redemptions, kind == "inflation_linked"),
            ("variable_ladder", "book_change", written_off - redemptions, kind != "fixed"),
        ):
            rungs = ledger.part(ladder, name)[year + 1 :][: len(amounts)]
            rungs -= np.outer(amounts[: len(rungs)] @ (falls.lines * lines), held)

    def _bought(self, ledger: Ledger, year: int) -> tuple[Floats, Floats]:
        """The principal and yearly coupon of the par bonds held, by remaining term."""
        rungs = slice(year + 1, year + 1 + self.depth)
        flow, income = (
            ledger.part("ladder", name)[rungs] - opening[rungs] * ledger["bonds_original"]
            for name, opening in self.ladder.items()
        )
        return flow - income, -np.diff(income, axis=0, append=0)


def _from_then_on(amounts: Floats) -> Floats:
    return amounts[::-1].cumsum(axis=0)[::-1]
