"""Pension funds built by hand or at random, and their books by the kernel."""

import numpy as np

from alm.market.curve import Curve
from alm.pension.accounts import project_books
from alm.projection.engine import FundEngine
from alm.projection.fund import Fund
from alm.projection.investments import Bonds, Holdings
from alm.projection.markets import cut_into_tiles
from alm.projection.policies import Pensions
from alm.projection.pricing import bond_values
from alm.projection.rules import Behaviour, Investment, ProductTerms, ProfitSharing, Tax

CURVE = Curve(np.array([1.0, 10.0, 30.0]), np.array([0.005, 0.02, 0.03]))
HOLDS = {"rebalancing": "buy-and-hold", "liquidity_reserve_years": 8}


def holdings(**classes):
    """Each class is given its market and book values."""
    market, book = np.array(list(classes.values()), float).T
    return Holdings(market_value=market, book_value=book, asset_class=np.array(list(classes), object))


def bond_lines(nominal, coupon, term, book, curve=CURVE):
    columns = {
        "nominal": np.array(nominal, float),
        "coupon_rate": np.array(coupon, float),
        "term": np.array(term),
    }
    values = bond_values(Bonds(market_value=columns["nominal"], book_value=0, **columns), curve)
    return Bonds(market_value=values, book_value=np.array(book, float), **columns)


def one_member(survivors, horizon, **columns):
    survivors = np.array(survivors, float)
    rates = (1 - survivors[1:] / survivors[:-1])[:, None]
    points = Pensions(policies=np.ones(1), reserve=1000, death_rates=rates, reserving_rates=rates, **columns)
    return Fund(
        horizon=horizon,
        pensions=points,
        holdings=holdings(cash=(1000, 1000)),
        investment=Investment(**HOLDS, dividend_yield=0),
        profit_sharing=ProfitSharing(profit_share=0, legal_minimum=False, profits="retained"),
    )


def random_fund(seed, horizon=10):
    """Every named variant occurs, and some funds must sell all that they have."""
    random = np.random.default_rng(seed)
    count, lines = random.integers(1, 6), random.integers(1, 6)

    def rates(high):
        return random.uniform(0, high, count)

    def either(*choices):
        return choices[random.integers(len(choices))]

    reserving = np.minimum(rates(0.12) * 1.2 ** np.arange(60)[:, None] + 0.002, 0.7)
    reserving[np.arange(60)[:, None] >= random.integers(7, 60, count)] = 1
    small = (
        "charge_rate",
        "commission_rate",
        "annuity_charge_rate",
        "annuity_commission_rate",
        "expense_rate",
    )
    larger = ("guaranteed_rate", "technical_rate", "discount_rate", "premium_growth", "dropout_rate")
    larger += ("premium_charge", "premium_commission", "premium_expense", "surrender_rates")
    points = Pensions(
        policies=1 + rates(9),
        reserve=100 + rates(900),
        death_rates=np.where(reserving >= 1, 1, reserving * either(1, 0.8, 1.2)),
        reserving_rates=reserving,
        product=random.choice(np.array(["one", "other"], object), count),
        retirement=random.integers(-4, 7, count).clip(0),
        premium=rates(either(0, 30)),
        expense=rates(0.3),
        **{name: rates(0.008) for name in small},
        **{name: rates(0.04) for name in larger},
    )
    assets, risky = points.reserve.sum() * random.uniform(0.85, 1.2), either(0.0, 0.05, 0.3, 0.7)
    book = assets * (1 - risky) * random.dirichlet(np.ones(lines))
    pockets = assets * risky * np.array([0.8, 0.2])
    pockets = np.column_stack([pockets * random.uniform(0.6, 1.3, 2), pockets])
    return Fund(
        horizon=horizon,
        pensions=points,
        products={"other": ProductTerms(profit_share=random.uniform(0.8, 1))},
        bonds=bond_lines(
            book * random.uniform(0.9, 1.1, lines),
            random.uniform(0, 0.05, lines),
            random.integers(1, 16, lines),
            book,
        ),
        holdings=holdings(equity=pockets[0], property=pockets[1]),
        investment=Investment(
            **HOLDS,
            reinvestment_term=either(3, 10, 15),
            amortisation=either("linear", "actuarial"),
            bond_gains=either("income", "reserve"),
            liquidity_reserve_follows_sales=either(True, False),
            fee_rate=either(0, 0.002),
        ),
        behaviour=Behaviour(pension_deaths=either("paid", "kept"), timing=either("year-end", "mid-year")),
        profit_sharing=ProfitSharing(
            profits="retained",
            legal_minimum=either(True, True, False),
            technical_interest=either("included", "added"),
            charges_cut_guarantee=either(True, False),
        ),
        tax=Tax(rate=0.3333, relieves_losses=False),
    )


def engine_of(fund, curve=CURVE):
    return FundEngine(fund, fund.current_allocation(), curve, trades=False, splits_benefits=True)


def books_on(fund, factors, curve=CURVE):
    engine = engine_of(fund, curve)
    prices = curve.yearly_prices(fund.horizon + engine.depth)
    return project_books(engine, cut_into_tiles(factors), prices, factors.discount.shape[1])
