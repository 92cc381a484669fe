"""The section `[standard_formula]`, checked against the funds."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from alm.capital.formula.rule_sets import in_force, rule_set
from alm.capital.formula.rules import Rules
from alm.capital.formula.settings import OWN_SECTIONS, Formula, StandardFormula
from alm.capital.formula.shocks import is_regulatory
from alm.inputs.files.settings_file import explain
from alm.inputs.files.sheets import Source
from alm.inputs.findings import Findings, suggest
from alm.inputs.market.curves import read_curve
from alm.market.risk_free import RiskFree
from alm.projection.fund import Entity
from alm.settings import Section

if TYPE_CHECKING:
    from alm.inputs.study.schema import StudyFile

PLACE = "key standard_formula"


def read_standard_formula(
    settings: "StudyFile", entity: Entity, sources: Mapping[str, Source], findings: Findings
) -> Formula:
    section = settings.standard_formula
    own = settings.regulation or in_force(settings.valuation_date)
    other = section.compare_with or ("2027" if own == "2015" else "2015")
    names = [name for name in dict.fromkeys([own, other]) if name != "none"]
    curves: dict[str, RiskFree] = {}
    for under, market in section.curves.items():
        with findings.gathering():
            source = sources[f"standard_formula.curves.{under}.curve"]
            curves[under] = read_curve(source, findings, market, settings.valuation_date)
    findings.faults += [*_shock_faults(section, entity), *_product_faults(section, entity)]
    findings.notes += [
        f"standard_formula.{key}.{name} is not used: the rule sets in use are {' and '.join(names)}."
        for key in ("rules", "curves")
        for name in getattr(section, key)
        if name not in (*names, "all")
    ]

    rule_sets, overrides = {}, {str(name): keys for name, keys in section.rules.items()}
    common = overrides.pop("all", {})
    for name in dict.fromkeys([*names, *overrides]):
        try:
            rule_sets[name] = rule_set(name, common, overrides.get(name, {}))
        except ValidationError as error:
            for problem in error.errors():
                is_own = _reaches(overrides.get(name), problem["loc"]) or not common
                findings.faults.append(_fault(f"rules.{name if is_own else 'all'}", problem, Rules))
    return Formula(section, tuple(rule_sets[name] for name in names if name in rule_sets), curves)


def _reaches(table: Any, key: tuple[Any, ...]) -> bool:
    if not key or not isinstance(table, Mapping):
        return table is not None
    return _reaches(table.get(key[0]), key[1:])


def _fault(under: str, problem: Any, schema: type[Section]) -> str:
    key = ".".join(part for part in problem["loc"] if isinstance(part, str) and part != "[key]")
    return f"{PLACE}.{under}{key and '.'}{key}: {explain(problem, schema)}"


def _shock_faults(section: StandardFormula, entity: Entity) -> Iterator[str]:
    for name, shock in section.shocks.items():
        if is_regulatory(name):
            yield f"{PLACE}.shocks.{name}: the standard formula has a shock of this name. Choose another."
        for part in OWN_SECTIONS:
            for rules in (getattr(fund, part) for fund in entity.funds.values()):
                try:
                    rules.model_validate(dict(rules) | getattr(shock, part))
                except ValidationError as error:
                    yield from (_fault(f"shocks.{name}.{part}", each, type(rules)) for each in error.errors())


def _product_faults(section: StandardFormula, entity: Entity) -> Iterator[str]:
    products: set[str] = set()
    for fund in entity.funds.values():
        products |= {table.product for table in fund.cash_flows}
        products.update(
            fund.savings.product, fund.unit_linked.product, fund.pensions.product, fund.protection.product
        )
    for name in section.group_pensions:
        if name not in products:
            hint = suggest(name, sorted(products))
            yield f"{PLACE}.group_pensions: no product that can lapse is named {name}. {hint}"
