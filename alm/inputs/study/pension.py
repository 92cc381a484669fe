"""The section `[pension]`, checked against the funds."""

from typing import TYPE_CHECKING

from alm.inputs.findings import Findings, suggest
from alm.pension.settings import Pension
from alm.projection.fund import Entity

if TYPE_CHECKING:
    from alm.inputs.study.schema import StudyFile


def read_pension(settings: "StudyFile", entity: Entity, findings: Findings) -> Pension:
    section, names = settings.pension, [name for name, fund in entity.funds.items() if len(fund.pensions)]
    if section.fund is not None and section.fund not in names:
        advice = suggest(section.fund, names) if names else "Name a table under liabilities.pensions."
        findings.faults.append(f"Key pension.fund: no fund with pensions is named {section.fund!r}. {advice}")
    if section.solvency_2.paths == 1:
        findings.faults.append(
            "Key pension.solvency_2.paths: one path gives no error. Write 0, or 2 or more."
        )
    return section
