"""The rate that each cohort aims at, and what its guarantee and that rate would cost."""

from alm.projection.behaviour import guarantee
from alm.projection.lanes import LANES, kernel, ratio
from alm.projection.rules import ProfitSharing
from alm.projection.state import Accounts, Cohort, Flows, Year
from alm.projection.terms import Contract, choice

TRACKING, AVERAGE = (choice(ProfitSharing, "target", name) for name in ("tracking", "average"))
FORMULA = choice(ProfitSharing, "waterfall", "formula")


@kernel
def least_rate(contract: Contract, time: int) -> float:
    """The guarantee, less any charge that is taken after it."""
    guaranteed = guarantee(contract, time)
    return guaranteed - contract.guarantee_charge * (1.0 + guaranteed)


@kernel
def aims_higher(least: float, rules: ProfitSharing) -> bool:
    """A high guarantee is itself the aim."""
    return least <= rules.high_guarantee or rules.waterfall == FORMULA


@kernel
def move_target(cohort: Cohort, accounts: Accounts, rules: ProfitSharing, year: Year) -> None:
    up, down = rules.pass_through_up, rules.pass_through_down
    if rules.target == TRACKING:
        for lane in range(LANES):
            move = year.rate_move[lane]
            cohort.target_rate[lane] += move * (up if move > 0.0 else down)
        return
    for lane in range(LANES):
        move, last = year.rate_move[lane], cohort.target_rate[lane]
        mean = accounts.long_rate[lane] - move / 2
        competitor = mean if move > 0.0 else last + down * (mean - last)
        cohort.target_rate[lane] = rules.target_share * mean if rules.target == AVERAGE else competitor


@kernel
def share_the_yield(cohort: Cohort, profit_share: float, charge_rate: float, year: Year) -> None:
    for lane in range(LANES):
        book_yield = ratio(year.investment_income[lane] - year.investment_fees[lane], year.opening_book[lane])
        cohort.target_rate[lane] = (1.0 - charge_rate) * (1.0 + profit_share * book_yield) - 1.0


@kernel
def add_needs(cohort: Cohort, least: float, rules: ProfitSharing, flows: Flows) -> None:
    # A high guarantee must not lift the target of the years after it has ended.
    is_floor = aims_higher(least, rules)
    for lane in range(LANES):
        target = cohort.target_rate[lane]
        cohort.target_rate[lane] = max(target, least) if is_floor else target
        flows.guaranteed[lane] += cohort.reserve[lane] * least
        flows.above_guarantee[lane] += cohort.reserve[lane] * (max(target - least, 0.0) if is_floor else 0.0)
