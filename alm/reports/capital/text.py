"""What `alm aggregate` prints."""

from math import floor, log10
from typing import Any

from alm.capital.analysis import Analysis
from alm.capital.measures import TITLES
from alm.capital.performance import Performance
from alm.capital.precision import Figures
from alm.reports.capital import aggregation_tables, allocation_tables, reading_tables
from alm.reports.table import Table
from alm.reports.units import Unit, cell_text

QUICK_LOSSES = 2_000_000
"""Scenarios times risks, beyond which the tests of coherence wait for the report."""


def unit_of(analysis: Analysis) -> Unit:
    """Amounts as they were brought, with four figures at least."""
    largest = max(abs(node.capital) for node in analysis.entity.tree.walk()) or 1.0
    return Unit(1.0, "units", 0 if largest >= 1e6 else min(max(2, 3 - floor(log10(largest))), 12))


def rule_in_words(analysis: Analysis) -> str:
    rule = analysis.case.rule
    words = f"by the {rule.method} method, on the {TITLES[rule.measure.name].lower()}"
    if analysis.case.scenarios():
        words += (
            ", with simulated losses centred"
            if rule.centred
            else ", with simulated losses as they are, not centred"
        )
    return words


def summary(analysis: Analysis, errors: Figures) -> dict[str, Any]:
    """What `--json` prints. A file with capitals and nodes alone gives only the first two keys."""
    entity = analysis.entity
    found: dict[str, Any] = {"capital": entity.capitals(), "allocated": entity.allocated()}
    if errors:
        found["errors"] = {
            kind: {name: errors.get((kind, name), 0.0) for name in found[kind]} for kind in found
        }
    if len(analysis.perimeters) > 1:
        found["perimeters"] = {
            name: {
                "capital": unit.capitals(),
                "allocated": unit.allocated(),
                "in_entity": analysis.by_perimeter[name],
            }
            for name, unit in analysis.perimeters.items()
        }
    for name, unit in (("", entity), *(analysis.perimeters.items() if "perimeters" in found else ())):
        if unit.position.model.risks:
            totals = {
                key: each.tree.capital for key, each in unit.techniques.items() if not isinstance(each, str)
            }
            (found["perimeters"][name] if unit is not entity else found)["techniques"] = totals
    if keys := analysis.smoothed():
        found["smoothed_keys"] = {segment: key for segment, (_, key) in keys.items()}
    return found


def describe(name: str, analysis: Analysis, errors: Figures) -> str:
    entity, unit = analysis.entity, unit_of(analysis)
    is_quick = analysis.case.scenarios() * len(entity.tree.risks) <= QUICK_LOSSES
    tables = [
        allocation_tables.tree_table("Tree", entity, errors),
        allocation_tables.perimeters_table(analysis, errors),
        allocation_tables.cells_table(analysis, errors),
        aggregation_tables.techniques_table(analysis),
        allocation_tables.cross_effects_table(entity),
        reading_tables.rorac_table(Performance(analysis), errors),
        reading_tables.smoothing_table(analysis),
        reading_tables.surplus_table(analysis),
        *(allocation_tables.coherence_tables(entity)[:1] if is_quick else ()),
    ]
    heading = f"{name}: the capital is {unit.show(entity.tree.capital)}, allocated {rule_in_words(analysis)}."
    return "\n\n".join([heading, *(_lines(table, unit) for table in tables if table.rows)])


def _lines(table: Table, unit: Unit) -> str:
    kinds = list(table.columns.values())
    body = [
        [cell_text(cell, kind, unit) for cell, kind in zip(row, kinds, strict=True)] for row in table.rows
    ]
    rows = [list(table.columns), *body]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(
            cell.ljust(width) if kind == "text" else cell.rjust(width)
            for cell, width, kind in zip(row, widths, kinds, strict=True)
        ).rstrip()
        for row in rows
    ]
    # A console may lack the typographic minus and the unbreakable space.
    return "\n".join([table.title.upper(), *lines]).replace("−", "-").replace("\N{NO-BREAK SPACE}", " ")
