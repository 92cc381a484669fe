"""Cohorts that follow a schedule: savings under Flexing, and annuities and protection always.

A schedule is a deterministic run. Annuities and protection have no dynamic lapses, so theirs is exact.
"""

from math import sqrt

from alm.arrays import Floats
from alm.projection.lanes import LANES, clip, kernel, ratio
from alm.projection.scratch import Plan, Tally
from alm.projection.state import Accounts, Cohort, Flows, Line

MORTALITY_LEVELS = tuple(0.5 + 0.125 * step for step in range(11))
LAPSE_LEVELS = tuple(0.25 * step for step in range(11))
"""Where lives are an outer risk, the schedule is run at each pair of these levels, and interpolated."""


@kernel
def locate(level: float, levels: tuple[float, ...]) -> tuple[int, float]:
    """The node below a level, and how far it is toward the next. The ends hold beyond."""
    position = clip((level - levels[0]) / (levels[1] - levels[0]), 0.0, len(levels) - 1.0)
    node = min(int(position), len(levels) - 2)
    return node, position - node


@kernel
def read_plan(nodes: Floats, accounts: Accounts, plan: Floats) -> None:
    """Fill `plan`, shaped (field, lane), from nodes shaped (mortality level, lapse level, field)."""
    if len(nodes) == 1:
        for field in range(len(plan)):
            amount = nodes[0, 0, field]
            for lane in range(LANES):
                plan[field, lane] = amount
        return
    for lane in range(LANES):
        row, down = locate(accounts.mortality_level[lane], MORTALITY_LEVELS)
        column, across = locate(accounts.lapse_level[lane], LAPSE_LEVELS)
        for field in range(len(plan)):
            low = (1.0 - across) * nodes[row, column, field] + across * nodes[row, column + 1, field]
            high = (1.0 - across) * nodes[row + 1, column, field] + across * nodes[row + 1, column + 1, field]
            plan[field, lane] = (1.0 - down) * low + down * high


@kernel
def find_exact_ratio(cohort: Cohort, line: Line, plan: Plan, tally: Tally) -> None:
    """The opening reserve over the schedule's."""
    for lane in range(LANES):
        booked = cohort.reserve[lane] * cohort.growth[lane] + line.scale[lane] * plan.premiums[lane]
        tally.ratio[lane] = ratio(booked, plan.opening[lane] + plan.premiums[lane])


@kernel
def find_lagged_ratio(cohort: Cohort, line: Line, plan: Plan, time: int, tally: Tally, flows: Flows) -> None:
    """A shadow reserve over the schedule's. It loses this year's exits at last year's ratios."""
    for lane in range(LANES):
        premiums, partial = line.scale[lane] * plan.premiums[lane], plan.partial_surrenders[lane]
        full = plan.deaths[lane] + plan.surrenders[lane] + plan.maturities[lane]
        full_ratio = line.full_ratio[lane] * (cohort.exit_growth[lane] if time > 1 else 1.0)
        shadow = (
            line.shadow[lane] * cohort.growth[lane]
            + premiums
            - line.partial_ratio[lane] * partial
            - full_ratio * full
        )
        line.shadow[lane] = max(shadow, 0.0)
        wanted = ratio(line.shadow[lane], plan.staying[lane])
        most = ratio(cohort.reserve[lane] * cohort.growth[lane] + premiums, partial + full)
        is_capped = wanted > most and partial + full > 0.0
        tally.ratio[lane] = most if is_capped or plan.staying[lane] <= 0.0 else wanted
        flows.capped[lane] += 1.0 if is_capped else 0.0


