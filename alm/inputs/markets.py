"""The market of a study: its curve and its two scenario models."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from alm.inputs.curves import EURO, read_curve
from alm.inputs.findings import Findings
from alm.inputs.sheets import Source
from alm.market.curve import Curve
from alm.market.smith_wilson import SmithWilson
from alm.scenarios.economy import Economy
from alm.scenarios.real_world import RealWorld
from alm.settings import File, Section

if TYPE_CHECKING:
    from alm.inputs.schema import StudyFile


class Market(Section):
    curve: File
    """An EIOPA workbook or CSV, or a table of `maturity` and `rate`."""
    country: str = EURO
    """The column to take from an EIOPA file."""
    volatility_adjustment: bool = False
    """Whether to take the workbook's curve with that adjustment."""
    smith_wilson: SmithWilson | None = None


def read_markets(
    settings: "StudyFile", sources: Mapping[str, Source], findings: Findings
) -> tuple[Curve, Economy, RealWorld]:
    market = settings.market
    curve = read_curve(
        sources["market.curve"],
        findings,
        country=market.country,
        volatility_adjustment=market.volatility_adjustment,
        extension=market.smith_wilson,
        valuation_date=settings.valuation_date,
    )
    return curve, settings.risk_neutral, settings.real_world
