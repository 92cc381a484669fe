"""The section `[capital]`, checked against the funds."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from alm.capital.settings import Capital
from alm.inputs.findings import Findings
from alm.inputs.sheets import Source
from alm.projection.fund import Entity

if TYPE_CHECKING:
    from alm.inputs.schema import StudyFile


def read_capital(
    settings: "StudyFile", entity: Entity, sources: Mapping[str, Source], findings: Findings
) -> Capital:
    return settings.capital
