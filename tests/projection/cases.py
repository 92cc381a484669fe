"""Wild entities for Hypothesis, with every product, asset and rule in random combinations.

Hypothesis picks a seed, and a generator picks the rest. Its own floats would cluster on denormals and
exact ties, which test rounding rather than rules, and its own choices on the first of each list.
"""

from dataclasses import replace
from math import inf, nan

import numpy as np
from hypothesis import Phase, settings
from hypothesis import strategies as st

from alm.market.curve import Curve
from alm.projection.fund import Entity, Fund
from alm.projection.investments import BOND_KINDS, Bonds, Caps, Holdings
from alm.projection.policies import Annuities, CashFlows, ModelPoints, Protection
from alm.projection.pricing import cap_values
from alm.projection.rules import Allocation, ProductTerms
from alm.scenarios.economy import Economy
from alm.scenarios.processes import Inflation
from tests.projection.funds import CALM, METHODS, Case, table
from tests.projection.random_rules import Dice, random_rules


def examples(count):
    """A smaller seed is no simpler a fund, so a failure is not shrunk."""
    return settings(max_examples=count, phases=[Phase.generate])


some_funds = examples(30)


def cases(**options):
    return st.integers(0, 2**32).map(lambda seed: random_case(seed, **options))


def random_case(seed, *, methods=METHODS, calm=False, tables=True):
    """Without `tables`, no product comes as another model's cash flows."""
    dice = Dice(seed)
    economy = Economy(
        model=dice.pick("hull-white", "g2++"),
        inflation=Inflation(volatility=dice.pick(0, 0.01)),
        mean_reversion=dice.pick(0.05, 0, 0.4),
        rate_volatility=dice.pick(0.007, 0.015),
        equity_volatility=dice.pick(0.18, 0.35),
        rate_equity_correlation=dice.pick(0.2, -0.4),
    )
    economy = CALM if calm else economy
    rates = dice.pick(0.025, -0.008, 0.06) + dice.uniform(-0.006, 0.006, 4)
    curve, horizon = Curve(np.array([1.0, 5.0, 12.0, 30.0]), rates), dice.pick(12, 3, 7, 18)
    funds = {name: _fund(dice, horizon, curve, economy, tables) for name in dice.pick("A", "A", "A", "AB")}
    mix = {name: dice.pick(_allocation(dice), fund.current_allocation()) for name, fund in funds.items()}
    return Case(Entity(funds, dice.pick(*methods)), mix, curve, economy, seed)


def _allocation(dice):
    shape = dice.pick((6, 1, 1, 1), (6, 1, 1, 1), (0, 1, 1, 1), (1, 0, 0, 0), (1, 3, 0, 0))
    weights = dice.uniform(0.1, 1, 4) * shape
    return Allocation(**dict(zip(Allocation.model_fields, weights / weights.sum(), strict=True)))


def _fund(dice, horizon, curve, economy, tables):
    unit = dice.pick(1, 1e7)
    makers = {"savings": _savings, "unit_linked": _units, "annuities": _annuities, "protection": _protection}
    kinds = [name for name in makers if dice.chance(0.85 if name == "savings" else 0.45)] or ["savings"]
    parts = {name: makers[name](dice, horizon, unit) for name in kinds}
    if tables and dice.chance(0.2):
        parts["cash_flows"] = (_cash_flows(dice, horizon, unit),)
    fund = Fund(horizon=horizon, **parts, **random_rules(dice))

    total = max(sum(fund.reserves().values()) - fund.reserves()["unit_linked"], 100 * unit)
    sharing = sorted({*fund.savings.product, *fund.annuities.product})

    def vintages():
        return tuple(dice.uniform(0, 0.01 * total, dice.pick(8, 3, 0) if sharing else 0).tolist())

    fund = replace(
        fund,
        products={
            name: ProductTerms(
                profit_share=dice.pick(None, 0.8),
                minimum_margin=dice.pick(None, 0.002),
                profit_reserve=vintages(),
            )
            for name in sharing
            if dice.chance(0.4)
        },
        profit_reserve=vintages(),
        capitalisation_reserve=dice.pick(0.02, 0) * total,
        liquidity_reserve=dice.pick(0, 0.01) * total,
        impairment=dice.pick(0, 0.01) * total,
    )
    # With the last, the fund runs dry and borrows.
    assets = total * dice.pick(1.15, 1.15, 2, 1, 0.4)
    bonds, holdings = _bonds(dice, 0.7 * assets), _holdings(dice, 0.3 * assets)
    if not len(bonds):
        holdings = _holdings(dice, assets)
    return replace(fund, bonds=bonds, holdings=holdings, caps=_caps(dice, total, curve, economy))


