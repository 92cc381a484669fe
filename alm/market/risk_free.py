"""The curve that discounts, with what it was built from."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, TypeAdapter, ValidationError, model_validator

from alm.market.curve import MATURITIES, Curve
from alm.market.extrapolation import EURO_LAST_STEP, EURO_WEIGHTS, Extrapolation, Extrapolator
from alm.market.smith_wilson import SmithWilson, smith_wilson
from alm.market.swaps import bootstrap
from alm.settings import Rate, Section, Whole

EURO = "Euro"

Adjustment = Annotated[Rate, Field(ge=-0.02, le=0.05)]


def _read_adjustment(value: object) -> bool | float:
    try:
        return value if isinstance(value, bool) else TypeAdapter(Adjustment).validate_python(value)
    except ValidationError:
        raise ValueError('write true, false, or a rate of up to 5%: for 14 bp, 0.0014 or "0.14%"') from None


class CurveMethod(Section):
    country: str = EURO
    """The column to take from an EIOPA file."""
    quotes: Literal["zero", "swap"] = "zero"
    """Whether a table's rates are annually compounded zero-coupon rates or par swap rates."""
    swap_frequency: Annotated[Whole, Field(ge=1, le=13)] = 1
    """Fixed payments a year of those swaps."""
    credit_adjustment: Annotated[Rate, Field(ge=0, le=0.01)] = 0.0
    """Taken off each quote of a table: 0.001 for 10 bp."""
    volatility_adjustment: Annotated[bool | float, PlainValidator(_read_adjustment)] = False
    """`true` takes an EIOPA workbook's curve with that adjustment. A rate, such as 0.0014, is added to
    the liquid part of the curve, which is then extrapolated again."""
    smith_wilson: SmithWilson | None = None
    extrapolation: Extrapolation | None = None

    @model_validator(mode="after")
    def _one_way_to_extrapolate(self) -> Self:
        if self.smith_wilson and self.extrapolation:
            raise ValueError("give smith_wilson or extrapolation, the method of 2027, but not both")
        return self


@dataclass(frozen=True, eq=False)
class RiskFree(Curve):
    """Its own rates include the volatility adjustment, if there is one."""

    basic: Curve
    """Without the volatility adjustment."""
    volatility_adjustment: float
    market: Curve
    """The zero-coupon rates that the 2027 method starts from. `basic` stands in where they are unknown."""
    extrapolator: Extrapolator | None
    """That method: the curve's own, or else with its UFR and last liquid point. None without a UFR."""

    @classmethod
    def completed(cls, used: Curve, basic: Curve, adjustment: float, method: SmithWilson | None) -> Self:
        """A curve that was not extrapolated here by the 2027 method."""
        extrapolator = None
        if method and method.last_liquid_point:
            point = method.last_liquid_point
            is_euro = point == min(EURO_WEIGHTS)
            liquid = [EURO_LAST_STEP, *EURO_WEIGHTS] if is_euro else [max(point - 1, 0), point]
            later = Extrapolation.model_construct(ufr=method.ufr, first_smoothing_point=point)
            extrapolator = Extrapolator.of(later, np.array(liquid))
        return cls(used.maturities, used.rates, basic, adjustment, basic, extrapolator)


def build_curve(quotes: Curve, method: CurveMethod, weights: Mapping[float, float] | None = None) -> RiskFree:
    """From a table of quotes, with its LLFR weights if any. Raises ValueError where they admit no curve."""
    adjustment = float(method.volatility_adjustment)
    quotes = Curve(quotes.maturities, quotes.rates - method.credit_adjustment)
    frequency = method.swap_frequency if method.quotes == "swap" else None
    if wilson := method.smith_wilson:
        liquid = quotes.maturities[quotes.maturities <= (wilson.last_liquid_point or np.inf)]
        is_whole = not frequency and np.isin(MATURITIES, liquid).all()
        basic = quotes if is_whole else smith_wilson(quotes, wilson, frequency)
        last = None if is_whole else float(liquid[-1])
        return adjusted(basic, adjustment, wilson.model_copy(update={"last_liquid_point": last}))
    market = bootstrap(quotes, frequency) if frequency else quotes
    if method.extrapolation is None:
        return adjusted(market, adjustment, None)
    extrapolator = Extrapolator.of(method.extrapolation, market.maturities, weights)
    used = extrapolator.extrapolate(market, adjustment)
    return RiskFree(
        used.maturities, used.rates, extrapolator.extrapolate(market), adjustment, market, extrapolator
    )


def adjusted(basic: Curve, adjustment: float, method: SmithWilson | None) -> RiskFree:
    """Add a volatility adjustment: up to the last liquid point with Smith-Wilson, else throughout."""
    used = Curve(basic.maturities, basic.rates + adjustment)
    if adjustment and method and method.last_liquid_point:
        used = smith_wilson(used, method)
    return RiskFree.completed(used, basic, adjustment, method)
