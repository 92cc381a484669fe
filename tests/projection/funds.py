"""Small funds built by hand, for the tests."""

from math import inf
from typing import NamedTuple

import numpy as np

from alm.market.curve import Curve
from alm.projection.fund import Entity, Fund, Mix
from alm.projection.investments import Bonds, Holding, Holdings
from alm.projection.policies import ModelPoints
from alm.projection.rules import Allocation, DynamicLapses, Investment, ProfitSharing
from alm.scenarios.economy import Economy

DECREMENTS = ("death_rates", "surrender_rates", "partial_rates")
METHODS = ("internal", "flexing", "exact-flexing")
CALM = Economy(rate_volatility=0, equity_volatility=0, property_volatility=0)
MIXED = Allocation(bonds=0.7, equity=0.15, property=0.1, cash=0.05)
RISING_CURVE = Curve(np.array([1.0, 10.0, 30.0]), np.array([0.015, 0.025, 0.03]))


class Case(NamedTuple):
    """An entity, the mix that it takes up, and its market."""

    entity: Entity
    mix: Mix
    curve: Curve
    economy: Economy = CALM
    seed: int = 0


def case_of(fund, curve, allocation=None, *, economy=CALM, seed=0, method="internal"):
    """One fund, named `fund`, which keeps its allocation unless given another."""
    mix = {"fund": allocation or fund.current_allocation()}
    return Case(Entity({"fund": fund}, method), mix, curve, economy, seed)


def flat_curve(rate):
    return Curve(np.array([1.0]), np.array([rate]))


def table(kind, years=0, /, **columns):
    """Lines of this kind. A list gives a value a line, and rates by year are the same for `years` years."""
    count = np.broadcast_shapes((1,), *(np.shape(value)[-1:] for value in columns.values()))

    def column(name, value):
        if np.asarray(value).dtype.kind in "UO":
            return np.full(count, value, object)
        whole = name == "term" and hasattr(kind, "total")
        return np.full((years, *count) if name.endswith("_rates") else count, value, int if whole else float)

    return kind(**{name: column(name, value) for name, value in columns.items()})


def model_points(horizon, **columns):
    """Points of 1,000 that pay no charge and never leave, but for `columns`."""
    return table(
        ModelPoints, horizon, **{"policies": 1, "reserve": 1000} | dict.fromkeys(DECREMENTS, 0) | columns
    )


def bond_lines(*lines, **columns):
    """Each line is (nominal, coupon rate, term, book value, market value)."""
    names = ("nominal", "coupon_rate", "term", "book_value", "market_value")
    return table(Bonds, **dict(zip(names, np.array(lines, float).T, strict=True)), **columns)


def holdings(cash=0.0, **classes):
    """Cash, and a line for each class given as a `Holding`."""
    classes["cash"] = Holding(cash, cash)
    market_value, book_value = zip(*classes.values(), strict=True)
    return table(Holdings, market_value=market_value, book_value=book_value, asset_class=list(classes))


def _fund(parts):
    """`cash`, `equity` and `property` stand for a line each."""
    lines = holdings(**{name: parts.pop(name) for name in ("cash", "equity", "property") if name in parts})
    return Fund(**{"horizon": len(parts["savings"].death_rates), "holdings": lines} | parts)


def cash_fund(savings, **changes):
    """A fund that holds its savings reserves in cash and has nothing else, but for `changes`."""
    parts = {
        "savings": savings,
        "cash": float(savings.reserve[savings.start == 0].sum()),
        "investment": Investment(dividend_yield=0, rent_yield=0),
        "dynamic_lapses": DynamicLapses(law="none"),
        "profit_sharing": ProfitSharing(legal_minimum=False),
    }
    return _fund(parts | changes)


def typical_fund(horizon=15, **changes):
    """Savings of 1,000 under three guarantees, with every class of asset and every reserve."""
    parts = {
        "savings": model_points(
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
        "bonds": bond_lines((400, 0.03, 4, 405, 415), (400, 0.02, 12, 395, 370)),
        "equity": Holding(170, 140),
        "property": Holding(100, 105),
        "cash": 60.0,
        "profit_reserve": (5.0,) * 8,
        "capitalisation_reserve": 10.0,
        "investment": Investment(fee_rate=0.001),
    }
    return _fund(parts | changes)


def size(fund):
    """The scale against which the amounts of a fund, or of an entity, are compared."""
    return max(fund.market_value(), sum(fund.reserves().values()))