def _rates(dice, highest, shape):
    rates = dice.uniform(0, highest, shape)
    return np.where(dice.random(shape) < 0.01, 1.0, rates)


def _savings(dice, horizon, unit, names=("euro", "loyalty")):
    count = dice.pick(4, 1, 7, 14)
    # Few contracts for many points, so that some share a cohort and others do not.
    contracts = dice.integers(3, size=count)

    def by_contract(*choices):
        return dice.choice(choices, 3)[contracts]

    # Without payments in, riders or penalties, the kernel has a faster way.
    is_plain = dice.chance(0.35)

    def sometimes(*choices):
        return dice.choice(choices, count) * (dice.chance(0.7) and not is_plain)

    start = sometimes(0, 0, 1, 3)
    # Points that share their surrender rates are pooled.
    laws = np.arange(count) % dice.pick(count, 1, 2)
    return table(
        ModelPoints,
        horizon,
        policies=dice.uniform(1, 100, count),
        reserve=dice.uniform(100, 1000, count) * unit,
        death_rates=_rates(dice, 0.06, (horizon, count)),
        surrender_rates=_rates(dice, 0.1, (horizon, count))[:, laws],
        partial_rates=_rates(dice, 0.05, (horizon, count)),
        product=by_contract(*names),
        age=by_contract(40, 70, 80),
        start=start,
        term=start + dice.choice(dice.pick((inf,), (inf, 1, 6, 12), (2, 5)), count),
        guaranteed_rate=by_contract(
            *dice.pick((-0.006, 0, 0.01, 0.025, 0.045), (0,), (-0.006, 0.045), (0.02,))
        ),
        guarantee_years=by_contract(inf, inf, 0, 2, 7),
        credited_rate=by_contract(-0.003, 0.015, 0.03, 0.05),
        charge_rate=by_contract(0, 0.006, 0.01),
        commission_rate=by_contract(0, 0.003),
        surrender_penalty=by_contract(0, 0.05),
        penalty_years=by_contract(inf, 0, 4),
        expense=dice.uniform(0, 0.05, count) * unit,
        lapse_threshold=by_contract(nan, nan, 0.001),
        premium=sometimes(0, 0.5, 2) * unit,
        premium_years=dice.choice([inf, 0, 5], count),
        premium_charge=dice.choice([0, 0.03], count),
        premium_commission=dice.choice([0, 0.02], count),
        death_benefit=sometimes(0, 3) * unit,
        rider_premiums=sometimes(0, 0.1) * unit,
    )


def _units(dice, horizon, unit):
    points = _savings(dice, horizon, unit, ("units", "managed"))
    risky = 1.0 * (points.charge_rate > 0)
    shares = {"equity_share": dice.pick(0.6, 0.2) * risky, "property_share": dice.pick(0, 0.3) * risky}
    return replace(points, guaranteed_rate=0, **shares)


def _annuities(dice, horizon, unit):
    count, years = dice.pick(3, 1), horizon + dice.pick(15, 1)

    def life_table():
        ends = dice.integers(3, years + 1, count)
        return np.where(np.arange(1, years + 1)[:, None] >= ends, 1.0, dice.uniform(0, 0.1, (years, count)))

    own, spouse, amount = life_table(), life_table(), dice.uniform(10, 50, count) * unit
    prudence = dice.pick(1, 0.8)
    return table(
        Annuities,
        years,
        policies=dice.uniform(1, 50, count),
        amount=amount,
        death_rates=own,
        reserving_rates=np.where(own == 1, 1, prudence * own),
        spouse_death_rates=spouse,
        spouse_reserving_rates=np.where(spouse == 1, 1, prudence * spouse),
        product=dice.choice(["pensions", "annuities"], count),
        deferral=np.minimum(dice.choice([0, 0, 1, 5], count), (own < 1).sum(axis=0) - 1),
        reversion=dice.choice([0, 0.6, 1], count),
        guaranteed_rate=dice.choice([0, 0.02, 0.04], count),
        credited_rate=dice.choice([0.02, 0.04], count),
        reserve=amount * dice.choice([nan, nan, 9], count),
        charge_rate=dice.choice([0, 0.005], count),
        expense=dice.uniform(0, 0.05, count) * unit,
    )


