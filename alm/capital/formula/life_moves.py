"""Instant changes in lives, lapses and expenses, on the policies that they hurt or on all."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.capital.formula.market_moves import cash_line
from alm.capital.formula.position import Position
from alm.projection.by_point import point_values
from alm.projection.cohorts import KINDS
from alm.projection.fund import Fund
from alm.projection.policies import CashFlows, ModelPoints, Pensions, Protection
from alm.projection.trading import traded_to

ROUNDING = 1e-10
"""A provision that rises by less than this share of itself is not hurt."""

Columns = dict[str, dict[str, Floats]]
"""New columns, by table of the fund."""


class Decrements(NamedTuple):
    """New death and surrender rates. A rate of 1, the end of a table or a forced exit, stays 1."""

    mortality: float = 0.0
    catastrophe: float = 0.0
    lapse: float = 0.0
    lapse_limit: float = 1.0
    """The most that a surrender rate can fall."""
    surrender_rate: float | None = None
    """In place of every year's, for those who can leave."""
    by_product: tuple[tuple[str, float], ...] = ()
    """The products that have another `surrender_rate`."""

    def columns(self, table: Any) -> dict[str, Floats]:
        changes: dict[str, Callable[[Floats], Floats]] = {
            "death_rates": self._deaths,
            "spouse_death_rates": self._deaths,
            "surrender_rates": lambda rates: self._exits(rates, table, _may_surrender(table)),
            "partial_rates": self.lapses,
        }
        result = {}
        for name in (name for name in changes if hasattr(table, name) and len(table)):
            old = getattr(table, name)
            old = old if old.ndim == 2 else np.broadcast_to(old, table.death_rates.shape)
            new = np.where(old >= 1, 1.0, changes[name](old).clip(0, 1))
            if (new != old).any():
                result[name] = new
        return result

    def dropouts(self, members: Pensions) -> dict[str, Floats]:
        """To stop paying is to lapse too. It is the only way out for a member who cannot surrender."""
        old = members.dropout_rate
        new = np.where(old >= 1, 1.0, self._exits(old, members, ~_may_surrender(members)).clip(0, 1))
        new = np.where(_pays(members), new, old)
        return {"dropout_rate": new} if (new != old).any() else {}

    def _deaths(self, rates: Floats) -> Floats:
        return rates * (1 + self.mortality) + self.catastrophe * (np.arange(len(rates)) == 0)[:, None]

    def lapses(self, rates: Floats) -> Floats:
        return np.maximum(rates * (1 + self.lapse), rates - self.lapse_limit)

    def _exits(self, rates: Floats, table: Any, can_leave: Any) -> Floats:
        if self.surrender_rate is None:
            return self.lapses(rates)
        return np.where(can_leave, _by_point(table, self.surrender_rate, dict(self.by_product)), rates)


def move_decrements(position: Position, decrements: Decrements, only_if_hurt: bool) -> Position:
    """Surrender and drop-out are two options, so a member may be hurt by one and not by the other."""
    fund = position.fund
    columns = {name: decrements.columns(getattr(fund, name)) for name in KINDS.values()}
    dropouts = {"pensions": decrements.dropouts(fund.pensions)}
    if only_if_hurt:
        columns, dropouts = _where_hurt(position, columns), _where_hurt(position, dropouts)
    columns["pensions"] |= dropouts["pensions"]
    return replace(position, fund=_with(fund, columns)) if any(columns.values()) else position


def _where_hurt(position: Position, changes: Columns) -> Columns:
    fund, columns = position.fund, dict(changes)
    if any(columns.values()):
        before, after = (
            _provisions(position),
            point_values(position.engine(), position.curve, _with(fund, columns)),
        )
        for name, new in columns.items():
            hurt, table = _rises(before[name], after[name]), getattr(fund, name)
            kept = {column: np.where(hurt, rates, getattr(table, column)) for column, rates in new.items()}
            columns[name] = kept if hurt.any() else {}
    return columns


def swap_tables(position: Position, shock: str, only_if_hurt: bool) -> Position:
    """Take another model's cash flows under this shock, for the products that have them."""
    result = position
    for at, table in enumerate(position.fund.cash_flows):
        if shock in table.shocked:
            new = replace(table, flows=table.shocked[shock])
            if not only_if_hurt or _is_worse(position, _with_table(position, at, new)):
                result = _with_table(result, at, new)
    return result


def raise_expenses(position: Position, change: float, inflation: float, shock: str) -> Position:
    """Investment fees rise too; commissions are fixed by contract. A table made for `shock` has its rise."""
    if not change and not inflation:
        return position
    fund, factor = position.fund, 1 + change
    tables = tuple(
        table if shock in table.shocked else _scaled(table, {"expenses": factor}) for table in fund.cash_flows
    )
    columns = {name: {"expense": getattr(fund, name).expense * factor} for name in KINDS.values()}
    columns["pensions"] |= {
        name: getattr(fund.pensions, name) * factor for name in ("expense_rate", "premium_expense")
    }
    fund = replace(
        _with(fund, columns),
        cash_flows=tables,
        investment=fund.investment.model_copy(update={"fee_rate": fund.investment.fee_rate * factor}),
        behaviour=fund.behaviour.model_copy(
            update={"expense_inflation": fund.behaviour.expense_inflation + inflation}
        ),
    )
    return replace(position, fund=fund)


