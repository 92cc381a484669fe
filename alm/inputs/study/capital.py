"""The section `[capital]`, checked against the funds."""

from typing import TYPE_CHECKING

from alm.capital.formula.rule_sets import in_force, rule_set
from alm.capital.partial.charges import entity_structure
from alm.capital.settings import Capital
from alm.inputs.aggregation.history import history_faults
from alm.inputs.findings import Findings, suggest
from alm.projection.fund import Entity

if TYPE_CHECKING:
    from alm.inputs.study.schema import StudyFile


def read_capital(settings: "StudyFile", entity: Entity, findings: Findings) -> Capital:
    section = settings.capital
    findings.faults += [
        f"key capital.simulated: there is no fund {name}. {suggest(name, entity.funds)}"
        for name in section.simulated
        if name not in entity.funds
    ]
    if not section.simulated and section.model_fields_set - {"simulated"}:
        findings.notes.append("[capital] is not used until capital.simulated names the funds to simulate.")
    elif section.smoothing:
        # Every rule set has the same tree.
        structure = entity_structure(
            rule_set(in_force(settings.valuation_date)).rules, settings.nested.risks, False
        )
        findings.faults += history_faults(section.history(structure, entity.funds), "key capital.smoothing")
    return section
