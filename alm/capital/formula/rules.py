"""The figures of a rule set, in the layout of its file. docs/standard-formula.md says what each means."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from alm.arrays import Floats
from alm.projection.investments import EQUITY_TYPES, RATINGS
from alm.settings import ONE_OR_A_LIST, Amount, Rate, Section, Share, Whole

MODULES = ("market", "default", "life")
MARKET_RISKS = ("interest", "equity", "property", "spread", "concentration", "currency", "illiquidity")
LIFE_RISKS = ("mortality", "longevity", "disability", "expense", "revision", "lapse", "catastrophe")

Pairs = dict[str, dict[str, Annotated[Rate, Field(ge=-1, le=1)]]]
"""The upper triangle of a correlation matrix. Pairs that are left out are 0."""


def matrix(names: Sequence[str], *layers: Pairs) -> Floats:
    """A later layer replaces the pairs of an earlier one."""
    result = np.eye(len(names))
    for first, row in (entry for layer in layers for entry in layer.items()):
        for second, value in row.items():
            if unknown := {first, second} - set(names):
                raise ValueError(f"{unknown.pop()} is not one of {', '.join(names)}")
            one, other = names.index(first), names.index(second)
            if one >= other:
                raise ValueError(f"{first}.{second} must name two risks in the order {', '.join(names)}")
            result[one, other] = result[other, one] = value
    if np.linalg.eigvalsh(result).min() < -1e-12:
        raise ValueError("no risks can have all these correlations: the matrix has a negative eigenvalue")
    return result


def _among(names: Sequence[str]) -> AfterValidator:
    def check(table: Mapping[str, Any]) -> Mapping[str, Any]:
        if unknown := set(table) - set(names):
            raise ValueError(f"{min(unknown)} is not one of {', '.join(names)}")
        return table

    return AfterValidator(check)


def _checked_by(check: Callable[[Any], Any]) -> AfterValidator:
    return AfterValidator(lambda value: (check(value), value)[1])


def _rising(values: Sequence[float]) -> None:
    if any(low >= high for low, high in pairwise(values)):
        raise ValueError("each value must be above the one before")


Positive = Annotated[Rate, Field(ge=0, le=1000)]
Rising = Annotated[tuple[Positive, ...], _checked_by(_rising)]
ByMaturity = Annotated[
    tuple[Annotated[Rate, Field(ge=0, le=2)], ...],
    ONE_OR_A_LIST,
]
"""One value for each maturity, or one for all."""
ByStep = Annotated[tuple[Share, ...], Field(min_length=7, max_length=7)]
Step = Annotated[Whole, Field(ge=0, le=6)]


class BasicRules(Section):
    intangibles: Share
    correlations: Annotated[Pairs, _checked_by(lambda pairs: matrix(MODULES, pairs))]


class MarketRules(Section):
    retained: Literal["larger-charge", "larger-total"]
    property: Share
    currency: Share
    pegged: dict[Annotated[str, Field(pattern="^[A-Z]{3}$")], Share]
    illiquidity: Share
    correlations: Pairs
    correlations_down: Pairs

    def matrix(self, is_down: bool) -> Floats:
        return matrix(MARKET_RISKS, self.correlations, self.correlations_down if is_down else {})

    @model_validator(mode="after")
    def _both_matrices_are_valid(self) -> Self:
        for is_down in (False, True):
            self.matrix(is_down)
        return self


class InterestRules(Section):
    maturities: Annotated[Rising, Field(min_length=1)]
    up: ByMaturity
    down: ByMaturity
    up_shift: ByMaturity
    down_shift: ByMaturity
    minimum_rise: Share
    minimum_fall: Share
    scales_negative_rates: bool
    floor_maturities: Rising
    floor: tuple[Annotated[Rate, Field(ge=-0.5, le=0.5)], ...]
    extrapolates_again: bool
    ufr_shift: Annotated[Rate, Field(ge=0, le=0.05)]

    @model_validator(mode="after")
    def _lengths_agree(self) -> Self:
        for name in ("up", "down", "up_shift", "down_shift"):
            if len(getattr(self, name)) not in (1, len(self.maturities)):
                raise ValueError(
                    f"{name} needs one value, or one for each of {len(self.maturities)} maturities"
                )
        if max(self.down_shift) > 0.1 or max(self.down) > 1 or self.minimum_fall > 0.1:
            raise ValueError("down must be at most 1, and down_shift and minimum_fall at most 0.1")
        if len(self.floor) != len(self.floor_maturities):
            raise ValueError("floor needs one value for each of floor_maturities")
        return self


class AdjustmentRules(Section):
    weight: Share
    trend: Share
    limit: Share
    default: Annotated[Rate, Field(ge=-1, le=1)]
    shares: Annotated[dict[str, Share], _among(EQUITY_TYPES)]


class EquityRules(Section):
    type_1: Share
    type_2: Share
    strategic: Share
    long_term: Share
    infrastructure_project: Share
    infrastructure_corporate: Share
    correlation: Share
    adjustment: AdjustmentRules


class Scale(Section):
    base: tuple[Share, ...]
    slope: tuple[Share, ...]
    longest: Positive | None = None


class SpreadRules(Section):
    shortest_duration: Positive
    bands: Rising
    corporate: Annotated[dict[str, Scale], _among(RATINGS)]
    covered: Annotated[dict[str, Scale], _among(RATINGS)]

    @model_validator(mode="after")
    def _each_band_has_its_factors(self) -> Self:
        if self.bands[:1] != (0,):
            raise ValueError("bands must start at 0")
        for rating, scale in (*self.corporate.items(), *self.covered.items()):
            if not len(scale.base) == len(scale.slope) == len(self.bands):
                raise ValueError(f"{rating} needs a base and a slope for each of {len(self.bands)} bands")
        return self


class CreditRules(Section):
    steps: Annotated[dict[str, Step], _among(RATINGS)]


class ConcentrationRules(Section):
    thresholds: ByStep
    factors: ByStep
    building_threshold: Share
    building_factor: Share
    covered_threshold: Share
    covered_step: Step


class DefaultRules(Section):
    probabilities: ByStep
    unrated_bank: Share
    derivative_loss: Share
    limits: tuple[Share, Share]
    multiples: tuple[Positive, Positive]
    overdue: Share
    receivables: Share
    correlation: Share


class LifeRules(Section):
    mortality: Positive
    longevity: Share
    disability_first_year: Positive
    disability_later: Positive
    disability_recovery: Share
    expense: Positive
    expense_inflation: Annotated[Rate, Field(ge=0, le=0.1)]
    revision: Share
    lapse_up: Positive
    lapse_down: Share
    lapse_down_limit: Share
    mass_lapse: Share
    mass_lapse_group: Share
    mass_lapse_is_permanent: bool
    catastrophe: Share
    correlations: Annotated[Pairs, _checked_by(lambda pairs: matrix(LIFE_RISKS, pairs))]


class OperationalRules(Section):
    cap: Share
    premiums: Share
    growth: Positive
    provisions: Share
    unit_linked_expenses: Share


class MarginRules(Section):
    cost_of_capital: Share
    decay: Share
    decay_floor: Share


class McrRules(Section):
    guaranteed: Share
    discretionary: Share
    unit_linked: Share
    other: Share
    capital_at_risk: Share
    lowest: Share
    highest: Share
    absolute_floor: Amount


class TierRules(Section):
    scr_tier_1: Share
    scr_tier_3: Share
    mcr_tier_2: Share


class SolvencyOneRules(Section):
    reserves: Share
    unit_linked: Share
    at_risk: Share
    at_risk_five_years: Share
    at_risk_three_years: Share
    reserves_retained: Share
    risk_retained: Share
    guarantee_fund: Share
    minimum_fund: Amount


class Rules(Section):
    basic: BasicRules
    market: MarketRules
    interest: InterestRules
    equity: EquityRules
    spread: SpreadRules
    credit: CreditRules
    concentration: ConcentrationRules
    default: DefaultRules
    life: LifeRules
    operational: OperationalRules
    risk_margin: MarginRules
    mcr: McrRules
    tiers: TierRules
    solvency_1: SolvencyOneRules