def _protection(dice, horizon, unit):
    count = dice.pick(3, 1)
    return table(
        Protection,
        horizon,
        policies=dice.uniform(10, 100, count),
        death_benefit=dice.uniform(5, 20, count) * unit,
        term=dice.choice([1, 5, 25], count),
        death_rates=_rates(dice, 0.02, (horizon, count)),
        surrender_rates=_rates(dice, 0.1, (horizon, count)),
        product=dice.choice(["term", "loans"], count),
        premium=dice.uniform(0, 0.4, count) * unit,
        premium_commission=dice.choice([0, 0.1], count),
        reserve=dice.choice([0, 30], count) * unit,
        expense=dice.uniform(0, 0.03, count) * unit,
    )


def _cash_flows(dice, horizon, unit):
    reserve, left = 500 * unit, np.cumprod(dice.uniform(0.8, 0.9, horizon))
    exits = ("partial_surrenders", "deaths", "surrenders", "maturities", "annuities")
    others = ("premiums", "risk_premiums", "claims", "expenses", "commissions", "acquisition")
    flows = {name: reserve * left * dice.uniform(0, 0.02, horizon) for name in exits}
    flows |= {name: reserve * left * dice.uniform(0, 0.005, horizon) for name in others if dice.chance(0.7)}
    terms = dice.pick(0, 0.015), 0.02, dice.pick(0, 0.006), dice.pick(0, 0.03)
    return CashFlows("imported", reserve, 50.0, flows | {"policies": 50 * left}, *terms)


def _bonds(dice, total):
    count = dice.pick(3, 1, 6, 0)
    nominal = dice.uniform(0.7, 1.3, count) * total / max(count, 1)
    book_value, market_value = nominal * dice.uniform(0.88, 1.12, (2, count))
    return Bonds(
        market_value=market_value,
        book_value=book_value,
        nominal=nominal,
        coupon_rate=dice.choice([0, 0.01, 0.035, 0.06], count),
        term=dice.integers(1, 25, count),
        kind=dice.choice(dice.pick(BOND_KINDS, BOND_KINDS, ("fixed",)), count).astype(object),
        sector=dice.choice(["government", "corporate", "covered", ""], count).astype(object),
        index_ratio=dice.choice([0.9, 1, 1.2], count),
        inflation=dice.choice([-0.01, 0.02], count),
    )


def _holdings(dice, total):
    classes = ["cash", *["equity"] * dice.pick(1, 3, 0), *["property"] * dice.pick(1, 2, 0)]
    value = dice.uniform(0.5, 1.5, len(classes)) * total / len(classes)
    book = value * [1, *dice.uniform(0.6, 1.5, len(classes) - 1)]
    if len(classes) > 1 and dice.chance(0.1):
        value[-1] = 0.0
    return table(Holdings, market_value=value, book_value=book, asset_class=classes)


def _caps(dice, total, curve, economy):
    count = dice.pick(0, 0, 1, 3)
    if not count:
        return Caps.empty()
    strike = curve.spot_rates(10) + dice.uniform(-0.01, 0.03, count)
    caps = Caps(
        market_value=np.zeros(count),
        book_value=total * dice.uniform(0, 0.01, count),
        nominal=total * dice.uniform(0.1, 0.5, count),
        strike=strike,
        term=dice.integers(1, 15, count),
        barrier=strike + dice.choice([inf, 0.02], count),
        rate_variances=np.tile(economy.long_bond_variances(15)[:, None], count),
    )
    # The last is too dear for its payments to be scaled to.
    return replace(caps, market_value=cap_values(caps, curve) * dice.choice([0.7, 1.4, 15], count))
