"""Funds for the tests: small ones built by hand, and Hypothesis strategies for wild ones."""

from dataclasses import fields, replace
from math import inf
from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st

from alm.market.curve import Curve
from alm.projection.fund import Bonds, Fund, Holding, ModelPoints
from alm.projection.rules import Allocation, Behaviour, DynamicLapses, Investment, ProfitSharing
from alm.scenarios.economy import Economy

DECREMENTS = ("death_rates", "surrender_rates", "partial_rates")
CALM = Economy(rate_volatility=0, equity_volatility=0, property_volatility=0)
MIXED = Allocation(bonds=0.7, equity=0.15, property=0.1, cash=0.05)
RISING_CURVE = Curve(np.array([1.0, 10.0, 30.0]), np.array([0.015, 0.025, 0.03]))


def flat_curve(rate):
    return Curve(np.array([1.0]), np.array([rate]))


def model_points(horizon, **columns):
    """Points that pay no charge and never leave, but for `columns`. A list gives a value a point."""
    columns = {"policies": 1, "reserve": 1000, "guarantee_years": inf, "term": inf} | columns
    count = np.broadcast(*columns.values()).shape[-1:] or (1,)
    names = [field.name for field in fields(ModelPoints)]
    shapes = {name: (horizon, *count) if name in DECREMENTS else count for name in names}
    return ModelPoints(**{name: np.full(shapes[name], columns.get(name, 0), float) for name in names})


def bond_lines(*lines):
    """Each line is (nominal, coupon rate, term, book value, market value)."""
    nominal, coupon_rate, term, book_value, market_value = np.array(lines, float).reshape(-1, 5).T
    return Bonds(nominal, coupon_rate, term.astype(int), book_value, market_value)


def cash_fund(savings, **changes):
    """A fund that holds its savings reserves in cash and has nothing else, but for `changes`."""
    fund = Fund(
        savings=savings,
        bonds=bond_lines(),
        equity=Holding(),
        property=Holding(),
        cash=float(savings.reserve.sum()),
        profit_reserve=(),
        capitalisation_reserve=0.0,
        liquidity_reserve=0.0,
        investment=Investment(dividend_yield=0, rent_yield=0),
        behaviour=Behaviour(),
        dynamic_lapses=DynamicLapses(law="none"),
        profit_sharing=ProfitSharing(legal_minimum=False),
    )
    return replace(fund, **changes)


def typical_fund(horizon=15, **changes):
    """Savings of 1,000 under three guarantees, with every class of asset and every reserve."""
    fund = Fund(
        savings=model_points(
            horizon,
            policies=[50, 30, 5],
            reserve=[600, 300, 100],
            guaranteed_rate=[0, 0.015, 0.04],
            guarantee_years=[inf, 6, inf],
            credited_rate=[0.025, 0.025, 0.04],
            term=[inf, inf, 9],
            charge_rate=0.006,
            commission_rate=0.002,
            surrender_penalty=[0.01, 0, 0],
            expense=0.02,
            death_rates=[0.01, 0.02, 0.05],
            surrender_rates=0.04,
            partial_rates=0.02,
        ),
        bonds=bond_lines((400, 0.03, 4, 405, 415), (400, 0.02, 12, 395, 370)),
        equity=Holding(170, 140),
        property=Holding(100, 105),
        cash=60.0,
        profit_reserve=(5.0,) * 8,
        capitalisation_reserve=10.0,
        liquidity_reserve=0.0,
        investment=Investment(fee_rate=0.001),
        behaviour=Behaviour(),
        dynamic_lapses=DynamicLapses(),
        profit_sharing=ProfitSharing(),
    )
    return replace(fund, **changes)


def take(table, indices):
    """These model points or bond lines, in this order."""
    return replace(table, **{field.name: getattr(table, field.name)[..., indices] for field in fields(table)})


def size(fund):
    """The scale against which amounts are compared."""
    return max(fund.market_value(), sum(fund.reserves().values()))


class Case(NamedTuple):
    fund: Fund
    allocation: Allocation
    curve: Curve
    economy: Economy
    seed: int


