"""What a study must have, or must not, before its strategy can be run."""

from collections.abc import Iterator
from dataclasses import replace

from alm.capital.formula import review
from alm.capital.formula.shocks import Basis
from alm.strategy.mixes import steered_funds
from alm.strategy.settings import Strategy


def faults(basis: Basis, settings: Strategy) -> Iterator[str]:
    entity = basis.entity
    # No life is shocked, so another model's cash flows need no shocked copies.
    assets = {name: replace(fund, cash_flows=()) for name, fund in entity.funds.items()}
    yield from review.faults(replace(basis, entity=replace(entity, funds=assets)))
    if settings.projected_years(entity.horizon) >= entity.horizon:
        yield "key horizon: the strategy values later dates, so it needs at least 3 years."
    owed = [entity.funds[name].reserves() for name in steered_funds(entity, settings)]
    if not any(each["savings"] + each["annuities"] for each in owed):
        yield "key strategy.funds: the strategy needs a fund with euro savings or annuities."
    for name, fund in entity.funds.items():
        if len(fund.pensions):
            yield f"The fund {name} holds pensions, whose mix the flow pension chooses. Run that instead."
        elif fund.investment.rebalancing == "buy-and-hold":
            yield f"key assets.rebalancing: the fund {name} must keep to each mix. Write target or corridor."
        elif fund.profit_sharing.profits == "retained":
            yield f"key profit_sharing.profits: the fund {name} must pay them out. Write distributed."
