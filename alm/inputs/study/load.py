"""Assemble a study from its file and tables, checking everything before any work."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from operator import getitem
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from alm.inputs.examples import STUDY_FILE, write_example
from alm.inputs.files.settings_file import read_settings
from alm.inputs.files.sheets import Habits, Source, read_bytes
from alm.inputs.findings import Findings
from alm.inputs.study.capital import read_capital
from alm.inputs.study.funds import mixes, read_entity
from alm.inputs.study.markets import read_market_quotes, read_markets
from alm.inputs.study.pension import read_pension
from alm.inputs.study.schema import StudyFile
from alm.inputs.study.standard_formula import read_standard_formula
from alm.inputs.study.strategy import read_strategy
from alm.market.curve import Curve
from alm.nested.settings import Nested
from alm.projection.fund import Entity
from alm.projection.portfolio import terms_priced
from alm.settings import named_files
from alm.study import Study


def load_study(path: str | PathLike[str] | None = None, overrides: Mapping[str, Any] | None = None) -> Study:
    """Read and validate a study file, or the folder that holds one. Without a path, the bundled example.

    `overrides` maps dotted keys, such as `nested.outer`, to values. A file named there is looked
    for beside the study, then in the working folder. Raises `InputError` with every fault found.
    """
    if path is None:
        with TemporaryDirectory() as folder:
            return load_study(write_example(folder), overrides)
    path, findings = Path(path), Findings()
    path = path / STUDY_FILE if path.is_dir() else path
    settings = read_study_file(path, overrides or {}, findings)
    sources = locate_tables(settings, path.parent, overrides or {})

    curve = risk_neutral = None
    with findings.gathering():
        curve, risk_neutral, real_world = read_markets(settings, sources, findings)
    entity, grouping = read_entity(path.name, settings, sources, curve, risk_neutral, findings)
    assert curve is not None
    assert risk_neutral is not None

    with findings.gathering():
        standard_formula = read_standard_formula(settings, entity, sources, findings)
    with findings.gathering():
        capital = read_capital(settings, entity, findings)
    with findings.gathering():
        strategy = read_strategy(settings, entity, findings)
    with findings.gathering():
        pension = read_pension(settings, entity, findings)
    with findings.gathering():
        swaptions = read_market_quotes(settings, curve, sources, findings)
    _note_unused_sizes(settings.nested, findings)
    _note_missing_maturities(entity, curve, sources["market.curve"], findings)
    findings.stop_on_faults()
    resolved = settings.model_dump(mode="json", exclude_none=True)
    inputs = {key: _identify(source) for key, source in sources.items()}
    return Study(
        name=settings.name,
        valuation_date=settings.valuation_date,
        seed=settings.seed,
        curve=curve,
        entity=entity,
        allocations=mixes(settings, entity),
        grouping=grouping,
        risk_neutral=risk_neutral,
        real_world=real_world,
        valuation=settings.valuation,
        nested=settings.nested,
        scenarios=settings.scenarios,
        swaptions=swaptions,
        standard_formula=standard_formula,
        capital=capital,
        strategy=strategy,
        pension=pension,
        overnight=settings.overnight,
        cluster=settings.cluster,
        notes=tuple(dict.fromkeys(findings.notes)),
        resolved=resolved,
        inputs=inputs,
        digest=_digest(settings, resolved, inputs),
    )


def read_study_file(path: Path, overrides: Mapping[str, Any], findings: Findings) -> StudyFile:
    return read_settings(path, StudyFile, overrides, findings)


def locate_tables(settings: StudyFile, folder: Path, overrides: Mapping[str, Any]) -> dict[str, Source]:
    references = {".".join(key): str(name) for key, name in named_files(settings)}
    overridden = {references[key] for key in overrides if key in references}  # funds may inherit them
    habits = Habits(settings.valuation_date, settings.date_order, settings.columns)
    return {
        key: replace(Source.named(name, folder, Path.cwd() if name in overridden else folder), habits=habits)
        for key, name in references.items()
    }


def _note_missing_maturities(entity: Entity, curve: Curve, curve_source: Source, findings: Findings) -> None:
    needed = entity.horizon + max(map(terms_priced, entity.funds.values()))
    if not np.isin(np.arange(1, min(needed, 150) + 1), curve.maturities).all():
        findings.notes.append(
            f"{curve_source}: the run needs every maturity up to {needed} years. Forward rates are held "
            "constant between those given, and after the last. For Smith-Wilson, set market.smith_wilson.ufr."
        )


def _note_unused_sizes(nested: Nested, findings: Findings) -> None:
    if nested.method == "plain" and nested.budget:
        findings.notes.append(
            "nested.budget is not used by plain, which takes nested.outer and nested.inner."
        )
    if nested.method != "plain" and nested.model_fields_set & {"outer", "inner"}:
        findings.notes.append(
            f"nested.outer and nested.inner size the method plain. This run uses {nested.method}, "
            "whose size is nested.budget."
        )


def _identify(source: Source) -> dict[str, str]:
    digest = hashlib.sha256(read_bytes(source.path)).hexdigest()
    return {"file": source.path.name, "sheet": source.sheet or "", "sha256": digest}


def _digest(settings: StudyFile, resolved: Mapping[str, Any], inputs: Mapping[str, Mapping[str, str]]) -> str:
    """Contents stand in for file names, so that moving a study does not make it another."""
    content = json.loads(json.dumps(resolved))
    for key, _ in named_files(settings):
        identity = inputs[".".join(key)]
        reduce(getitem, key[:-1], content)[key[-1]] = [identity["sha256"], identity["sheet"]]
    del content["overnight"], content["cluster"]  # when and where it runs
    # The order of funds and allocations is that of the cubes, so it counts too.
    order = [[name, *fund.allocations] for name, _, fund in settings.each_fund()]
    return hashlib.sha256(json.dumps([content, order], sort_keys=True).encode()).hexdigest()
