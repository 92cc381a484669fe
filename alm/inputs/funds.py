"""Assemble each fund from its sections and tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any, TypeVar

from alm.inputs.assets import read_holdings
from alm.inputs.bonds import read_bonds
from alm.inputs.caps import read_caps
from alm.inputs.decrements import Bases
from alm.inputs.findings import Findings
from alm.inputs.fund_schema import CURRENT, LIABILITY_TABLES, FundFile, positions
from alm.inputs.lapses import read_fund_laws
from alm.inputs.model_points import KINDS, read_rows
from alm.inputs.mortality import LifeTable, read_life_tables
from alm.inputs.products import Products
from alm.inputs.schema import StudyFile
from alm.inputs.sheets import Source
from alm.market.curve import Curve
from alm.projection.fund import Entity, Fund, Mix
from alm.projection.investments import Holdings
from alm.projection.rules import Behaviour, Investment
from alm.scenarios.economy import Economy
from alm.settings import Section
from alm.study import Grouped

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
    reader = _Reader(
        file, settings, curve, economy, read_life_tables(settings.mortality, sources, findings), findings
    )
    funds = {}
    for name, prefix, sections in settings.each_fund():
        own = {key.removeprefix(prefix): source for key, source in sources.items() if key.startswith(prefix)}
        funds[name] = reader.fund(name, prefix, sections, own)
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
    return Entity(funds, settings.valuation.method), tuple(reader.grouped)


def mixes(settings: StudyFile, entity: Entity) -> dict[str, Mix]:
    current, own = entity.current_mix(), {name: fund.allocations for name, _, fund in settings.each_fund()}
    names = dict.fromkeys([CURRENT, *(name for allocations in own.values() for name in allocations)])
    return {name: {fund: own[fund].get(name, current[fund]) for fund in own} for name in names}


@dataclass(frozen=True, eq=False)
class _Reader:
    file: str
    settings: StudyFile
    curve: Curve | None
    economy: Economy | None
    life_tables: Mapping[str, LifeTable | None]
    findings: Findings
    grouped: list[Grouped] = field(default_factory=list)

    def fund(self, name: str, prefix: str, sections: FundFile, sources: Mapping[str, Source]) -> Fund:
        products, faults = Products(sections.products, prefix), len(self.findings.faults)
        liabilities = self._liabilities(name, sections, sources, products)
        if not any(f"liabilities.{key}" in sources for key in LIABILITY_TABLES):
            self._fault(
                f"{prefix}liabilities",
                f"the fund owes nothing. Name a table of {', '.join(LIABILITY_TABLES[:-1])} or cash_flows.",
            )
        elif len(self.findings.faults) == faults:
            self._check_profit_reserves(sections, products)
        return Fund(
            horizon=self.settings.horizon,
            **liabilities,
            products=products.used(),
            **self._assets(sections, sources),
            **dict(sections.reserves),
            investment=_part(sections.assets, Investment),
            behaviour=_part(sections.liabilities, Behaviour),
            dynamic_lapses=sections.dynamic_lapses,
            profit_sharing=sections.profit_sharing,
            tax=sections.tax,
        )

    def _liabilities(
        self, name: str, sections: FundFile, sources: Mapping[str, Source], products: Products
    ) -> dict[str, Any]:
        findings = self.findings
        bases = Bases(
            self.life_tables,
            read_fund_laws(sections.liabilities.lapse_fit, sources, findings),
            # Half a year back, so that 31 December and 1 January give the same birth years.
            year=(self.settings.valuation_date - timedelta(days=182)).year,
            horizon=self.settings.horizon,
            last_rate=sections.profit_sharing.last_rate,
            mortality_factor=sections.liabilities.mortality_factor,
        )
        tables: dict[str, Any] = {}
        for key, kind in KINDS.items():
            if source := sources.get(f"liabilities.{key}"):
                with findings.gathering():
                    bands = getattr(sections.liabilities.grouping, key)
                    rows = read_rows(source, kind, bases, findings, by_policy=bands is not None)
                    points = kind.build(products.named(rows, kind.field), bases)
                    tables[kind.field] = tables[kind.field].join(points) if kind.field in tables else points
        return tables

    def _assets(self, sections: FundFile, sources: Mapping[str, Source]) -> dict[str, Any]:
        findings, options = self.findings, Holdings.empty()
        tables: dict[str, Any] = {"holdings": Holdings.empty()}
        with findings.gathering():
            if source := sources.get("assets.bonds"):
                inflation = sections.liabilities.expense_inflation
                tables["bonds"], options = read_bonds(source, self.curve, inflation, findings)
        with findings.gathering():
            if source := sources.get("assets.holdings"):
                tables["holdings"] = read_holdings(source, findings)
        with findings.gathering():
            if source := sources.get("assets.caps"):
                tables["caps"] = read_caps(source, self.curve, self.economy, findings)
        return tables | {"holdings": tables["holdings"].join(options)}

    def _check_profit_reserves(self, sections: FundFile, products: Products) -> None:
        if any(sections.reserves.profit_reserve) and not any(map(products.shares_profits, products.kinds)):
            self._fault(
                f"{products.prefix}reserves.profit_reserve",
                "the fund has no euro savings or annuities to own it. Move it to a fund that has.",
            )
        for name, terms in sections.products.items():
            if any(terms.profit_reserve) and not products.shares_profits(name):
                self._fault(
                    f"{products.prefix}products.{name}.profit_reserve",
                    f"no euro savings or annuities are of the product {name}, so nobody owns this. Move it.",
                )

    def _fault(self, key: str, message: str) -> None:
        self.findings.faults.append(f"{self.file}, key {key}: {message}")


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
    at_cost = fund.holdings.book_value[fund.holdings.asset_class != "cash"].sum()
    if fund.impairment > at_cost:
        findings.faults.append(
            f"{file}, key {prefix}reserves.impairment: this is more than the book value of equities and "
            f"property, {at_cost:,.0f}. Give their book values before it."
        )
