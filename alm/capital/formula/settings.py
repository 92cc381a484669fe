"""The study's section on the standard formula."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from alm.capital.formula.rule_sets import Name, RuleSet
from alm.market.risk_free import CurveMethod, RiskFree
from alm.projection.investments import RATINGS
from alm.settings import LARGEST_AMOUNT, Amount, File, Rate, Section, Share

Change = Annotated[Rate, Field(ge=-1, le=10)]
Shift = Annotated[Rate, Field(ge=-0.1, le=0.1)]
Level = Annotated[float, Field(gt=0, le=LARGEST_AMOUNT)]
Label = Annotated[str, Field(min_length=1, max_length=60)]
OWN_SECTIONS = ("profit_sharing", "dynamic_lapses")


class OwnShock(Section):
    rates: Shift = 0.0
    """Added to every spot rate."""
    spread: Shift = 0.0
    """Added to the yield of every bond that is not a government's."""
    equity: Change = 0.0
    """Change in the price of all equities, those in units too: -0.3 is a fall of 30%."""
    property: Change = 0.0
    """The same for property."""
    currency: Annotated[Change, Field(gt=-1)] = 0.0
    """The same for every foreign currency."""
    mortality: Change = 0.0
    """Change in all death rates: 0.15 multiplies them by 1.15."""
    catastrophe: Share = 0.0
    """Added to the death rates of the first year."""
    lapse: Change = 0.0
    """Change in all structural surrender rates, full and partial."""
    mass_lapse: Share = 0.0
    """Share of policies that are surrendered at once."""
    expense: Change = 0.0
    """Change in expenses."""
    expense_inflation: Shift = 0.0
    """Added to their yearly growth."""
    annuities: Change = 0.0
    """Change in the amount of every annuity, and of pensions in payment."""
    profit_sharing: dict[str, Any] = Field(default_factory=dict)
    """Keys of `[profit_sharing]` to change in every fund, as in `{ profit_share = 0.85 }`."""
    dynamic_lapses: dict[str, Any] = Field(default_factory=dict)
    """The same for `[dynamic_lapses]`."""


def _known_rating(rating: str) -> str:
    if rating not in RATINGS:
        raise ValueError(f"{rating!r} is not a rating. Choose from: {', '.join(RATINGS)}")
    return rating


class Counterparty(Section):
    rating: Annotated[str, AfterValidator(_known_rating)]
    """AAA to CCC, or `unrated`."""
    loss_given_default: Amount
    """After recoveries and collateral."""


class Disability(Section):
    capital_at_risk: Amount = 0.0
    """Of disability cover that the funds do not project, for the simplification of Article 93."""
    next_capital_at_risk: Amount = 0.0
    """The same in a year."""
    inception_rate: Share = 0.0
    """Expected in the coming year, weighted by sum insured."""
    next_inception_rate: Share = 0.0
    """The same in the year after."""
    duration: Annotated[float, Field(ge=1, le=100)] = 1
    """Modified duration of the disability payments."""
    recovery_rate: Share = 0.0
    """Share of claims that are expected to end in the coming year."""
    best_estimate: Amount = 0.0
    """Of those claims."""


class OwnFunds(Section):
    other_net_assets: Annotated[float, Field(ge=-LARGEST_AMOUNT, le=LARGEST_AMOUNT)] = 0.0
    """Assets outside the funds, less other liabilities. They bear no market shock."""
    intangible_assets: Amount = 0.0
    """Outside the funds, and not among those."""
    tier_2: Amount = 0.0
    """Subordinated debt of tier 2. The cash that it raised is among the assets."""
    tier_3: Amount = 0.0
    """The same of tier 3."""
    future_profits: Amount = 0.0
    """Taxable profits, beyond those of the funds, that support a deferred tax asset."""


class RulesCurve(CurveMethod):
    curve: File
    """Under the rule set that names this section, it and the other keys of `[market]` replace the study's."""


class StandardFormula(Section):
    compare_with: (
        Annotated[
            Name | Literal["none"], BeforeValidator(lambda name: str(name) if type(name) is int else name)
        ]
        | None
    ) = None
    """The rule set to show beside the study's, or `none`. By default 2027 beside 2015, and else 2015."""
    rules: dict[Name | Literal["all"], dict[str, Any]] = Field(default_factory=dict)
    """Your own figures, under the name of a rule set or `all`, as in `rules.2015.life.mass_lapse = 0.3`."""
    symmetric_adjustment: Annotated[Rate, Field(ge=-0.5, le=0.5)] | None = None
    """Of the equity shock. Each rule set keeps it within its own limits."""
    equity_index: Level | None = None
    """Today's level, from which that adjustment is worked out instead."""
    equity_index_average: Level | None = None
    """Its mean over the last 36 months."""
    funds_offset: bool = False
    """Whether one fund's gain in a shock offsets another's loss."""
    group_pensions: tuple[str, ...] = ()
    """Products that bear the higher mass lapse of group pension fund management."""
    earned_premiums: Amount | None = None
    """Of the last 12 months, without unit-linked. By default, those of the first projected year."""
    previous_earned_premiums: Amount | None = None
    """Of the 12 months before. By default, the same."""
    unit_linked_expenses: Amount | None = None
    """Of the last 12 months, without acquisition. By default, those of the first projected year."""
    receivables: Amount = 0.0
    """Type 2 exposures to default: what policyholders and intermediaries owe."""
    overdue_receivables: Amount = 0.0
    """What intermediaries have owed for over three months, and is not among those."""
    risk_margin: Literal["projected", "proportional", "duration"] = "projected"
    """Which risk margin enters the balance sheet. All three are reported."""
    reserves_retained: Share = 1.0
    """For Solvency I: reserves net of reinsurance, over gross."""
    risk_retained: Share = 1.0
    """The same for sums at risk."""
    own_funds: OwnFunds = OwnFunds()
    disability: Disability = Disability()
    counterparties: dict[Label, Counterparty] = Field(default_factory=dict)
    curves: dict[Name, RulesCurve] = Field(default_factory=dict)
    shocks: dict[Label, OwnShock] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _one_way_to_the_adjustment(self) -> Self:
        if (self.equity_index is None) != (self.equity_index_average is None):
            raise ValueError("give both equity_index and equity_index_average")
        if self.equity_index and self.symmetric_adjustment is not None:
            raise ValueError("give symmetric_adjustment or equity_index, but not both")
        return self


@dataclass(frozen=True, eq=False)
class Formula:
    """The section, with its rule sets and curves read."""

    settings: StandardFormula
    rule_sets: tuple[RuleSet, ...]
    """The study's, then any that it is compared with."""
    curves: Mapping[str, RiskFree]
    """Of the rule sets that have their own."""
