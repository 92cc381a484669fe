"""What the standard formula cannot do without, and what it has had to assume."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from alm.capital.formula.life_moves import Decrements
from alm.capital.formula.shocks import Basis, own_decrements
from alm.projection.investments import EQUITY_TYPES, RATINGS, SECTORS, Positions


def faults(basis: Basis) -> Iterator[str]:
    """A charge that cannot be worked out is never taken to be 0."""
    needed = [name for name, each in basis.decrements().items() if _moves(each)]
    needed += [name for name, sizes in basis.settings.shocks.items() if _moves(own_decrements(sizes))]
    for fund in basis.entity.funds.values():
        bonds, equities = fund.bonds, fund.holdings.of("equity")
        yield from _lacking(bonds, "sector", SECTORS, "spread")
        yield from _lacking(bonds.take(np.isin(bonds.sector, SECTORS[1:])), "rating", RATINGS, "spread")
        yield from _lacking(equities, "equity_type", EQUITY_TYPES, "equity")
        for table in fund.cash_flows:
            if missing := [name for name in needed if name not in table.shocked]:
                yield (
                    f"The cash flows of {table.product} come from another model, which alone can shock its "
                    f"lives. For the standard formula, add its cash flows under: {', '.join(missing)}."
                )


def _moves(decrements: Decrements) -> bool:
    return any(decrements[:3]) or decrements.surrender_rate is not None


def _lacking(lines: Positions, column: str, known: tuple[str, ...], risk: str) -> Iterator[str]:
    for place, value in zip(lines.place, getattr(lines, column), strict=True):
        if value not in known:
            choices = ", ".join(known)
            yield f"{place}, column {column}: the {risk} charge depends on it. Write one of: {choices}."


def notes(basis: Basis) -> Iterator[str]:
    settings, funds = basis.settings, basis.entity.funds.values()
    holds_equity = any(
        len(fund.holdings.of("equity")) or fund.unit_linked.equity_share.any() for fund in funds
    )
    if holds_equity and settings.symmetric_adjustment is None and settings.equity_index is None:
        yield "No symmetric adjustment is given, so each rule set takes its default: 0, or −9% under qis5."
    if settings.earned_premiums is None:
        yield "Operational risk takes next year's premiums. Set standard_formula.earned_premiums."
    if any(points.start.any() for fund in funds for points in (fund.savings, fund.unit_linked)):
        yield "The best estimate includes the study's new business, which contract boundaries may exclude."
    if not any(fund.tax.rate for fund in funds):
        yield "tax.rate is 0, so there is no deferred tax, and no adjustment for it."
    for fund in funds:
        bonds, holdings, cash = fund.bonds, fund.holdings, fund.holdings.of("cash")
        for lines in (cash.take(cash.market_value > 0), fund.caps):
            yield from _assumed(lines, lines.rating == "", "no rating, so it counts as with an unrated bank")
            yield from _assumed(
                lines, lines.issuer == "", "no issuer, so all such lines are one counterparty"
            )
        diversified = "no issuer, so it counts as diversified, with no concentration charge"
        yield from _assumed(bonds, (bonds.sector != "government") & (bonds.issuer == ""), diversified)
        yield from _assumed(holdings, (holdings.asset_class != "cash") & (holdings.issuer == ""), diversified)
        is_named_share = (holdings.asset_class == "equity") & (holdings.issuer != "")
        unrated = "no rating, so it counts as unrated for concentration"
        yield from _assumed(holdings, is_named_share & (holdings.rating == ""), unrated)


def _assumed(lines: Positions, rows: Any, what: str) -> Iterator[str]:
    if len(places := lines.place[rows]):
        yield f"{places[0]}{f' and {len(places) - 1} more' if len(places) > 1 else ''}: {what}."
