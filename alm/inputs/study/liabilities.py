"""Read all that one fund owes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from alm.inputs.files.sheets import Source
from alm.inputs.findings import Findings
from alm.inputs.liabilities import grouping
from alm.inputs.liabilities.cash_flows import read_cash_flows
from alm.inputs.liabilities.decrements import Bases
from alm.inputs.liabilities.lapse_fit import LapseFit, fit_lapse_laws
from alm.inputs.liabilities.lapses import LapseLaw, read_lapse_laws
from alm.inputs.liabilities.model_points import KINDS, read_rows
from alm.inputs.liabilities.products import Products
from alm.inputs.study.fund_schema import LIABILITY_TABLES, FundFile
from alm.market.curve import Curve
from alm.study import Grouped


def read_fund_laws(
    fit: LapseFit | None, sources: Mapping[str, Source], findings: Findings
) -> dict[str, LapseLaw] | None:
    """Those given and those fitted, by plain name. None if any could not be read."""
    given, fitted, faults = {}, {}, len(findings.faults)
    with findings.gathering():
        if source := sources.get("liabilities.lapses"):
            given = read_lapse_laws(source, findings)
    with findings.gathering():
        if fit:
            fitted = fit_lapse_laws(sources["liabilities.lapse_fit.experience"], fit, findings)
    for name in sorted(given.keys() & fitted.keys()):
        findings.faults.append(
            f"{source}, column law: the law {name!r} is also fitted from "
            f"{sources['liabilities.lapse_fit.experience']}. Give the two different names."
        )
    return given | fitted if len(findings.faults) == faults else None


@dataclass(frozen=True, eq=False)
class LiabilityReader:
    fund: str
    place: str
    """The study file and the start of the fund's keys, for messages."""
    sections: FundFile
    sources: Mapping[str, Source]
    bases: Bases
    products: Products
    curve: Curve | None
    findings: Findings
    grouped: list[Grouped] = field(default_factory=list)

    def read(self, method: str) -> dict[str, Any]:
        """By the fund's fields. A table with a fault may be missing."""
        tables: dict[str, Any] = {}
        findings, faults = self.findings, len(self.findings.faults)
        for key, kind in KINDS.items():
            if f"liabilities.{key}" in self.sources:
                with findings.gathering():
                    if (points := self._model_points(key)) is None:
                        continue
                    tables[kind.field] = tables[kind.field].join(points) if kind.field in tables else points
        if source := self.sources.get("liabilities.cash_flows"):
            if method == "internal":
                self._fault(
                    "liabilities.cash_flows",
                    "another model's flows need Flexing. Set valuation.method to flexing or exact-flexing.",
                )
            with findings.gathering():
                tables["cash_flows"] = read_cash_flows(source, self.bases, self.products, findings)
        named = [key for key in LIABILITY_TABLES if f"liabilities.{key}" in self.sources]
        if "pensions" in named and len(named) > 1:
            self._fault(
                "liabilities.pensions",
                "pensions are ring-fenced. Give them a fund of their own, under [funds].",
            )
        if not named:
            self._fault(
                "liabilities",
                f"the fund owes nothing. Name a table under one of: {', '.join(LIABILITY_TABLES)}.",
            )
        elif len(findings.faults) == faults:
            self._check_profit_reserves()
        return tables

    def _model_points(self, key: str) -> Any:
        """None if faults keep it from being grouped."""
        kind, bases, behaviour, findings = KINDS[key], self.bases, self.sections.liabilities, self.findings
        bands, faults = getattr(behaviour.grouping, key), len(findings.faults)
        rows = read_rows(
            self.sources[f"liabilities.{key}"], kind, bases, findings, by_policy=bands is not None
        )
        rows = self.products.named(rows, kind.field)
        if bands is None:
            return kind.build(rows, bases)

        grouping.check_bands(f"{self.place}liabilities.grouping.{key}", bands, kind)
        by_policy = grouping.yearly_outgo(rows, kind, bases, behaviour)
        if len(findings.faults) > faults or self.curve is None:
            return None
        groups = grouping.group(rows, bands, kind)
        by_group = grouping.yearly_outgo(groups, kind, bases, behaviour)
        gap = grouping.gap(by_policy, by_group, self.curve.yearly_prices(bases.horizon)[1:])
        self.grouped.append(Grouped(self.fund, key, len(rows), len(groups), *gap))
        findings.notes.append(
            f"{rows.place}: {len(rows):,} rows were grouped into {len(groups):,} model points. "
            + gap.describe()
        )
        return kind.build(groups, bases)

    def _check_profit_reserves(self) -> None:
        products = self.products
        if any(self.sections.reserves.profit_reserve) and not any(
            map(products.shares_profits, products.kinds)
        ):
            self._fault(
                "reserves.profit_reserve",
                "the fund has no euro savings or annuities to own it. Move it to a fund that has.",
            )
        for name, terms in self.sections.products.items():
            if any(terms.profit_reserve) and not products.shares_profits(name):
                self._fault(
                    f"products.{name}.profit_reserve",
                    f"no euro savings or annuities are of the product {name}, so nobody owns this. Move it.",
                )

    def _fault(self, key: str, message: str) -> None:
        self.findings.faults.append(f"{self.place}{key}: {message}")
