"""Assemble each fund from its sections and tables."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta
from typing import Any, TypeVar

import numpy as np

from alm.inputs.assets.bonds import read_bonds
from alm.inputs.assets.caps import read_caps
from alm.inputs.assets.holdings import read_holdings
from alm.inputs.files.sheets import Source
from alm.inputs.findings import Findings
from alm.inputs.liabilities.decrements import Bases
from alm.inputs.liabilities.mortality import read_life_tables
from alm.inputs.liabilities.products import Products
from alm.inputs.study.fund_schema import CURRENT, FundFile, positions
from alm.inputs.study.liabilities import LiabilityReader, read_fund_laws
from alm.inputs.study.schema import StudyFile
from alm.market.curve import Curve
from alm.projection.annuities import opening_reserves
from alm.projection.fund import Entity, Fund, Mix
from alm.projection.investments import Bonds, Caps, Holdings
from alm.projection.rules import Behaviour, Investment
from alm.scenarios.economy import Economy
from alm.settings import Section
from alm.study import Grouped

FAR = 0.25
"""A booked reserve that is out by this share deserves a second look."""

Part = TypeVar("Part", bound=Section)


def read_entity(
    file: str,
    settings: StudyFile,
    sources: Mapping[str, Source],
    curve: Curve | None,
    economy: Economy | None,
    findings: Findings,
) -> tuple[Entity, tuple[Grouped, ...]]:
    """Raises every fault found so far. Without a market, the tables are still checked."""
    for key in positions(settings) if settings.funds else ():
        findings.faults.append(
            f"{file}, key {key}: with [funds], each fund has its own model points, assets and reserves. "
            f"Move this to funds.NAME.{key}."
        )
    life_tables, funds, grouped = read_life_tables(settings.mortality, sources, findings), {}, []
    for name, prefix, sections in settings.each_fund():
        own = {key.removeprefix(prefix): source for key, source in sources.items() if key.startswith(prefix)}
        bases = Bases(
            life_tables,
            read_fund_laws(sections.liabilities.lapse_fit, own, findings),
            # Half a year back, so that 31 December and 1 January give the same birth years.
            year=(settings.valuation_date - timedelta(days=182)).year,
            horizon=settings.horizon,
            last_rate=sections.profit_sharing.last_rate,
            mortality_factor=sections.liabilities.mortality_factor,
        )
        products = Products(sections.products, prefix)
        reader = LiabilityReader(
            name, f"{file}, key {prefix}", sections, own, bases, products, curve, findings
        )
        funds[name] = Fund(
            horizon=settings.horizon,
            **reader.read(settings.valuation.method),
            products=products.used(),
            **_read_assets(sections, own, curve, economy, findings),
            **dict(sections.reserves),
            investment=_part(sections.assets, Investment),
            behaviour=_part(sections.liabilities, Behaviour),
            dynamic_lapses=sections.dynamic_lapses,
            profit_sharing=sections.profit_sharing,
            tax=sections.tax,
        )
        grouped += reader.grouped
    findings.stop_on_faults()
    for name, prefix, _ in settings.each_fund():
        _review(file, prefix, funds[name], findings)
    used = {product for fund in funds.values() for product in fund.products}
    declared = dict.fromkeys(
        product for _, _, sections in settings.each_fund() for product in sections.products
    )
    if idle := [product for product in declared if product not in used]:
        findings.notes.append(f"{file}: products that no row has: {', '.join(idle)}.")
    findings.stop_on_faults()
    return Entity(funds, settings.valuation.method), tuple(grouped)


def mixes(settings: StudyFile, entity: Entity) -> dict[str, Mix]:
    current, own = entity.current_mix(), {name: fund.allocations for name, _, fund in settings.each_fund()}
    names = dict.fromkeys([CURRENT, *(name for allocations in own.values() for name in allocations)])
    return {name: {fund: own[fund].get(name, current[fund]) for fund in own} for name in names}


def _read_assets(
    sections: FundFile,
    sources: Mapping[str, Source],
    curve: Curve | None,
    economy: Economy | None,
    findings: Findings,
) -> dict[str, Any]:
    bonds, options, holdings, caps = Bonds.empty(), Holdings.empty(), Holdings.empty(), Caps.empty()
    with findings.gathering():
        if source := sources.get("assets.bonds"):
            bonds, options = read_bonds(source, curve, sections.liabilities.expense_inflation, findings)
    with findings.gathering():
        if source := sources.get("assets.holdings"):
            holdings = read_holdings(source, findings)
    with findings.gathering():
        if source := sources.get("assets.caps"):
            caps = read_caps(source, curve, economy, findings)
    return {"bonds": bonds, "holdings": holdings.join(options), "caps": caps}


def _part(section: Section, kind: type[Part]) -> Part:
    """A section without the keys that only the readers need."""
    return kind(**{name: getattr(section, name) for name in kind.model_fields})


def _review(file: str, prefix: str, fund: Fund, findings: Findings) -> None:
    """What only a fund's tables together can show."""
    if fund.market_value() <= 0:
        findings.faults.append(
            f"{file}, key {prefix}assets: the fund has no net assets. Give bonds or holdings."
        )
    elif (capital := fund.capital()) < -1e-9 * fund.market_value():
        whose = f" of {prefix[:-1]}" if prefix else ""
        findings.notes.append(
            f"Book assets{whose} fall short of the reserves by {-capital:,.0f}, at the shareholder's cost."
        )
    if not np.isnan(fund.annuities.reserve).all():
        booked = opening_reserves(fund.annuities).sum()
        worth = opening_reserves(replace(fund.annuities, reserve=np.full(len(fund.annuities), np.nan))).sum()
        if abs(booked - worth) > FAR * worth:
            findings.notes.append(
                f"{prefix}liabilities.annuities: reserves of {booked:,.0f} are booked for annuities worth "
                f"{worth:,.0f} at their technical rates. Is each amount for a year and the whole row?"
            )
    at_cost = fund.holdings.book_value[fund.holdings.asset_class != "cash"].sum()
    if fund.impairment > at_cost:
        findings.faults.append(
            f"{file}, key {prefix}reserves.impairment: this is more than the book value of equities and "
            f"property, {at_cost:,.0f}. Give their book values before it."
        )
