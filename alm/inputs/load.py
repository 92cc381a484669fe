"""Assemble a study from its file and tables, checking everything before any work."""

import hashlib
import json
from collections.abc import Mapping
from datetime import timedelta
from functools import reduce
from operator import getitem
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

import numpy as np

from alm.inputs.assets import read_bonds, read_holdings
from alm.inputs.capital import read_capital
from alm.inputs.cells import plain_name
from alm.inputs.examples import STUDY_FILE, write_example
from alm.inputs.findings import Findings
from alm.inputs.lapses import read_lapse_laws
from alm.inputs.markets import read_markets
from alm.inputs.mortality import LifeTable, read_life_table
from alm.inputs.savings import model_points, read_savings
from alm.inputs.schema import CURRENT, StudyFile
from alm.inputs.sheets import Source, read_bytes
from alm.inputs.standard_formula import read_standard_formula
from alm.inputs.study_file import read_study_file
from alm.market.curve import Curve
from alm.nested.settings import Nested
from alm.projection.fund import Entity, Fund
from alm.projection.investments import Bonds, Holdings
from alm.projection.policies import ModelPoints
from alm.projection.portfolio import terms_priced
from alm.projection.rules import Behaviour, Investment
from alm.settings import Section, named_files
from alm.study import Study

Part = TypeVar("Part", bound=Section)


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
    sources = _sources(settings, path.parent, overrides or {})

    curve = points = None
    bonds, holdings = Bonds.empty(), Holdings.empty()
    with findings.gathering():
        curve, risk_neutral, real_world = read_markets(settings, sources, findings)
    with findings.gathering():
        points = _read_liabilities(settings, sources, findings)
    with findings.gathering():
        if "assets.bonds" in sources:
            bonds = read_bonds(sources["assets.bonds"], curve, findings)
    with findings.gathering():
        if "assets.holdings" in sources:
            holdings = read_holdings(sources["assets.holdings"], findings)
    findings.stop_on_faults()
    assert curve is not None
    assert points is not None

    fund = Fund(
        savings=points,
        bonds=bonds,
        holdings=holdings,
        horizon=settings.horizon,
        tax=settings.tax,
        **dict(settings.reserves),
        investment=_part(settings.assets, Investment),
        behaviour=_part(settings.liabilities, Behaviour),
        dynamic_lapses=settings.dynamic_lapses,
        profit_sharing=settings.profit_sharing,
    )
    entity = Entity({"fund": fund}, settings.valuation.method)
    with findings.gathering():
        standard_formula = read_standard_formula(settings, entity, sources, findings)
    with findings.gathering():
        capital = read_capital(settings, entity, sources, findings)
    _note_unused_sizes(settings.nested, findings)
    _review(path, fund, curve, sources["market.curve"], findings)
    findings.stop_on_faults()
    resolved = settings.model_dump(mode="json", exclude_none=True)
    inputs = {key: _identify(source) for key, source in sources.items()}
    return Study(
        name=settings.name,
        valuation_date=settings.valuation_date,
        seed=settings.seed,
        curve=curve,
        entity=entity,
        allocations={
            CURRENT: entity.current_mix(),
            **{name: dict.fromkeys(entity.funds, mix) for name, mix in settings.allocations.items()},
        },
        risk_neutral=risk_neutral,
        real_world=real_world,
        valuation=settings.valuation,
        nested=settings.nested,
        scenarios=settings.scenarios,
        standard_formula=standard_formula,
        capital=capital,
        overnight=settings.overnight,
        cluster=settings.cluster,
        notes=tuple(dict.fromkeys(findings.notes)),
        resolved=resolved,
        inputs=inputs,
        digest=_digest(settings, resolved, inputs),
    )


def _part(section: Section, kind: type[Part]) -> Part:
    """A section without the names of its files."""
    return kind(**{name: getattr(section, name) for name in kind.model_fields})


def _sources(settings: StudyFile, folder: Path, overrides: Mapping[str, Any]) -> dict[str, Source]:
    references = {".".join(key): str(name) for key, name in named_files(settings)}
    return {
        key: Source.named(reference, folder, Path.cwd())
        if key in overrides
        else Source.named(reference, folder)
        for key, reference in references.items()
    }


def _read_liabilities(settings: StudyFile, sources: Mapping[str, Source], findings: Findings) -> ModelPoints:
    life_tables: dict[str, LifeTable | None] = dict.fromkeys(map(plain_name, settings.mortality))
    if len(life_tables) < len(settings.mortality):
        findings.faults.append("[mortality]: two names differ only by case or accents. Rename one.")
    for name in settings.mortality:
        with findings.gathering():
            life_tables[plain_name(name)] = read_life_table(sources[f"mortality.{name}"], findings)
    laws = None
    with findings.gathering():
        if "liabilities.lapses" in sources:
            laws = read_lapse_laws(sources["liabilities.lapses"], findings)
    table = read_savings(sources["liabilities.savings"], findings)
    if "liabilities.lapses" not in sources:
        for index in np.flatnonzero(table["lapse_law"] != "")[:1]:
            table.fault(index, "lapse_law", "the study has no table of lapse laws. Set liabilities.lapses.")
    # Half a year back, so that 31 December and 1 January give the same birth years.
    year = (settings.valuation_date - timedelta(days=182)).year
    return model_points(
        table,
        life_tables,
        laws,
        year=year,
        horizon=settings.horizon,
        last_rate=settings.profit_sharing.last_rate,
    )


def _review(path: Path, fund: Fund, curve: Curve, curve_source: Source, findings: Findings) -> None:
    """What only the tables together can show."""
    if fund.market_value() <= 0:
        findings.faults.append(
            f"{path.name}, key assets: the fund has no net assets. Give bonds or holdings."
        )
    elif fund.capital() < -1e-9 * fund.market_value():
        findings.notes.append(
            f"Book assets fall short of the reserves by {-fund.capital():,.0f}, at the shareholder's cost."
        )
    needed = fund.horizon + terms_priced(fund)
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
    # The order of the allocations is that of the cubes, so it counts too.
    return hashlib.sha256(
        json.dumps([content, list(content["allocations"])], sort_keys=True).encode()
    ).hexdigest()