@kernel
def flex_savings(
    cohort: Cohort, line: Line, plan: Plan, guaranteed: float, timing: float, tally: Tally, flows: Flows
) -> None:
    """Scale the schedule's exits by `tally.ratio`, and its premiums and expenses by the policies left."""
    partial_growth = sqrt(1.0 + guaranteed)
    for lane in range(LANES):
        rho, scale = tally.ratio[lane], line.scale[lane]
        premiums, partial = scale * plan.premiums[lane], rho * plan.partial_surrenders[lane]
        deaths, surrenders = rho * plan.deaths[lane], rho * plan.surrenders[lane]
        booked = cohort.reserve[lane] * cohort.growth[lane] + premiums
        rest = max(booked - partial - deaths - surrenders, 0.0)
        staying = rest - rho * plan.maturities[lane]
        # A crumb left by rounding would keep a line alive, and with it a share of the fund.
        staying = staying if plan.staying[lane] > 0.0 and staying > 1e-12 * booked else 0.0

        # Dynamic lapses take a share of what the structural ones left, and of those who would have died.
        left = plan.staying[lane] + plan.maturities[lane]
        structural = ratio(plan.surrenders[lane], plan.surrenders[lane] + left)
        extra = ratio(clip(cohort.extra_lapses[lane], -structural, 1.0 - structural), 1.0 - structural)
        extra = max(extra, -ratio(surrenders, rest))
        kept, early = 1.0 - extra, 1.0 - timing
        spared = ratio(early * extra * (1.0 - structural), 1.0 - early * structural)
        spared = max(spared, -ratio(surrenders + extra * rest, deaths))

        tally.premiums[lane], tally.partial_surrenders[lane], tally.deaths[lane] = (
            premiums,
            partial,
            (1.0 - spared) * deaths,
        )
        tally.surrenders[lane], tally.staying[lane] = (
            surrenders + extra * rest + spared * deaths,
            kept * staying,
        )
        tally.expenses[lane] = scale * plan.expenses[lane]
        flows.risk_premiums[lane] += scale * plan.risk_premiums[lane]
        flows.claims[lane] += (1.0 - spared) * scale * plan.claims[lane]
        flows.commissions[lane] += rho * plan.commissions[lane] + scale * plan.acquisition[lane]
        line.scale[lane] = kept * scale
        line.shadow[lane] = kept * line.shadow[lane] if plan.staying[lane] > 0.0 else 0.0
        line.partial_ratio[lane] = kept * rho * partial_growth
        line.full_ratio[lane] = kept * rho * cohort.exit_growth[lane]
        tally.sold[lane] = 0.0


@kernel
def flex_sales(cohort: Cohort, line: Line, plan: Plan, tally: Tally, flows: Flows) -> None:
    """New business joins the line, whose ratios become those of old and new together."""
    for lane in range(LANES):
        appetite, sold, policies = cohort.appetite[lane], plan.net_sales[lane], plan.policies_sold[lane]
        entered = appetite * sold / cohort.exit_growth[lane]
        new, new_policies = (
            ratio(sold, plan.staying[lane] + sold),
            ratio(policies, plan.policies[lane] + policies),
        )
        line.scale[lane] += new_policies * (appetite - line.scale[lane])
        line.partial_ratio[lane] += new * (appetite - line.partial_ratio[lane])
        line.full_ratio[lane] += new * (appetite - line.full_ratio[lane])
        line.shadow[lane] += entered
        tally.sold[lane] = appetite * sold
        flows.sales[lane] += appetite * plan.sales[lane]
        flows.underwriting[lane] += appetite * (plan.sales[lane] - sold)
        flows.commissions[lane] += appetite * plan.sales_commissions[lane]


@kernel
def pay_annuities(
    cohort: Cohort, line: Line, plan: Plan, technical_rate: float, charge_rate: float, flows: Flows
) -> None:
    """Annuities rise by what was credited beyond the technical rate. Extra deaths free reserves."""
    discount = 1.0 / (1.0 + technical_rate)
    for lane in range(LANES):
        revaluation = line.scale[lane] * cohort.growth[lane] * discount
        paid, staying = revaluation * plan.annuities[lane], revaluation * plan.staying[lane] * discount
        flows.underwriting[lane] += cohort.reserve[lane] * cohort.growth[lane] - paid * discount - staying
        flows.annuities[lane] += paid
        flows.exit_interest[lane] += paid * (1.0 - discount)
        flows.expenses[lane] += plan.expenses[lane]
        flows.charges[lane] += charge_rate * staying
        flows.staying[lane] += staying
        line.scale[lane], cohort.reserve[lane] = revaluation, staying


@kernel
def cover_deaths(cohort: Cohort, plan: Plan, flows: Flows) -> None:
    for lane in range(LANES):
        flows.risk_premiums[lane] += plan.risk_premiums[lane]
        flows.claims[lane] += plan.claims[lane]
        flows.expenses[lane] += plan.expenses[lane]
        flows.commissions[lane] += plan.acquisition[lane]
        flows.underwriting[lane] += cohort.reserve[lane] - plan.staying[lane]
        flows.staying[lane] += plan.staying[lane]
        cohort.reserve[lane] = plan.staying[lane]
