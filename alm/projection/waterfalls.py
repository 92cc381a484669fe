"""How a product finds the money for its target, and who gives up what."""

from alm.projection.lanes import LANES, clip, kernel, ratio
from alm.projection.rules import ProfitSharing
from alm.projection.state import Accounts, Flows, Product, Year
from alm.projection.terms import Range


@kernel
def unrealised_gains(accounts: Accounts, lane: int) -> tuple[float, float]:
    return (
        max(accounts.equity_value[lane] - accounts.equity_book[lane], 0.0),
        max(accounts.property_value[lane] - accounts.property_book[lane], 0.0),
    )


@kernel
def gains_first(
    product: Product, terms: Range, accounts: Accounts, rules: ProfitSharing, flows: Flows
) -> None:
    """Meet the guarantee from gains, then the shareholder; the target from reserve, gains, then margin."""
    profit_share, minimum_margin = terms.profit_share, terms.minimum_margin
    for lane in range(LANES):
        equity, buildings = unrealised_gains(accounts, lane)
        flows.available_gains[lane] = flows.share[lane] * (equity + buildings)
        reserves, income = flows.staying[lane], flows.fund_income[lane]
        guaranteed = flows.guaranteed[lane]
        target = guaranteed + flows.above_guarantee[lane]
        least_gains = rules.minimum_gains * reserves
        most_gains = min(rules.maximum_gains * reserves, flows.available_gains[lane])
        margin = (1.0 - profit_share) * max(income, 0.0) + flows.charges[lane]

        # Shortfalls are carried, rather than totals, so that a need that is met leaves exactly 0.
        short = guaranteed - (income - margin)
        first_gains = clip(short, least_gains, most_gains) if short > 0.0 else 0.0
        short -= first_gains
        guarantee_cost = max(short, 0.0)
        short = short - guarantee_cost + flows.above_guarantee[lane]
        released = clip(short, 0.0, rules.release_limit * product.profit_reserve[lane])
        short -= released
        more_gains = clip(short, least_gains - first_gains, most_gains - first_gains) if short > 0.0 else 0.0
        short -= more_gains
        margin_cut = max(min(short, margin - minimum_margin * reserves), 0.0)
        short -= margin_cut

        flows.margin[lane], flows.margin_cut[lane] = margin, margin_cut
        flows.gains_realised[lane], flows.guarantee_cost[lane] = first_gains + more_gains, guarantee_cost
        flows.released[lane], flows.set_aside[lane] = released, max(-short, 0.0)
        flows.credited[lane] = target - max(short, 0.0)


@kernel
def margin_first(
    product: Product, terms: Range, accounts: Accounts, rules: ProfitSharing, flows: Flows, year: Year
) -> None:
    """Meet the target from reserve, margin, then gains; what the guarantee still lacks, from the shareholder.

    The profit reserve bears the liquidity reserve's movement, and keeps cover for losses not yet provided.
    """
    profit_share, minimum_margin = terms.profit_share, terms.minimum_margin
    for lane in range(LANES):
        share, held = flows.share[lane], product.profit_reserve[lane]
        movement = min(share * year.liquidity_charge[lane], held)
        income = flows.fund_income[lane] + movement
        mean_reserve = (product.reserve[lane] + flows.staying[lane]) / 2
        flows.charges[lane] = ratio(flows.charges[lane], flows.staying[lane]) * mean_reserve
        margin = (1.0 - profit_share) * max(income + flows.exit_interest[lane], 0.0) + flows.charges[lane]
        margin = min(margin, rules.maximum_margin * mean_reserve)
        book = accounts.equity_book[lane] + accounts.property_book[lane]
        available = share * max(accounts.equity_value[lane] + accounts.property_value[lane] - book, 0.0)

        target = flows.guaranteed[lane] + flows.above_guarantee[lane]
        short = target - (income - margin)
        released = clip(short, 0.0, max(held - share * year.unprovided_loss[lane], 0.0))
        short -= released
        margin_cut = max(min(short, margin - minimum_margin * mean_reserve), 0.0)
        short -= margin_cut
        gains = clip(short, 0.0, available)
        short -= gains
        guarantee_cost = max(short - flows.above_guarantee[lane], 0.0)

        flows.margin[lane], flows.margin_cut[lane] = margin, margin_cut
        flows.available_gains[lane], flows.gains_realised[lane] = available, gains
        flows.guarantee_cost[lane] = guarantee_cost
        flows.released[lane] = released + max(movement, 0.0)
        flows.set_aside[lane] = max(-short, 0.0) + max(-movement, 0.0)
        flows.credited[lane] = target - clip(short, 0.0, flows.above_guarantee[lane])


@kernel
def by_formula(flows: Flows) -> None:
    """The contract fixes the rate, and the shareholder has what is left, or pays what lacks."""
    for lane in range(LANES):
        flows.credited[lane] = flows.guaranteed[lane] + flows.above_guarantee[lane]
        left = flows.fund_income[lane] - flows.credited[lane]
        flows.margin[lane], flows.guarantee_cost[lane] = max(left, 0.0), max(-left, 0.0)
        flows.released[lane] = flows.set_aside[lane] = 0.0
