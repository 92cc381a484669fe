"""The extrapolation in force from 30 January 2027 (Delegated Regulation 2015/35, Art. 46 as amended)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.special import exprel

from alm.arrays import Floats
from alm.market.curve import MATURITIES, Curve
from alm.market.smith_wilson import UltimateRate
from alm.settings import Rate, Section

EURO_WEIGHTS = {20.0: 0.33, 25.0: 0.12, 30.0: 0.48, 40.0: 0.04, 50.0: 0.03}
"""Shares of traded swap volume, from EIOPA's demonstration workbook of May 2026."""
EURO_LAST_STEP = 15.0
"""The euro's last liquid maturity before its first smoothing point."""


class Extrapolation(Section):
    ufr: UltimateRate
    """Ultimate forward rate, annually compounded."""
    alpha: Annotated[Rate, Field(ge=0.01, le=1)] = 0.11
    """Speed of convergence: 40% for the Swedish krona, and from 20% down during a phase-in."""
    first_smoothing_point: Annotated[float, Field(gt=0, le=100)] = 20
    """The last maturity that is taken from the market as it stands."""


@dataclass(frozen=True, eq=False)
class Extrapolator:
    """The method, with the liquid maturities from which it takes the last liquid forward rate (LLFR)."""

    ufr: float
    alpha: float
    first_smoothing_point: float
    last_step: float
    """The liquid maturity before the first smoothing point, or 0."""
    weights: Mapping[float, float]
    """By maturity. That of the first smoothing point weighs the forward into it, the rest those from it."""

    @classmethod
    def of(
        cls, method: Extrapolation, liquid: Floats, weights: Mapping[float, float] | None = None
    ) -> "Extrapolator":
        """Without `weights`: the euro's if its maturities are all liquid, else the last forward alone."""
        point = method.first_smoothing_point
        if point not in liquid:
            raise ValueError(f"there is no quote at the first smoothing point, {point:g} years")
        if not weights:
            is_euro = point == min(EURO_WEIGHTS) and np.isin(list(EURO_WEIGHTS), liquid).all()
            weights = EURO_WEIGHTS if is_euro else {point: 1.0}
        if min(weights) < point:
            raise ValueError(f"an LLFR weight stands before the first smoothing point, {point:g} years")
        if abs(sum(weights.values()) - 1) > 1e-6:
            raise ValueError(f"the LLFR weights add up to {sum(weights.values()):g}, not to 1")
        return cls(method.ufr, method.alpha, point, float(liquid[liquid < point].max(initial=0)), weights)

    def last_liquid_forward(self, market: Curve, volatility_adjustment: float = 0.0) -> float:
        """Continuously compounded. The adjustment raises only the forward into the smoothing point."""
        point = self.first_smoothing_point

        def forward(start: float, end: float) -> float:
            return float(np.log(market.prices(start) / market.prices(end))) / (end - start)

        into = forward(self.last_step, point) + float(np.log1p(volatility_adjustment))
        return sum(
            weight * (into if end == point else forward(point, end)) for end, weight in self.weights.items()
        )

    def extrapolate(self, market: Curve, volatility_adjustment: float = 0.0) -> Curve:
        """The curve at 1 to 150 years, from zero-coupon rates net of the credit adjustment."""
        within = np.minimum(MATURITIES, self.first_smoothing_point)
        beyond, ultimate = MATURITIES - within, np.log1p(self.ufr)
        gap = self.last_liquid_forward(market, volatility_adjustment) - ultimate
        logs = within * np.log1p(volatility_adjustment) - np.log(market.prices(within))
        logs += beyond * (ultimate + gap * exprel(-self.alpha * beyond))
        return Curve(MATURITIES, np.expm1(logs / MATURITIES))
