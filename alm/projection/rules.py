"""Management rules and policyholder behaviour, as the study states them."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from alm.settings import Amount, Rate, Section, Share, Whole

LONGEST_TERM = 100
VINTAGES = 8
"""Years within which money put in the profit reserve must reach policyholders."""

YearlyRate = Annotated[Rate, Field(ge=-0.1, le=0.3)]
Yield = Annotated[Rate, Field(ge=0, le=0.3)]
Gap = Annotated[Rate, Field(ge=-0.3, le=0.3)]
Vintages = Annotated[tuple[Amount, ...], Field(max_length=VINTAGES)]


class Allocation(Section):
    """Target shares of market value."""

    bonds: Rate = 0.0
    equity: Rate = 0.0
    property: Rate = 0.0
    cash: Rate = 0.0


class Corridor(Section):
    bonds_below: Share = 0.06
    """How far the share of bonds may fall below its target before any is bought."""
    bonds_above: Share = 0.09
    """How far it may rise above before any is sold."""
    equity_below: Share = 0.04
    """The same for equities."""
    equity_above: Share = 0.03
    """The same for equities."""
    property_below: Share = 0.05
    """The same for property."""
    property_above: Share = 0.03
    """The same for property."""


class Investment(Section):
    rebalancing: Literal["target", "corridor", "buy-and-hold"] = "target"
    """`target` trades back to the allocation each year. `corridor` trades a class back to the edge of
    its corridor, and steers spare or missing cash toward the allocation. `buy-and-hold` rolls the bonds
    that mature and invests spare cash in the opening shares of book value. It raises cash from equities and
    property first, then from fixed bonds, shortest first."""
    corridor: Corridor = Corridor()
    reinvestment_term: Annotated[Whole, Field(ge=1, le=LONGEST_TERM)] = 10
    """Term in years of the par bonds that the fund buys."""
    amortisation: Literal["actuarial", "linear"] = "actuarial"
    """How a fixed bond's book value moves to its redemption: at its purchase yield, or evenly."""
    bond_gains: Literal["reserve", "income"] = "reserve"
    """Where gains and losses on sales of fixed bonds go: to the capitalisation reserve, or to income."""
    dividend_yield: Yield = 0.025
    """Share of the year-end value of equities that is paid out as income."""
    rent_yield: Yield = 0.035
    """The same for property."""
    fee_rate: Annotated[Rate, Field(ge=0, le=0.1)] = 0.0
    """Investment fees, on opening market value."""
    liquidity_reserve_years: Annotated[Whole, Field(ge=1, le=8)] = 3
    """Years over which the liquidity reserve (PRE) is built up to the unrealised loss."""
    liquidity_reserve_follows_sales: bool = False
    """Whether selling a share of the equities and property first releases that share of the PRE."""
    turnover: Share = 0.0
    """Share of the unrealised gain or loss on equities that is realised each year."""
    impairment_threshold: Share = 1.0
    """An equity or property line whose loss passes this share of its cost is written down (PDD). The
    usual figure is 0.2; 1 is never."""


class Behaviour(Section):
    expense_inflation: YearlyRate = 0.02
    """Yearly growth of the expense per policy. The first year already bears it."""
    expense_index: Literal["constant", "scenario"] = "constant"
    """With `scenario`, expenses also follow each scenario's inflation, beyond that expected."""
    timing: Literal["year-end", "mid-year"] = "year-end"
    """When cash changes hands. With `mid-year`, regular premiums come at the start of the year, and
    benefits, expenses and new business in its middle."""
    exit_interest: Literal["last-rate", "guarantee"] = "last-rate"
    """The rate at which full exits earn their half year."""
    exit_share: Share = 1.0
    """With `last-rate`, the share of last year's credited rate that they earn, or else the guarantee."""
    social_levy: Share = 0.0
    """Share of credited interest that is taken from euro savings each year and paid to the State."""
    sales_sensitivity: Annotated[float, Field(ge=0, le=1000)] = 0.0
    """New business is multiplied by 1 − this × the gap, either way, between last year's target and
    credited rates, and never by less than 0."""
    lapse_timing: Share = 0.5
    """0 if surrenders come before deaths, 1 if after, 0.5 if together."""
    pension_deaths: Literal["paid", "kept"] = "paid"
    """Whether the account of a member who dies before retiring is paid out, or kept as technical profit."""


