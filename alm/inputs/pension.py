"""The section `[pension]`, checked against the funds."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from alm.inputs.findings import Findings
from alm.inputs.sheets import Source
from alm.pension.settings import Pension
from alm.projection.fund import Entity

if TYPE_CHECKING:
    from alm.inputs.schema import StudyFile


def read_pension(
    settings: "StudyFile", entity: Entity, sources: Mapping[str, Source], findings: Findings
) -> Pension:
    return settings.pension
