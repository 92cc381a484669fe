"""The source's proxy: today's balance sheet edited to each node of a grid, revalued, and fitted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress, product
from typing import Any, Self

import numpy as np
import xarray as xr
from scipy.optimize import brentq

from alm.arrays import Floats, Integers
from alm.capital.formula.shocks import Basis
from alm.capital.formula.tree import EQUITY_SHOCKS
from alm.market.curve import MATURITIES, Curve
from alm.market.risk_free import RiskFree
from alm.projection.rules import VINTAGES, Allocation
from alm.stages import Block, Quantity, Stage
from alm.strategy.conditions import CENTRAL, Conditions
from alm.strategy.drivers import LEVELS, five_drivers, is_outside, over
from alm.strategy.exact import Revaluer, scr_of, scr_with_error
from alm.strategy.ledger import BOOKED, TRADED, Ledger
from alm.strategy.mixes import Candidate
from alm.strategy.polynomial import Fit, Polynomial, monomials, pruned
from alm.strategy.shocks import move_curve
from alm.strategy.walk import Plan, Steered

BOUNDS = ("low", "high")
LARGEST_SHIFT = 0.1
GAIN_LIMITS = (-1.0, 0.9)
"""Of the unrealised gain over the value of the assets that bear it, since a book value must stay positive."""
_NODE = tuple(LEVELS)
QUANTITIES = {
    "achieved": Quantity((*_NODE, "driver"), "1", "the drivers of the edited balance sheet"),
    "own_funds": Quantity(
        (*_NODE, "bound", "fund", "shock"), "money", "at each bound of the symmetric adjustment"
    ),
    "scr_error": Quantity((*_NODE, "bound"), "money", "standard error of the market SCR"),
}


def hypercube_stage(plan: Plan, current: Candidate, levels: Sequence[Floats], revaluer: Revaluer) -> Stage:
    """Every node meets the same risk-neutral paths."""
    others = {
        "driver": _NODE,
        "bound": BOUNDS,
        "fund": list(plan.basis.entity.funds),
        "shock": revaluer.shocks,
    }
    return Stage(
        name="strategy/hypercube",
        title="Hypercube",
        labels=dict(zip(_NODE, levels, strict=True)) | others,
        quantities=QUANTITIES,
        block_sizes=dict.fromkeys(_NODE[:2], 1),
        compute=partial(_value_nodes, plan, current, levels, revaluer),
    )


def _value_nodes(
    plan: Plan, current: Candidate, levels: Sequence[Floats], revaluer: Revaluer, block: Block
) -> dict[str, Floats]:
    bond_gain, profit_reserve = (levels[at][block[name]].item() for at, name in enumerate(_NODE[:2]))
    funds, gains, basis = plan.funds(current), levels[2], plan.basis
    curve = curve_for(bond_gain, list(compress(funds, plan.is_steered)), basis.curve, plan.depth)
    limit, terms = basis.rules.equity.adjustment.limit, basis.entity.horizon + plan.depth
    low = Conditions.on(0, [curve], -limit, basis.rules, terms).take(np.zeros(len(gains), int))
    is_equity = [name == CENTRAL or name in EQUITY_SHOCKS for name in revaluer.shocks]
    achieved, values = [], []
    for shares in product(*levels[3:]):
        aimed, ledgers = [], []
        for fund, is_steered in zip(funds, plan.is_steered, strict=True):
            ledgers.append(fund.opening.take(np.zeros(len(gains), int)))
            move_curve(ledgers[-1], 0, low.curves[CENTRAL])
            aimed.append(edit(fund, ledgers[-1], profit_reserve, gains, *shares) if is_steered else fund)
        bounds = np.stack([revaluer.own_funds(aimed, ledgers, low)] * 2, axis=1)
        high = replace(low, adjustment=-low.adjustment)
        bounds[:, 1][:, :, is_equity] = revaluer.own_funds(
            aimed, ledgers, high, list(compress(revaluer.shocks, is_equity))
        )
        achieved.append(five_drivers(ledgers, plan.is_steered))
        values.append(bounds)
    batches = np.stack(values, axis=1)
    results = (
        np.stack(achieved, axis=1),
        batches.mean(axis=-1),
        scr_with_error(batches, revaluer.shocks, basis)[1],
    )
    shape = (1, 1, *map(len, levels[2:]))
    return {
        name: each.reshape(shape + each.shape[2:]) for name, each in zip(QUANTITIES, results, strict=True)
    }


def curve_for(bond_gain: float, funds: Sequence[Steered], curve: RiskFree, depth: int) -> RiskFree:
    """Shifted in parallel until bonds are worth that multiple of their book value, or as near as can be."""

    def shifted(old: Curve, shift: float) -> Curve:
        return Curve(MATURITIES, old.spot_rates(MATURITIES) + shift)

    def gap(shift: float) -> float:
        ledgers = [fund.opening.take() for fund in funds]
        for ledger in ledgers:
            move_curve(ledger, 0, shifted(curve, shift).yearly_prices(depth)[:, None])
        return float(five_drivers(ledgers, [True] * len(funds))[0, 0] - bond_gain)

    ends = (-LARGEST_SHIFT, LARGEST_SHIFT)
    is_met = gap(ends[0]) * gap(ends[1]) < 0
    shift = brentq(gap, *ends) if is_met else min((0.0, *ends), key=lambda each: abs(gap(each)))
    basic, market = shifted(curve.basic, shift), shifted(curve.market, shift)
    return replace(
        curve, maturities=MATURITIES, rates=shifted(curve, shift).rates, basic=basic, market=market
    )


def edit(
    fund: Steered, ledger: Ledger, profit_reserve: float, gains: Floats, equity: float, buildings: float
) -> Steered:
    """Bring the states to these drivers, and return the fund with that mix as its target.

    Nothing is realised and book capital stays as it is, so the assets grow or shrink until the books balance.
    """
    book = ledger.total(*BOOKED) - ledger["cap_book"] - ledger["profit_reserve"]
    _set_profit_reserve(fund, ledger, profit_reserve)
    bonds = max(1 - equity - buildings - fund.allocation.cash, 0.0) if ledger["bond_value"].all() else 0.0
    wealth, risky = ledger.total(*TRADED), equity + buildings
    gain = np.clip(gains * ledger["with_profits"], *(limit * risky * wealth for limit in GAIN_LIMITS))
    cost = over(ledger["bond_book"], ledger["bond_value"], 1.0)
    wealth = (book + ledger["profit_reserve"] + gain) / (1 - bonds + bonds * cost)

    kept = over(bonds * wealth, ledger["bond_value"])
    for name in ("bond_value", "bond_book", "variable_value", "variable_book", "bonds_original"):
        ledger[name] *= kept
    for ladder in ("ladder", "variable_ladder"):
        for name in ledger.rows[ladder].dtype.names:
            ledger.part(ladder, name)[:] *= kept
    for name, share in {"equity": equity, "property": buildings}.items():
        held = share * (wealth - gain / (risky or 1))
        ledger[f"{name}_original"] = over(held, ledger[f"{name}_book"])
        ledger[f"{name}_value"], ledger[f"{name}_book"] = share * wealth, held
    ledger["cash"] = (1 - bonds - risky) * wealth
    return fund.aiming_at(Allocation(bonds=bonds, equity=equity, property=buildings, cash=1 - bonds - risky))


def _set_profit_reserve(fund: Steered, ledger: Ledger, ratio: float) -> None:
    """Each product keeps the ages of its reserve. One that had none gets all ages alike."""
    count = fund.engine.terms.liabilities.with_profits
    wanted, rows = ratio * ledger.part("products", "reserve")[:count], ledger.vintages()[:count]
    ages = over(ledger.values[rows], ledger.values[rows].sum(axis=1, keepdims=True), 1 / VINTAGES)
    ledger.values[rows] = ages * wanted[:, None]
    ledger.part("products", "profit_reserve")[:count] = wanted
    ledger["profit_reserve"] = wanted.sum(axis=0)


@dataclass(frozen=True, eq=False)
class Cubic:
    """One pruned cubic for each bound of the symmetric adjustment, and the range that they were fitted on."""

    bounds: tuple[Polynomial, ...]
    limit: float
    low: Floats
    high: Floats

    def __call__(self, drivers: Floats, adjustment: Floats | float) -> Floats:
        """For today's size. A cubic can go negative outside its range, so it is floored."""
        low, high = (polynomial(drivers) for polynomial in self.bounds)
        return between_bounds(low, high, adjustment, self.limit).clip(0)

    def is_outside(self, drivers: Floats) -> Floats:
        return is_outside(drivers, self.low, self.high)


