"""The least that policyholders must get: one account for the whole fund, unit-linked business aside."""

from alm.projection.lanes import LANES, kernel, ratio
from alm.projection.products import technical_result
from alm.projection.rules import ProfitSharing
from alm.projection.scratch import Tally
from alm.projection.state import State
from alm.projection.terms import PROTECTION, Liabilities


@kernel
def meet_legal_minimum(state: State, liabilities: Liabilities, rules: ProfitSharing, tally: Tally) -> None:
    """Top the profit reserves up to 85% of the financial balance and 90% of the technical one.

    Charges are technical income, so what policyholders received is counted before charges.
    """
    accounts, year = state.accounts[0], state.year[0]
    for lane in range(LANES):
        tally.financial[lane] = tally.technical[lane] = tally.received[lane] = tally.protection_premiums[
            lane
        ] = 0.0
    for index in range(len(state.flows)):
        flows = state.flows[index]
        if index < liabilities.with_profits:
            for lane in range(LANES):
                interest, charges = flows.exit_interest[lane], flows.charges[lane]
                tally.financial[lane] += flows.fund_income[lane] + interest + flows.gains_realised[lane]
                tally.technical[lane] += technical_result(flows, lane) + charges
                tally.received[lane] += (
                    flows.credited[lane] + charges + interest + flows.set_aside[lane] - flows.released[lane]
                )
        elif liabilities.products[index].kind == PROTECTION:
            for lane in range(LANES):
                tally.technical[lane] += technical_result(flows, lane)
                tally.protection_premiums[lane] += flows.risk_premiums[lane]
    for lane in range(LANES):
        technical = tally.technical[lane]
        kept = max(
            (1.0 - rules.legal_technical_share) * technical,
            rules.legal_premium_share * tally.protection_premiums[lane],
        )
        minimum = (
            rules.legal_financial_share * tally.financial[lane]
            + technical
            - kept
            - accounts.sharing_debit[lane]
        )
        accounts.sharing_debit[lane] = max(-minimum, 0.0)
        tally.to_draw[lane] = max(minimum - tally.received[lane], 0.0)
    for index in range(liabilities.with_profits):
        flows = state.flows[index]
        for lane in range(LANES):
            flows.legal_top_up[lane] = tally.to_draw[lane] * ratio(
                flows.share[lane], year.policyholder_share[lane]
            )
            flows.set_aside[lane] += flows.legal_top_up[lane]
