"""What a partial internal model adds to the SCR report."""

from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np

from alm.capital.partial.entity import JOINT
from alm.reports.bars import by_rows, stacked_bars
from alm.reports.capital.aggregation_tables import headings
from alm.reports.capital.page import Sections, allocation_checks, sections_of
from alm.reports.checks import Check
from alm.reports.table import Kind, Table
from alm.reports.units import Unit
from alm.runs.partial_model import PartialResults
from alm.runs.scr import ScrResults
from alm.scenarios.outlook import Outlook

SOURCES = {"nested": "± nested runs", "formula": "± formula's shocks", "proxy": "± proxies"}


def entity_sections(results: ScrResults, partial: PartialResults, unit: Unit) -> Sections:
    """Of the current mix, and then of all mixes side by side. The formula's idle risks are left out."""
    sections = sections_of(partial.analysis, partial.models["current"].precision()[0], unit)
    tables = sections.tables | {
        "all_cells": _cells(results),
        "all_perimeters": _perimeters(results),
        "errors": _errors(results),
        "implied": _beside_the_generator(sections.tables["implied"], results.outlook),
    }
    return replace(
        sections,
        tables={name: _trimmed(table) for name, table in tables.items()},
        own_trees={name: _trimmed(table) for name, table in sections.own_trees.items()},
        charts=sections.charts | {"perimeters": _perimeters_chart(results, unit)},
    )


def entity_checks(partial: PartialResults) -> list[Check]:
    failures = [
        f"For {fund} under {name} it fails on: {', '.join(estimate.validation.failures)}."
        for name, model in partial.models.items()
        for fund, estimate in model.estimates.items()
        if fund is not JOINT and estimate.validation.failures
    ]
    finding = " ".join(failures) or "Each passes the same tests on fresh valuations of its fund alone."
    own = Check("fund_proxies", "Each fund's proxy holds", not failures, finding)
    return [
        *([own] if JOINT in partial.models["current"].estimates else []),
        *allocation_checks(partial.analysis),
    ]


def _trimmed(table: Table) -> Table:
    amounts = [at for at, kind in enumerate(table.columns.values()) if kind == "money"]
    rows = [row for row in table.rows if {row[at] for at in amounts} - {None} != {0}]
    finer: dict[str, Kind] = {
        title: "small money"
        for title, kind in table.columns.items()
        if (title.strip(), kind) == ("Error", "money")
    }
    return table._replace(columns=table.columns | finer, rows=rows)


def _beside_the_generator(implied: Table, outlook: Outlook) -> Table:
    """Each pair's implied coefficient, with the correlation that its scenarios were drawn with."""
    if not implied.rows:
        return implied
    pairs = {
        "+".join(outlook.names[at] for at in pair): outlook.correlations[pair]
        for pair in permutations(range(len(outlook.names)), 2)
    }
    at = list(implied.columns).index("Run together")
    rows = [[*row, pairs.get(row[at])] for row in implied.rows]
    return Table(implied.title, implied.columns | {"Between their factors": "fine percent"}, rows)


def _cells(results: ScrResults) -> Table:
    rows = results.capital[["allocated", "allocated_error"]].to_dataframe(["allocation", "perimeter", "risk"])
    columns: dict[str, Kind] = {"Allocation": "text", "Perimeter": "text", "Risk": "text"}
    columns |= {"Allocated": "money", "Standard error": "money"}
    return Table("SCR by perimeter and risk", columns, rows.reset_index().to_numpy().tolist())


def _perimeters(results: ScrResults) -> Table:
    capital = results.capital
    amounts = np.column_stack(
        [capital["perimeter_allocated"], capital["scr"], capital["perimeter_scr"].sum("perimeter")]
    )
    titles = (*results.study.entity.funds, "SCR", "Sum of the funds alone")
    rows = [[name, *row] for name, row in zip(results.study.allocations, amounts.tolist(), strict=True)]
    return Table(
        "SCR by perimeter", headings(("Allocation", "text"), *((title, "money") for title in titles)), rows
    )


def _errors(results: ScrResults) -> Table:
    amounts = np.column_stack(
        [results.capital["scr"], results.capital["scr_error"].sel(source=list(SOURCES))]
    )
    rows = [[name, *row] for name, row in zip(results.study.allocations, amounts.tolist(), strict=True)]
    columns: dict[str, Kind] = {"Allocation": "text", "SCR": "money"}
    return Table(
        "Precision of the entity's SCR", columns | dict.fromkeys(SOURCES.values(), "small money"), rows
    )


def _perimeters_chart(results: ScrResults, unit: Unit) -> Any:
    chart, rows = by_rows("SCR by fund", f"Allocated ({unit.name})", list(results.study.allocations), 52)
    allocated = results.capital["perimeter_allocated"] / unit.size
    stacked_bars(
        chart, rows, {name: allocated.sel(perimeter=name).values for name in results.study.entity.funds}
    )
    return chart
