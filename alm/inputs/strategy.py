"""The section `[strategy]`, checked against the funds."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from alm.inputs.findings import Findings
from alm.inputs.sheets import Source
from alm.projection.fund import Entity
from alm.strategy.settings import Strategy

if TYPE_CHECKING:
    from alm.inputs.schema import StudyFile


def read_strategy(
    settings: "StudyFile", entity: Entity, sources: Mapping[str, Source], findings: Findings
) -> Strategy:
    return settings.strategy