@st.composite
def cases(draw):
    """A fund, its rules and its market.

    Hypothesis picks the features, and a seeded generator the amounts. Its own floats would cluster
    on denormals and exact ties, which test rounding rather than rules.
    """
    seed = draw(st.integers(0, 2**32))
    random = np.random.default_rng(seed)

    def pick(*choices):
        return draw(st.sampled_from(choices))

    savings = _random_points(random, pick)
    total = float(savings.reserve.sum())
    fund = Fund(
        savings=savings,
        bonds=_random_bonds(random, pick(3, 1, 6, 0), total),
        equity=_random_holding(random, pick(0.15, 0, 0.5) * total),
        property=pick(_random_holding(random, 0.1 * total), Holding(), Holding(0.0, 0.02 * total)),
        cash=random.uniform(0.01, 0.1) * total,
        profit_reserve=tuple(random.uniform(0, 0.015 * total, pick(8, 3, 0)).tolist()),
        capitalisation_reserve=pick(0.02, 0) * total,
        liquidity_reserve=pick(0, 0.01) * total,
        investment=Investment(
            reinvestment_term=pick(10, 1, 4, 25),
            dividend_yield=pick(0.025, 0),
            rent_yield=pick(0.04, 0),
            fee_rate=pick(0.002, 0),
            liquidity_reserve_years=pick(3, 1, 8),
        ),
        behaviour=Behaviour(expense_inflation=random.uniform(-0.01, 0.05), lapse_timing=pick(0.5, 0, 1, 0.3)),
        dynamic_lapses=pick(
            DynamicLapses(),
            DynamicLapses(law="none"),
            DynamicLapses(alpha=-0.015, beta=0, gamma=0, delta=0.01, minimum=-0.2, maximum=0.9),
        ),
        profit_sharing=_random_sharing(random, pick),
    )
    # Scale the assets to the capital wanted. With the last one the fund runs dry and borrows.
    liabilities = sum(fund.reserves().values())
    fund = _scale_assets(
        fund, liabilities * (1 + pick(0.05, 1, -0.05, -0.6)) / (liabilities + fund.capital())
    )

    weights = random.uniform(0.1, 1, 4) * pick((6, 1, 1, 1), (0, 1, 1, 1), (1, 0, 0, 0), (1, 3, 0, 0))
    allocation = Allocation(**dict(zip(Allocation.model_fields, weights / weights.sum(), strict=True)))
    rates = pick(0.025, -0.008, 0.06) + random.uniform(-0.006, 0.006, 4)
    economy = Economy(
        mean_reversion=pick(0.05, 0, 0.4),
        rate_volatility=pick(0.007, 0.015),
        equity_volatility=pick(0.18, 0.35),
        rate_equity_correlation=pick(0.2, -0.4),
    )
    return Case(
        fund,
        pick(allocation, fund.current_allocation()),
        Curve(np.array([1.0, 5.0, 12.0, 30.0]), rates),
        economy,
        seed,
    )


def _random_points(random, pick):
    horizon, count = pick(12, 3, 20), pick(4, 1, 7)
    # Few contracts for many points, so that some share a cohort and others do not.
    contracts = random.integers(3, size=count)

    def by_contract(*choices):
        return random.choice(choices, 3)[contracts]

    def decrements(highest):
        rates = random.uniform(0, highest, (horizon, count))
        return np.where(random.random(rates.shape) < 0.01, 1.0, rates)

    return model_points(
        horizon,
        policies=random.uniform(1, 100, count),
        reserve=random.uniform(100, 1000, count) * pick(1, 1e7),
        guaranteed_rate=by_contract(*pick((-0.006, 0, 0.01, 0.025, 0.045), (0,), (-0.006, 0.045), (0.02,))),
        guarantee_years=by_contract(inf, inf, 0, 2, 7),
        credited_rate=by_contract(-0.003, 0.015, 0.03, 0.05),
        term=random.choice(pick((inf,), (inf, 1, 6, 12), (2, 5)), count),
        charge_rate=by_contract(0, 0.006, 0.01),
        commission_rate=by_contract(0, 0.003),
        surrender_penalty=by_contract(0, 0.05),
        expense=random.uniform(0, 0.05, count),
        death_rates=decrements(0.06),
        surrender_rates=decrements(0.1),
        partial_rates=decrements(0.05),
    )


def _random_bonds(random, count, total):
    nominal = random.uniform(0.5, 1, count) * total / max(count, 1)
    coupon_rate, term = random.choice([0, 0.01, 0.035, 0.06], count), random.integers(1, 31, count)
    book_value, market_value = nominal * random.uniform(0.88, 1.12, (2, count))
    return Bonds(nominal, coupon_rate, term, book_value, market_value)


def _random_holding(random, value):
    return Holding(value, value * random.uniform(0.6, 1.3))


def _random_sharing(random, pick):
    minimum_gains = pick(0, 0.008)
    return ProfitSharing(
        last_rate=random.uniform(-0.005, 0.05),
        pass_through_up=random.uniform(),
        pass_through_down=random.uniform(),
        high_guarantee=pick(0.035, 0.01),
        profit_share=pick(0.9, 1, 0.5),
        minimum_margin=pick(0.004, 0),
        minimum_gains=minimum_gains,
        maximum_gains=minimum_gains + pick(0.02, 0, 0.5),
        release_limit=pick(1 / 3, 0, 1),
        reserve_cap=pick(0.08, 0.01, 1, 0),
        extra_rate_cap=pick(0.25, 0.005),
        legal_minimum=pick(True, False),
        legal_financial_share=pick(0.85, 1),
        legal_technical_share=pick(0.9, 0.5),
    )


def _scale_assets(fund, factor):
    bonds = fund.bonds
    amounts = {name: getattr(bonds, name) * factor for name in ("nominal", "book_value", "market_value")}
    return replace(
        fund,
        bonds=replace(bonds, **amounts),
        equity=Holding(fund.equity.market_value * factor, fund.equity.book_value * factor),
        property=Holding(fund.property.market_value * factor, fund.property.book_value * factor),
        cash=fund.cash * factor,
    )
