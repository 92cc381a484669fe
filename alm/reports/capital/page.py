"""The report of an analysis: alone for `alm aggregate`, and as sections of the SCR's report."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from alm.capital.aggregation.tree import ROUNDING
from alm.capital.analysis import Analysis
from alm.capital.performance import Performance
from alm.capital.precision import Figures
from alm.errors import InputError
from alm.reports.capital import aggregation_tables as up
from alm.reports.capital import allocation_tables as down
from alm.reports.capital import reading_tables as read
from alm.reports.capital.charts import allocation_chart, rorac_charts
from alm.reports.capital.text import rule_in_words, summary, unit_of
from alm.reports.capital.tree_picture import Picture, tree_picture
from alm.reports.checks import Check, checks_table
from alm.reports.page import render_page
from alm.reports.table import Table
from alm.reports.units import Unit
from alm.reports.writing import write_files

MOST_CURVES = 4
WORST_ERROR = 0.05
"""Of an allocated amount, as a share of the total."""


@dataclass(frozen=True)
class Sections:
    """What the macros of `capital_sections.html` show."""

    analysis: Analysis
    rule: str
    picture: Picture
    tables: dict[str, Table]
    own_trees: dict[str, Table]
    charts: dict[str, Any]
    least_eigenvalue: float

    def sheets(self) -> list[Table]:
        return [table for table in (*self.tables.values(), *self.own_trees.values()) if table.rows]


def sections_of(analysis: Analysis, errors: Figures, unit: Unit) -> Sections:
    entity, performance = analysis.entity, Performance(analysis)
    largest = sorted(performance.businesses, key=performance.weight, reverse=True)
    # With two businesses, the second's curve is the mirror of the first's.
    curves = {
        name: performance.curve(name)
        for name in largest[: MOST_CURVES if len(largest) > 2 else len(largest) // 2]
    }
    flat, least_eigenvalue = up.flat_table(analysis)
    tables = {
        "tree": down.tree_table("Tree", entity, errors),
        "perimeters": down.perimeters_table(analysis, errors),
        "cells": down.cells_table(analysis, errors),
        "techniques": up.techniques_table(analysis),
        "implied": down.without_empty_columns(up.implied_table(analysis)),
        "steps": up.steps_table(analysis),
        "matrices": up.matrices_table(analysis),
        "flat": flat,
        "methods": down.methods_table(entity),
        "key_measures": down.key_measures_table(entity),
        "cross_effects": down.cross_effects_table(entity),
        **dict(zip(("coherence", "coherence_by_node"), down.coherence_tables(entity), strict=True)),
        "measures": up.measures_table(analysis),
        "rorac": read.rorac_table(performance, errors),
        "curves": read.curves_table(performance, curves),
        "smoothing": read.smoothing_table(analysis),
        "surplus": read.surplus_table(analysis),
    }
    own_trees = {
        name: down.tree_table(f"Perimeter {number}", each, {})
        for number, (name, each) in enumerate(analysis.perimeters.items(), 1)
        if each is not entity
    }
    for name, table in own_trees.items():  # Excel is choosy about a sheet's name, so it goes in a heading
        own_trees[name] = table._replace(
            columns=up.headings((f"{name} alone", "text"), *list(table.columns.items())[1:])
        )
    charts = {"allocation": allocation_chart(analysis, unit), **rorac_charts(performance, curves)}
    return Sections(
        analysis,
        rule_in_words(analysis),
        tree_picture(entity.shares),
        tables,
        own_trees,
        charts,
        least_eigenvalue,
    )


def allocation_checks(analysis: Analysis) -> list[Check]:
    entity = analysis.entity
    given = sum(amount for row in analysis.by_perimeter.values() for amount in row.values())
    gap = abs(given - entity.tree.capital) / (sum(abs(risk.capital) for risk in entity.tree.risks) or 1.0)
    lawless = [share.node.name for share, law, _ in entity.shares.splits() if law.is_lawless]
    finding = (
        f"No joint law has those of {', '.join(lawless)}. The total stands, but read those keys with care, "
        "or choose a technique by blocks, such as extended-csfr."
        if lawless
        else "Every matrix that gives keys is positive semi-definite."
    )
    return [
        Check(
            "allocation",
            "The parts add up",
            gap <= ROUNDING,
            f"They miss the total by {gap:.7%} of the risks' capitals.",
        ),
        Check("coefficients", "The coefficients can be correlations", not lawless, finding),
    ]


def write(name: str, analysis: Analysis, errors: Figures, notes: Sequence[str], folder: Path) -> None:
    if (folder / "run.json").exists() or folder.is_file():
        raise InputError(f"{folder} is a file, or holds the results of a run. Choose another --out.")
    unit, checks, total = unit_of(analysis), allocation_checks(analysis), analysis.entity.tree.capital
    if errors:
        worst = max(error for key, error in errors.items() if key[0] == "allocated") / (abs(total) or 1.0)
        finding = (
            f"No amount has a standard error above {worst:.1%} of the total; the limit is {WORST_ERROR:.0%}."
        )
        checks.append(Check("precision", "There are enough scenarios", worst <= WORST_ERROR, finding))
    sections, allocated = sections_of(analysis, errors, unit), analysis.entity.allocated()
    risks = analysis.entity.position.tree.risks
    largest = max((risk.name for risk in risks), key=allocated.__getitem__)
    page = render_page(
        "capital.html",
        unit,
        sections.charts,
        name=name,
        capital=sections,
        total=total,
        error=errors.get(("capital", analysis.entity.tree.name)),
        undiversified=sum(risk.capital for risk in risks),
        largest=largest,
        largest_amount=allocated[largest],
        checks=checks,
        notes=notes,
    )
    folder.mkdir(parents=True, exist_ok=True)
    write_files(
        folder,
        page,
        [*sections.sheets(), checks_table(checks)],
        checks,
        {"format": 1, **summary(analysis, errors)},
    )
