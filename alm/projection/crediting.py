"""Profit sharing: the target rate, the waterfall that tries to reach it, and the legal minimum."""

from alm.projection.lanes import LANES, Rows, clip, kernel, ratio
from alm.projection.rules import ProfitSharing
from alm.projection.savings import guarantee
from alm.projection.state import Accounts, Cohort, Tally, Year
from alm.projection.terms import Contract


@kernel
def wanted_above(guaranteed: float, target: float, rules: ProfitSharing) -> float:
    """The rate that a contract aims at, beyond its guarantee."""
    return max(target - guaranteed, 0.0) if guaranteed <= rules.high_guarantee else 0.0


@kernel
def set_targets(
    cohorts: Rows[Cohort], contracts: Rows[Contract], time: int, rules: ProfitSharing, year: Year
) -> None:
    """Each target follows the ten-year rate, faster up than down, and stays above its guarantee."""
    for lane in range(LANES):
        year.guaranteed[lane] = year.above_guarantee[lane] = 0.0
    for index in range(len(cohorts)):
        cohort, guaranteed = cohorts[index], guarantee(contracts[index], time)
        # A high guarantee is the aim while it lasts, but must not lift the target of the years after.
        is_floor = guaranteed <= rules.high_guarantee
        for lane in range(LANES):
            move = year.rate_move[lane]
            target = cohort.target_rate[lane] + move * (
                rules.pass_through_up if move > 0.0 else rules.pass_through_down
            )
            cohort.target_rate[lane] = max(target, guaranteed) if is_floor else target
            year.guaranteed[lane] += cohort.reserve[lane] * guaranteed
            year.above_guarantee[lane] += cohort.reserve[lane] * wanted_above(guaranteed, target, rules)


@kernel
def unrealised_gains(accounts: Accounts, lane: int) -> tuple[float, float]:
    return (
        max(accounts.equity_value[lane] - accounts.equity_book[lane], 0.0),
        max(accounts.property_value[lane] - accounts.property_book[lane], 0.0),
    )


@kernel
def find_available_gains(accounts: Accounts, year: Year) -> None:
    for lane in range(LANES):
        equity, buildings = unrealised_gains(accounts, lane)
        year.available_gains[lane] = year.policyholder_share[lane] * (equity + buildings)


@kernel
def run_waterfall(accounts: Accounts, rules: ProfitSharing, year: Year) -> None:
    """Meet the guarantee from gains, then the shareholder; the target from reserve, gains, then margin."""
    for lane in range(LANES):
        reserves, income = year.staying[lane], year.fund_income[lane]
        guaranteed = year.guaranteed[lane]
        target = guaranteed + year.above_guarantee[lane]
        least_gains = rules.minimum_gains * reserves
        most_gains = min(rules.maximum_gains * reserves, year.available_gains[lane])
        margin = (1.0 - rules.profit_share) * max(income, 0.0) + year.charges[lane]

        # Shortfalls are carried, rather than totals, so that a need that is met leaves exactly 0.
        short = guaranteed - (income - margin)
        first_gains = clip(short, least_gains, most_gains) if short > 0.0 else 0.0
        short -= first_gains
        guarantee_cost = max(short, 0.0)
        short = short - guarantee_cost + year.above_guarantee[lane]
        released = clip(short, 0.0, rules.release_limit * accounts.profit_reserve[lane])
        short -= released
        more_gains = clip(short, least_gains - first_gains, most_gains - first_gains) if short > 0.0 else 0.0
        short -= more_gains
        margin_cut = max(min(short, margin - rules.minimum_margin * reserves), 0.0)
        short -= margin_cut

        year.margin[lane], year.margin_cut[lane] = margin, margin_cut
        year.gains_realised[lane], year.guarantee_cost[lane] = first_gains + more_gains, guarantee_cost
        year.released[lane], year.set_aside[lane] = released, max(-short, 0.0)
        year.credited[lane] = target - max(short, 0.0)


@kernel
def realise_gains(accounts: Accounts, year: Year) -> None:
    """Sell and buy back, which raises book value. The shareholder's part of the gain comes with it."""
    for lane in range(LANES):
        equity, buildings = unrealised_gains(accounts, lane)
        sold = ratio(year.gains_realised[lane], year.available_gains[lane])
        accounts.equity_book[lane] += sold * equity
        accounts.property_book[lane] += sold * buildings
        year.capital_income[lane] += sold * (equity + buildings) - year.gains_realised[lane]


@kernel
def meet_legal_minimum(accounts: Accounts, rules: ProfitSharing, year: Year) -> None:
    """Top the profit reserve up to 85% of the financial balance and 90% of the technical one.

    Charges are technical income, so what policyholders received is counted before charges.
    """
    applies = 1.0 if rules.legal_minimum else 0.0
    for lane in range(LANES):
        financial = year.fund_income[lane] + year.exit_interest[lane] + year.gains_realised[lane]
        technical = year.charges[lane] + year.penalties[lane] - year.expenses[lane] - year.commissions[lane]
        minimum = (
            rules.legal_financial_share * financial
            + min(technical, rules.legal_technical_share * technical)
            - accounts.sharing_debit[lane]
        )
        received = year.credited[lane] + year.charges[lane] + year.exit_interest[lane]
        received += year.set_aside[lane] - year.released[lane]
        top_up = applies * max(minimum - received, 0.0)
        accounts.sharing_debit[lane] = applies * max(-minimum, 0.0)
        year.legal_top_up[lane] = top_up
        year.set_aside[lane] += top_up


@kernel
def credit_cohorts(
    accounts: Accounts,
    cohorts: Rows[Cohort],
    contracts: Rows[Contract],
    time: int,
    rules: ProfitSharing,
    tally: Tally,
    year: Year,
) -> None:
    """Pay each guarantee, then the same share of each gap to the target, then one rate to all."""
    for lane in range(LANES):
        spare = year.credited[lane] - year.guaranteed[lane]
        toward_target = clip(spare, 0.0, year.above_guarantee[lane])
        beyond = max(spare - toward_target, 0.0)
        extra = min(beyond, rules.extra_rate_cap * year.staying[lane])
        tally.target_met[lane] = ratio(toward_target, year.above_guarantee[lane])
        tally.extra_rate[lane] = ratio(extra, year.staying[lane])
        year.cash_bonus[lane] = beyond - extra
        accounts.savings[lane] = 0.0
    for index in range(len(cohorts)):
        cohort, guaranteed = cohorts[index], guarantee(contracts[index], time)
        for lane in range(LANES):
            wanted = wanted_above(guaranteed, cohort.target_rate[lane], rules)
            rate = guaranteed + tally.target_met[lane] * wanted + tally.extra_rate[lane]
            cohort.credited_rate[lane] = rate
            accounts.savings[lane] += cohort.reserve[lane] * (1.0 + rate)