def raise_annuities(position: Position, change: float, only_revisable: bool) -> Position:
    """Their book reserve rises with them, at the shareholder's cost."""
    annuities, pensions = position.fund.annuities, position.fund.pensions
    factor = 1 + change * (annuities.revisable if only_revisable else np.ones(len(annuities)))
    in_payment = 1 + change * (pensions.retirement == 0) * (not only_revisable)
    if (factor == 1).all() and (in_payment == 1).all():
        return position
    columns = {
        "annuities": {"amount": annuities.amount * factor, "reserve": annuities.reserve * factor},
        "pensions": {"reserve": pensions.reserve * in_payment},
    }
    return replace(position, fund=_with(position.fund, columns))


def surrender_now(
    position: Position, share: float, by_product: Mapping[str, float], only_if_hurt: bool, shock: str
) -> Position:
    """A share of the policies in force leaves, and the fund sells assets pro rata to pay them.

    With `only_if_hurt`, members stop paying premiums instead, where that costs the fund more.
    """
    fund, columns, paid, units = position.fund, Columns(), 0.0, 0.0
    for name in ("savings", "unit_linked", "pensions", "protection"):
        table = getattr(fund, name)
        can_leave, value = _surrender_terms(table)
        shares = _by_point(table, share, by_product)
        leaving = can_leave * shares
        if only_if_hurt and leaving.any():
            leaving = leaving * _rises(_provisions(position)[name], value)
        if only_if_hurt and name == "pensions" and (shares * _pays(table)).any():
            stops = _costs_more_paid_up(position, np.where(leaving > 0, value, _provisions(position)[name]))
            leaving = leaving * ~stops
            if (shares * stops).any():
                columns[name] = {"premium": table.premium * (1 - shares * stops)}
        if leaving.any():
            columns[name] = columns.get(name, {}) | {
                "policies": table.policies * (1 - leaving),
                "reserve": table.reserve * (1 - leaving),
            }
            paid += float(leaving @ value)
            units += float(leaving @ table.reserve) * (name == "unit_linked")
    result = _paying(replace(position, fund=_with(fund, columns)), paid, units) if columns else position
    for at, table in enumerate(fund.cash_flows):
        part = by_product.get(table.product, share) * (shock not in table.shocked)
        if part and (not only_if_hurt or _is_worse(position, _table_leaves(position, at, part))):
            result = _table_leaves(result, at, part)
    return result


def _surrender_terms(table: ModelPoints | Pensions | Protection) -> tuple[Any, Floats]:
    """Who can leave today, and with what."""
    if isinstance(table, Protection):
        return True, np.zeros(len(table))
    if isinstance(table, Pensions):
        return _may_surrender(table), table.reserve
    return table.start == 0, table.reserve * (1 - table.surrender_penalty * (table.penalty_years >= 1))


def _may_surrender(table: Any) -> Any:
    """Members may only if they still save, and are given surrender rates."""
    if isinstance(table, Pensions):
        return (table.retirement > 0) & np.atleast_2d(table.surrender_rates).any(axis=0)
    return True


def _pays(members: Pensions) -> Any:
    return (members.retirement > 0) & (members.premium > 0)


def _costs_more_paid_up(position: Position, otherwise: Floats) -> Any:
    """For each member, whether the best estimate without any more premiums is above `otherwise`."""
    paid_up = _with(position.fund, {"pensions": {"premium": 0 * position.fund.pensions.premium}})
    return _rises(otherwise, point_values(position.engine(), position.curve, paid_up)["pensions"])


def _by_point(table: Any, share: float, by_product: Mapping[str, float]) -> Floats:
    return np.array([by_product.get(product, share) for product in table.product])


def _table_leaves(position: Position, at: int, share: float) -> Position:
    table = position.fund.cash_flows[at]
    rest = replace(
        _scaled(table, dict.fromkeys(table.flows, 1 - share)),
        reserve=table.reserve * (1 - share),
        policies=table.policies * (1 - share),
    )
    return _paying(_with_table(position, at, rest), share * table.reserve * (1 - table.surrender_penalty))


def _paying(position: Position, paid: float, units_sold: float = 0.0) -> Position:
    """The assets keep the shares that they have, which a market shock may have moved off the allocation."""
    held = position.fund.current_allocation()
    fund = replace(position.fund, holdings=position.fund.holdings.join(cash_line(units_sold - paid)))
    return replace(position, fund=traded_to(fund, held, position.curve), paid=position.paid + paid)


@lru_cache(maxsize=8)
def _provisions(position: Position) -> dict[str, Floats]:
    return point_values(position.engine(), position.curve)


def _rises(before: Floats, after: Floats) -> Any:
    return after - before > ROUNDING * np.abs(before)


def _is_worse(position: Position, moved: Position) -> bool:
    return position.forward_value() - moved.forward_value() > ROUNDING * position.fund.market_value()


def _with(fund: Fund, columns: Mapping[str, Mapping[str, Floats]]) -> Fund:
    return replace(
        fund, **{name: replace(getattr(fund, name), **new) for name, new in columns.items() if new}
    )


def _with_table(position: Position, at: int, table: CashFlows) -> Position:
    tables = position.fund.cash_flows
    return replace(position, fund=replace(position.fund, cash_flows=(*tables[:at], table, *tables[at + 1 :])))


def _scaled(table: CashFlows, factors: Mapping[str, float]) -> CashFlows:
    return replace(table, flows={name: flow * factors.get(name, 1.0) for name, flow in table.flows.items()})
