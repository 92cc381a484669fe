"""The same fund with another mix, capital or contract. None of these is a trade: nothing is realised."""

from dataclasses import replace
from typing import Any

import numpy as np

from alm.projection.fund import Fund
from alm.settings import Section


def technical_reserves(fund: Fund) -> float:
    return float(fund.pensions.reserve.sum())


def own_funds(fund: Fund) -> float:
    return fund.capital() + fund.capitalisation_reserve


def book_values(fund: Fund) -> tuple[float, float]:
    """Of equities and property after impairment, and of bonds and cash."""
    held = {name: holding.book_value for name, holding in fund.traded_assets().items()}
    return held["equity"] + held["property"] - fund.impairment, held["bonds"] + held["cash"]


def risky_share(fund: Fund) -> float:
    risky, safe = book_values(fund)
    return risky / (risky + safe)


def recomposed(fund: Fund, share: float | None = None, capital: float | None = None) -> Fund:
    """With this risky share of book value, and these own funds. Lines keep their weights in their block."""
    risky, safe = book_values(fund)
    total = risky + safe + (0.0 if capital is None else capital - own_funds(fund))
    share = risky / (risky + safe) if share is None else share
    more_risky, more_safe = share * total / (risky or 1), (1 - share) * total / (safe or 1)
    bonds = _scaled(fund.bonds, more_safe, "nominal").take(np.full(len(fund.bonds), more_safe > 0))
    holdings = _scaled(fund.holdings, np.where(fund.holdings.asset_class == "cash", more_safe, more_risky))
    return replace(fund, bonds=bonds, holdings=holdings, impairment=fund.impairment * more_risky)


def with_contract(fund: Fund, guarantee: float, profit_share: float) -> Fund:
    """Annuities keep their discount rate, and so their amounts and reserves."""
    return replace(
        with_pensions(fund, technical_rate=guarantee),
        profit_sharing=changed(fund.profit_sharing, profit_share=profit_share),
        products={},
    )


def with_pensions(fund: Fund, **columns: Any) -> Fund:
    return replace(fund, pensions=replace(fund.pensions, **columns))


def changed(section: Section, **keys: Any) -> Any:
    return section.model_copy(update=keys)


def _scaled(lines: Any, factor: Any, *others: str) -> Any:
    return replace(
        lines, **{name: factor * getattr(lines, name) for name in ("market_value", "book_value", *others)}
    )
