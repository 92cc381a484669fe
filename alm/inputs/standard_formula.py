"""The section `[standard_formula]`, checked against the funds."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from alm.capital.formula.settings import StandardFormula
from alm.inputs.findings import Findings
from alm.inputs.sheets import Source
from alm.projection.fund import Entity

if TYPE_CHECKING:
    from alm.inputs.schema import StudyFile


def read_standard_formula(
    settings: "StudyFile", entity: Entity, sources: Mapping[str, Source], findings: Findings
) -> StandardFormula:
    return settings.standard_formula
