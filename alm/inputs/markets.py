"""The market of a study: its curve and its two scenario models."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from alm.inputs.curves import read_curve
from alm.inputs.findings import Findings
from alm.inputs.sheets import Source
from alm.market.risk_free import CurveMethod, RiskFree
from alm.scenarios.economy import Economy
from alm.scenarios.real_world import RealWorld
from alm.settings import File

if TYPE_CHECKING:
    from alm.inputs.schema import StudyFile


class Market(CurveMethod):
    curve: File
    """An EIOPA workbook or CSV, or a table of `maturity` and `rate`."""


def read_markets(
    settings: "StudyFile", sources: Mapping[str, Source], findings: Findings
) -> tuple[RiskFree, Economy, RealWorld]:
    curve = read_curve(sources["market.curve"], findings, settings.market, settings.valuation_date)
    return curve, settings.risk_neutral, settings.real_world
