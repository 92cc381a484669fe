"""The study's section on pension funds."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from alm.settings import Amount, Rate, Section, Share, Whole

YEARS = 10
"""Of the prescribed projection, and of the stochastic one."""

MarketYield = Annotated[Rate, Field(ge=-0.05, le=0.2)]
Objective = Literal["book-yield", "market-value"]
Measure = Literal["first-breach", "all-years", "last-year"]


def _in_order(values: tuple[float, ...]) -> tuple[float, ...]:
    if not 0 < len(set(values)) == len(values) <= 50:
        raise ValueError("give 1 to 50 values, each once")
    return tuple(sorted(values))


_AXIS = AfterValidator(_in_order)


class Margin(Section):
    rate: Annotated[Rate, Field(gt=0, le=1)] = 0.04
    """The required margin, as a share of the reserves (Solvency I)."""
    retention: Share = 1.0
    """Reserves net of reinsurance over gross. It scales the required margin, by no less than 85%."""
    other_items: Amount = 0.0
    """What the available margin has beyond book equity and the capitalisation reserve, such as
    subordinated debt."""


class StressTests(Section):
    bond_yield: MarketYield | None = None
    """Last year's mean TEC of `reinvestment_term`: the coupon of all bonds bought. By default, today's
    par rate."""
    state_yield: MarketYield | None = None
    """Last year's mean TME. By default, today's ten-year par rate."""
    reinvestment_term: Annotated[Whole, Field(ge=1, le=15)] | None = None
    """The regulation asks for the liabilities' duration, up to 15 years. By default, the fund's own term."""
    risky_spread: MarketYield = 0.025
    """What equities and property yield over the TME."""
    return_cut: Share = 0.30
    """The share of that yield which the stress of lower returns takes."""
    mortality_cut: Share = 0.10
    """The share of each death rate which the stress of longer lives takes."""
    rebase_rates: bool = False
    """Whether lower rates also lower the rate at which annuities are reserved, at once."""
    rebase_mortality: bool = False
    """Whether longer lives also change the table on which they are reserved, at once."""
    add_on: Measure = "first-breach"
    """The shortfall in the year of the `first-breach`, over the years until then; the most that this comes
    to over `all-years`; or the own funds to add today to be covered in the `last-year`."""


class Abacus(Section):
    guarantee: Annotated[tuple[Annotated[Rate, Field(ge=0, le=0.15)], ...], _AXIS] = (
        0.005,
        0.015,
        0.02,
        0.03,
    )
    """Technical rates: the guarantee of annuities, and the rate at which accounts are converted."""
    own_funds: Annotated[tuple[Annotated[Rate, Field(gt=0, le=1)], ...], _AXIS] = (0.04, 0.05, 0.08)
    """As shares of the opening reserves."""
    profit_share: Annotated[tuple[Share, ...], _AXIS] = (0.85, 0.90, 0.95)
    """For every product."""
    risky_share: Annotated[tuple[Share, ...], _AXIS] = (0.10, 0.30, 0.40)
    """Equities and property, as shares of book value."""


class SolvencyTwo(Section):
    paths: Annotated[Whole, Field(ge=0, le=10**6)] = 1024
    """Risk-neutral paths of the standard formula at each risky share. 0 skips the comparison."""
    coverage: Annotated[Rate, Field(gt=0, le=10)] = 1.0
    """The least ratio of eligible own funds to the SCR that an allocation must leave."""
    future_premiums: bool = False
    """Whether they are within the contract's boundary. Those that the employer may stop usually are not."""


class Pension(Section):
    fund: str | None = None
    """The fund to study, where several have pensions."""
    paths: Annotated[Whole, Field(ge=64, le=100_000)] = 5000
    """Real-world paths, which every risky share meets alike."""
    objective: Objective = "book-yield"
    """What the best risky share makes largest: the mean `book-yield` compounded over ten years, or the mean
    `market-value` of own funds at year ten."""
    quantile: Annotated[Rate, Field(gt=0, le=0.5)] = 0.25
    """This quantile of own funds must not be negative, nor their mean."""
    tested_years: Literal["all", "last"] = "all"
    """When those two must hold."""
    grid_steps: Annotated[Whole, Field(ge=2, le=200)] = 20
    """The optimiser is checked against so many even steps of the risky share, from 0 to 1."""
    reruns: bool = True
    """Whether to find the optimum again on other paths, capital and premiums."""
    margin: Margin = Margin()
    stress_tests: StressTests = StressTests()
    abacus: Abacus = Abacus()
    solvency_2: SolvencyTwo = SolvencyTwo()
