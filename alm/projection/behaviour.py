"""How savers answer last year's rate: dynamic lapses, and appetite for new business."""

from math import sqrt

from alm.projection.lanes import LANES, clip, kernel
from alm.projection.rules import Behaviour, DynamicLapses
from alm.projection.state import Accounts, Cohort
from alm.projection.terms import Contract, choice

CORRIDOR, THRESHOLD = (choice(DynamicLapses, "law", name) for name in ("corridor", "threshold"))
AT_GUARANTEE = choice(Behaviour, "exit_interest", "guarantee")


@kernel
def guarantee(contract: Contract, time: int) -> float:
    """The rate guaranteed in the year that ends at `time`."""
    return contract.guaranteed_rate if time <= contract.guarantee_years else 0.0


@kernel
def penalty(contract: Contract, time: int) -> float:
    return contract.surrender_penalty if time <= contract.penalty_years else 0.0


@kernel
def lapse_by_corridor(cohort: Cohort, accounts: Accounts, law: DynamicLapses) -> None:
    """Savers compare their rate with the ten-year rate: the ACPR corridor."""
    steep_below, steep_above = 1.0 / (law.beta - law.alpha), 1.0 / (law.delta - law.gamma)
    for lane in range(LANES):
        gap = cohort.credited_rate[lane] - accounts.long_rate[lane]
        unhappy = clip((law.beta - gap) * steep_below, 0.0, 1.0)
        pleased = clip((gap - law.gamma) * steep_above, 0.0, 1.0)
        cohort.extra_lapses[lane] = law.maximum * unhappy + law.minimum * pleased


@kernel
def lapse_by_threshold(cohort: Cohort, threshold: float, law: DynamicLapses) -> None:
    for lane in range(LANES):
        shortfall = cohort.target_rate[lane] - cohort.credited_rate[lane]
        cohort.extra_lapses[lane] = clip(law.slope * (shortfall - threshold), 0.0, law.maximum)


@kernel
def answer_last_rate(
    cohort: Cohort,
    contract: Contract,
    accounts: Accounts,
    behaviour: Behaviour,
    law: DynamicLapses,
    time: int,
) -> None:
    if law.law == CORRIDOR:
        lapse_by_corridor(cohort, accounts, law)
    elif law.law == THRESHOLD:
        lapse_by_threshold(cohort, contract.lapse_threshold, law)
    guaranteed, follows_rate = guarantee(contract, time), behaviour.exit_interest != AT_GUARANTEE
    for lane in range(LANES):
        rate = behaviour.exit_share * cohort.credited_rate[lane] if follows_rate else guaranteed
        cohort.exit_growth[lane] = sqrt(1.0 + max(rate, guaranteed))
    if contract.has_extras:
        for lane in range(LANES):
            gap = abs(cohort.target_rate[lane] - cohort.credited_rate[lane])
            cohort.appetite[lane] = max(1.0 - behaviour.sales_sensitivity * gap, 0.0)
