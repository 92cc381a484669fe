"""Assemble a case from an aggregation file and its tables, checking everything first."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.capital.aggregation.perimeters import Perimeter, Structure
from alm.capital.aggregation.position import NotApplicableError
from alm.capital.allocation.rorac import Business
from alm.capital.analysis import Analysis
from alm.capital.case import Case
from alm.capital.measures import Measure
from alm.inputs.aggregation.history import history_faults
from alm.inputs.aggregation.losses import Losses, read_losses
from alm.inputs.aggregation.matrices import read_matrix
from alm.inputs.aggregation.nodes import Outline, read_outline, unknown_children
from alm.inputs.aggregation.perimeters import PerimeterReader
from alm.inputs.aggregation.schema import AggregationFile, PerimeterKeys
from alm.inputs.files.cells import plain_name
from alm.inputs.files.settings_file import read_settings
from alm.inputs.files.sheets import Source
from alm.inputs.files.writing import write_new_files
from alm.inputs.findings import Findings, suggest

LONE_PERIMETER, DEFAULT_ROOT = "entity", "total"


class Loaded(NamedTuple):
    name: str
    analysis: Analysis
    notes: list[str]


def write_case_study(path: Path) -> None:
    example = files("alm") / "data" / "aggregation" / "case_study.toml"
    write_new_files(path.parent, {path.name: example.read_text(encoding="utf-8")})


def load_aggregation(path: Path, overrides: Mapping[str, Any] | None = None) -> Loaded:
    """Raises `InputError` with every fault found."""
    findings, file = Findings(), path.name
    keys = read_settings(path, AggregationFile, overrides or {}, findings)
    findings.stop_on_faults()  # a key that was dropped would make others look wrong
    sections = keys.perimeters or {LONE_PERIMETER: keys}
    for key in sorted(keys.model_fields_set & set(PerimeterKeys.model_fields) - {"technique"}):
        if keys.perimeters:
            findings.faults.append(f"{file}, key {key}: with perimeters, this belongs in [perimeters.NAME].")
    measure = Measure(keys.capital_measure, keys.level, keys.theta)
    tables = _read_tables(sections, path, measure, findings)

    children = {name: node.children for name, node in keys.nodes.items()} or _columns_under_one_node(tables)
    signs = {name: n.signs for name, n in keys.nodes.items() if n.signs and len(n.signs) == len(n.children)}
    outline, perimeters = None, {}
    with findings.gathering():
        outline = read_outline(children, file)
        for name, section in sections.items():
            place = f"{file}, key " + (f"perimeters.{name}." if keys.perimeters else "")
            perimeters[name] = PerimeterReader(outline, signs, measure, place, findings).read(
                section, tables.get(name)
            )
    known = [risk for section in sections.values() for risk in (*section.capitals, *section.simulated)]
    if perimeters or not tables:
        known += [risk for perimeter in perimeters.values() for risk in perimeter.model.risks]
        findings.faults += unknown_children(children, known, file)
    matrices = _read_matrices(keys, file, findings)
    if outline:
        findings.faults += _missing_matrices(keys, outline, perimeters, file)
        findings.faults += _merge_faults(keys, outline, perimeters, file)
    findings.stop_on_faults()
    assert outline is not None

    if len(perimeters) == 1:
        perimeters = {
            name: replace(each, technique=keys.technique or each.technique)
            for name, each in perimeters.items()
        }
    structure = Structure(outline.root, children, *matrices, keys.merge, keys.offset)
    rule = replace(keys.rule(keys.level, keys.seed, keys.theta), means=keys.means)
    case = _with_readings(Case(structure, perimeters, rule, keys.technique), keys, file, findings)
    analysis = Analysis(case)
    findings.faults += _technique_faults(analysis, file)
    findings.stop_on_faults()
    return Loaded(keys.name or path.stem, analysis, findings.notes)


def _read_tables(
    sections: Mapping[str, PerimeterKeys], path: Path, measure: Measure, findings: Findings
) -> dict[str, Losses]:
    tables, faults = {}, Findings(notes=findings.notes)
    for name, section in sections.items():
        with faults.gathering():
            if section.losses:
                tables[name] = read_losses(Source.named(section.losses, path.parent), faults)
    for table in tables.values():
        first, least = next(iter(tables.values())), measure.fewest_scenarios()
        if table.count() < least:
            faults.faults.append(
                f"{table.place}: {table.count()} scenarios are too few. "
                f"A level of {100 * measure.level:g}% needs {least}."
            )
        elif table.count() != first.count() or (
            table.scenarios and first.scenarios and table.scenarios != first.scenarios
        ):
            faults.faults.append(
                f"{table.place}: its {table.count():,} scenarios are not the {first.count():,} "
                f"of {first.place}. "
                "Perimeters are added row by row, so give them the same scenarios in the same order."
            )
    if faults.faults:
        findings.faults += faults.faults
        findings.stop_on_faults()
    return tables


def _columns_under_one_node(tables: Mapping[str, Losses]) -> dict[str, tuple[str, ...]]:
    titles = [title for table in tables.values() for title in table.columns]
    risks = tuple(
        dict.fromkeys(title for title in titles if title.casefold() != DEFAULT_ROOT and "+" not in title)
    )
    return {DEFAULT_ROOT: risks} if risks else {}


def _read_matrices(
    keys: AggregationFile, file: str, findings: Findings
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    found: tuple[dict[str, Floats], dict[str, Floats]] = {}, {}
    for name, node in keys.nodes.items():
        signs, place = node.signs or [1] * len(node.children), f"{file}, key nodes.{name}"
        if len(signs) != len(node.children):
            findings.faults.append(f"{place}.signs: give one for each of the {len(node.children)} children.")
            continue
        # A rule set has a matrix for each direction of interest rates.
        is_named = isinstance(node.correlation, str) and "interest" in map(plain_name, node.children)
        down = node.correlation_down or (node.correlation if is_named else None)
        for is_down, given in enumerate((node.correlation, down)):
            key = "correlation_down" if is_down and node.correlation_down else "correlation"
            with findings.gathering():
                if given is not None:
                    matrix = read_matrix(given, node.children, f"{place}.{key}", bool(is_down))
                    found[is_down][name] = matrix * np.outer(signs, signs)
    return found


def _missing_matrices(
    keys: AggregationFile, outline: Outline, perimeters: Mapping[str, Perimeter], file: str
) -> Iterator[str]:
    """Only losses can be joined without one."""
    for name, children in outline.children.items():
        if len(children) > 1 and (name not in keys.nodes or keys.nodes[name].correlation is None):
            for each in perimeters.values():
                if outline.risks_under[name] & {*each.charges, *each.model.risks}.difference(
                    *each.model.losses
                ):
                    yield f"{file}, key nodes.{name}.correlation: this key is required. Add it."


def _merge_faults(
    keys: AggregationFile, outline: Outline, perimeters: Mapping[str, Perimeter], file: str
) -> Iterator[str]:
    free = set(outline.risks()).difference(*(each.model.risks for each in perimeters.values()))
    for name, risks in keys.merge.items():
        if not set(risks) <= free or not any(set(risks) <= set(each) for each in outline.children.values()):
            yield f"{file}, key merge.{name}: name risks of one node, neither simulated nor merged already."
        elif name in outline.risks_under and name not in risks:
            yield f"{file}, key merge.{name}: the tree has this name already. Choose another."
        free -= set(risks)


def _with_readings(case: Case, keys: AggregationFile, file: str, findings: Findings) -> Case:
    """With what is read off the allocation: returns, own funds and past keys."""

    tree = case.structure.outline()
    modules, risks = [child.name for child in tree.children], [risk.name for risk in tree.risks]
    findings.faults += [
        f"{file}, key means.{name}: there is no such risk. {suggest(name, risks)}"
        for name in keys.means
        if name not in risks
    ]
    if keys.means and len(keys.perimeters) > 1:
        findings.faults.append(f"{file}, key means: they are for a file with one perimeter. Remove them.")
    findings.faults += _uncovered(keys.own_funds, [modules], f"{file}, key own_funds")
    levels = [list(keys.perimeters), modules] if keys.perimeters else [modules]
    findings.faults += _uncovered(keys.returns, levels, f"{file}, key returns")
    businesses = {}
    for name, each in keys.returns.items():
        years = np.arange(len(each.reserves))
        rates = np.interp(years, 1 + np.arange(len(keys.discount_rates)), keys.discount_rates)
        if each.reserves[0]:
            businesses[name] = Business.running_off(each.profit, each.reserves, (1 + rates) ** -years)
        else:
            findings.faults.append(
                f"{file}, key returns.{name}.reserves: the first, today's, must be above 0."
            )
    history = keys.history(case.structure, case.perimeters)
    findings.faults += history_faults(history, f"{file}, key smoothing")
    return replace(case, businesses=businesses, own_funds=keys.own_funds, history=history)


def _uncovered(given: Collection[str], levels: list[list[str]], place: str) -> Iterator[str]:
    if given and not any(set(given) == set(names) for names in levels):
        yield f"{place}: give them for {'; or for '.join(', '.join(names) for names in levels)}."


def _technique_faults(analysis: Analysis, file: str) -> Iterator[str]:
    units = {f"perimeters.{name}.technique": unit for name, unit in analysis.perimeters.items()}
    for key, unit in {**(units if len(units) > 1 else {}), "technique": analysis.entity}.items():
        try:
            unit.tree  # noqa: B018
        except NotApplicableError as lack:
            yield f"{file}, key {key}: {unit.asked} needs {lack}. Give it, or choose another technique."