def between_bounds(low: Floats, high: Floats, adjustment: Floats | float, limit: float) -> Floats:
    return low + (high - low) * (adjustment + limit) / (2 * limit or 1)


@dataclass(frozen=True, eq=False)
class Hypercube:
    """The nodes in a row, the last driver varying fastest."""

    levels: list[Floats]
    drivers: Floats
    own_funds: Floats
    """Shaped (node, fund, shock), at today's symmetric adjustment."""
    shocks: list[str]
    scr: Floats
    error: float
    """The mean standard error of a node's SCR."""
    fits: tuple[Fit, ...]
    cubic: Cubic

    @classmethod
    def of(cls, cube: xr.Dataset, basis: Basis) -> Self:
        drivers, bounds = (
            cube[name].values.reshape(-1, *cube[name].shape[len(_NODE) :])
            for name in ("achieved", "own_funds")
        )
        shocks, limit = cube["shock"].values.tolist(), basis.rules.equity.adjustment.limit
        powers = monomials(list(LEVELS.values()), 3)
        fits = tuple(pruned(drivers, scr, powers) for scr in scr_of(bounds, shocks, basis).T)
        today = between_bounds(bounds[:, 0], bounds[:, 1], basis.symmetric_adjustment(), limit)
        cubic = Cubic(
            tuple(each.polynomial for each in fits), limit, drivers.min(axis=0), drivers.max(axis=0)
        )
        levels, error = [cube[name].values for name in _NODE], float(cube["scr_error"].mean())
        return cls(levels, drivers, today, shocks, scr_of(today, shocks, basis), error, fits, cubic)

    def by_level(self, values: Floats | Integers, driver: int) -> Floats:
        """A figure of each node, shaped (level of this driver, node that has it)."""
        cube: Any = values.reshape([len(levels) for levels in self.levels])
        return np.moveaxis(cube, driver, 0).reshape(cube.shape[driver], -1)