class DynamicLapses(Section):
    law: Literal["corridor", "threshold", "none"] = "corridor"
    """What is added to the structural surrenders of euro savings. `corridor` depends on the gap, last
    credited rate less ten-year rate. `threshold` depends on the shortfall, last target less credited rate."""
    alpha: Gap = -0.05
    """Below this gap the extra rate is `maximum`."""
    beta: Gap = -0.01
    """It falls linearly to 0 at this gap."""
    gamma: Gap = 0.01
    """It stays 0 up to this gap."""
    delta: Gap = 0.03
    """It falls linearly to `minimum` at this gap."""
    minimum: Annotated[Rate, Field(ge=-1, le=0)] = -0.05
    """Lowest extra rate (RCmin)."""
    maximum: Share = 0.30
    """Highest extra rate (RCmax), under either law."""
    threshold: Yield = 0.02
    """The shortfall that savers put up with. A model point may have its own, as for its network."""
    senior_threshold: Yield = 0.03
    """The same from `senior_age` on."""
    senior_age: Annotated[Whole, Field(ge=0, le=130)] = 70
    """At the valuation date."""
    slope: Annotated[float, Field(ge=0, le=1000)] = 7.0
    """The extra rate is this times the shortfall beyond the threshold."""

    @model_validator(mode="after")
    def _gaps_are_in_order(self) -> Self:
        if not self.alpha < self.beta <= self.gamma < self.delta:
            raise ValueError("the gaps must be in the order alpha < beta <= gamma < delta")
        return self


class ProfitSharing(Section):
    waterfall: Literal["gains-first", "margin-first", "formula"] = "gains-first"
    """To reach the target, `gains-first` draws on the profit reserve, then gains, then the margin;
    `margin-first` on the reserve, then the margin, then gains. `formula` has no target: it credits the
    guarantee or `profit_share` of the yield, whichever is more, and then takes the charges."""
    target: Literal["tracking", "average", "competitor"] = "tracking"
    """`tracking` moves last year's target with the ten-year rate. `average` is `target_share` of the
    mean of that rate at the year's two ends. `competitor` is that mean when rates rise; when they fall,
    it goes `pass_through_down` of the way there from last year's target."""
    target_share: Annotated[Rate, Field(ge=0, le=2)] = 0.90
    """For the target `average`."""
    last_rate: YearlyRate = 0.025
    """Last year's target rate, and the credited rate of model points that give none."""
    pass_through_up: Share = 0.85
    """Share of a rise in the ten-year rate that the target follows."""
    pass_through_down: Share = 0.40
    """Share of a fall that it follows."""
    high_guarantee: Share = 0.035
    """Contracts that guarantee more than this aim at their guarantee alone."""
    profit_share: Share = 0.90
    """Policyholders' share of the fund's income, and of its unrealised gains at the horizon."""
    minimum_margin: Share = 0.004
    """Margin that the insurer never gives up to reach the target, as a share of reserves."""
    maximum_margin: Share = 1.0
    """With `margin-first`, the most margin that it takes, as a share of reserves."""
    minimum_gains: Share = 0.0
    """With `gains-first`, the least gain realised in a year when any is, as a share of reserves."""
    maximum_gains: Share = 0.02
    """With `gains-first`, the most gain realised in a year, as a share of reserves."""
    release_limit: Share = 1 / 3
    """With `gains-first`, the share of the profit reserve (PPE) that may be released to reach the target."""
    reserve_cap: Share = 0.08
    """Largest profit reserve, as a share of reserves. The excess is credited."""
    extra_rate_cap: Share = 0.25
    """Most that is credited above the target. Any more is paid in cash, as when a fund runs off."""
    legal_minimum: bool = True
    """Whether the shareholder tops the profit reserve up to the legal minimum."""
    legal_financial_share: Share = 0.85
    """Share of the financial balance in that minimum."""
    legal_technical_share: Share = 0.90
    """Share of a positive technical balance in that minimum. A negative one counts in full."""
    legal_premium_share: Share = 0.045
    """The insurer keeps at least this share of protection premiums out of the technical balance."""
    technical_interest: Literal["included", "added"] = "included"
    """For pensions in payment: whether the interest that discounting gives their reserve counts toward
    what they are credited, as in French practice, or comes on top of it."""
    charges_cut_guarantee: bool = False
    """For pensions: whether the charge on reserves is taken from the guaranteed interest too."""
    profits: Literal["distributed", "retained"] = "distributed"
    """Whether the shareholder takes each year's profit and makes good each loss, or both stay in own funds
    until the horizon. The fund then pays its own tax, a year later."""
    at_horizon: Literal["share-gains", "keep-gains", "keep-all"] = "share-gains"
    """Policyholders get their reserves, the profit reserve and `profit_share` of a net unrealised gain.
    With `keep-gains` the shareholder has the gain, and with `keep-all` the profit reserve too."""

    @model_validator(mode="after")
    def _gains_are_in_order(self) -> Self:
        if self.minimum_gains > self.maximum_gains:
            raise ValueError("minimum_gains must not exceed maximum_gains")
        return self


class ProductTerms(Section):
    profit_share: Share | None = None
    """In place of the fund's."""
    minimum_margin: Share | None = None
    """In place of the fund's."""
    profit_reserve: Vintages = ()
    """Its own vintages, beyond its part of the fund's."""


class Tax(Section):
    rate: Share = 0.0
    """Corporate tax on each fund's profit. It comes out of the shareholder's value, not the best estimate."""
    carry_losses: bool = True
    """Whether a loss is set against later profits. If not, it earns a refund at once, as in a group."""
    relieves_losses: bool = True
    """If not, a loss earns nothing, now or later."""
