"""A fund's liabilities as the kernel reads them, and their part of its opening state."""

from functools import cached_property, lru_cache
from itertools import groupby, product
from typing import Any

import numpy as np

from alm.arrays import Floats
from alm.projection.cohorts import Group, group_cohorts
from alm.projection.flexing import LAPSE_LEVELS, MORTALITY_LEVELS
from alm.projection.fund import Fund, Method
from alm.projection.lanes import aligned_zeros, layout
from alm.projection.pension_years import member_years
from alm.projection.pools import Pools, has_extras
from alm.projection.rules import VINTAGES, ProductTerms
from alm.projection.run_off import AS_ASSUMED, Levels
from alm.projection.scratch import PLAN
from alm.projection.state import State
from alm.projection.terms import (
    ANNUITIES,
    PENSIONS,
    SAVINGS,
    UNIT_LINKED,
    Contract,
    Decrements,
    Extras,
    Liabilities,
    MemberYear,
    Range,
)


class Book:
    """Under `internal`, savings run by pool, and pensions always by point. Others follow the schedule."""

    def __init__(self, fund: Fund, method: Method, mortality_moves: bool = False) -> None:
        self.fund, self.method, self.groups = fund, method, group_cohorts(fund)
        self.pools = {
            group: Pools.of(group, mortality_moves)
            for group in self.groups
            if method == "internal" and group.kind in (SAVINGS, UNIT_LINKED) and group.points is not None
        }
        self.pensions = [group for group in self.groups if group.kind == PENSIONS]
        if self.pensions and (self.pensions != self.groups or fund.reserves()["profit_reserve"]):
            raise ValueError("a fund of pensions can have no other product, and no profit reserve")
        self.scheduled = [
            group for group in self.groups if group not in self.pools and group.kind != PENSIONS
        ]
        self.products = {
            name: list(groups) for name, groups in groupby(self.groups, lambda group: group.product)
        }
        self.counts = {
            "products": len(self.products),
            "flows": len(self.products),
            "cohorts": sum(len(group.firsts) for group in self.groups),
            "lines": sum(len(group.firsts) for group in self.scheduled),
            "points": sum(map(len, self.pools.values())),
            "members": len(fund.pensions),
        }

    @property
    def is_pooled(self) -> bool:
        return any(len(pools) < len(group.reserves) for group, pools in self.pools.items())

    @cached_property
    def liabilities(self) -> Liabilities:
        ranges, contracts = self._ranges(), self._contracts()
        return Liabilities(
            ranges,
            int(np.isin(ranges["kind"], (SAVINGS, ANNUITIES, PENSIONS)).sum()),
            contracts,
            *self._point_years(bool((contracts["plain"] > contracts["first"]).any())),
            self._member_years(),
            self._schedule([AS_ASSUMED]).reshape(self.fund.horizon, self.counts["lines"], 1, 1, len(PLAN)),
            lives_move=False,
            lags_ratios=self.method == "flexing",
        )

    @cached_property
    def moving_liabilities(self) -> Liabilities:
        """For paths in which mortality or lapses are outer risks."""
        schedule = self._schedule([Levels(*pair) for pair in product(MORTALITY_LEVELS, LAPSE_LEVELS)])
        shape = (*schedule.shape[:2], len(MORTALITY_LEVELS), len(LAPSE_LEVELS), len(PLAN))
        return self.liabilities._replace(schedule=schedule.reshape(shape), lives_move=True)

    def open(self, state: State) -> None:
        """Reserves are held before last year's growth, as the kernel leaves them."""
        cohorts, lines = state.cohorts, state.lines
        is_scheduled = self.liabilities.contracts["line"] >= 0
        growth = 1 + self._term("credited_rate")
        reserves = _joined([group.by_cohort(group.reserves) for group in self.groups]) / growth
        for name, values in {"reserve": reserves, "growth": growth}.items():
            cohorts[name][:] = values[:, None]
        cohorts["credited_rate"][:] = self._term("credited_rate")[:, None]
        cohorts["target_rate"][:] = self.fund.profit_sharing.last_rate
        cohorts["guaranteed_part"][:] = cohorts["exit_growth"][:] = cohorts["appetite"][:] = 1.0

        is_annuity = _joined([np.full(len(group.firsts), group.kind) for group in self.groups]) == ANNUITIES
        lines["scale"][:] = np.where(is_annuity, (1 + self._term("guaranteed_rate")) / growth, 1.0)[
            is_scheduled, None
        ]
        lines["shadow"][:] = reserves[is_scheduled, None]
        lines["partial_ratio"][:] = lines["full_ratio"][:] = 1.0

        held, policies = [], []
        for group, pools in self.pools.items():
            points = group.points
            held.append(pools.total(group.reserves / (1 + points.credited_rate * (group.kind == SAVINGS))))
            policies.append(pools.total(points.policies * (points.start == 0)))
        state.points["reserve"][:] = _joined(held)[:, None]
        state.points["policies"][:] = _joined(policies)[:, None]

        state.members["policies"][:] = _joined([group.points.policies for group in self.pensions])[:, None]

        totals = np.array(
            [sum(group.reserves.sum() for group in groups) for groups in self.products.values()]
        )
        vintages = self._vintages(totals[: self.liabilities.with_profits])
        state.products["reserve"][:] = totals[:, None]
        state.products["vintages"][: len(vintages)] = vintages[:, :, None]
        state.products["profit_reserve"][: len(vintages)] = vintages.sum(axis=1)[:, None]

    def _term(self, name: str) -> Floats:
        return _joined([group.terms.get(name, np.zeros(len(group.firsts))) for group in self.groups])

    def _own_terms(self) -> list[ProductTerms]:
        return [self.fund.products.get(name, ProductTerms()) for name in self.products]

    def _vintages(self, reserves: Floats) -> Floats:
        def padded(vintages: tuple[float, ...]) -> Floats:
            return np.pad(np.array(vintages, dtype=float), (0, VINTAGES - len(vintages)))

        own = [padded(terms.profit_reserve) for terms in self._own_terms()[: len(reserves)]]
        weights = reserves if reserves.sum() > 0 else np.ones_like(reserves)
        vintages = np.reshape(own, (-1, VINTAGES)) + np.outer(
            weights / (weights.sum() or 1), padded(self.fund.profit_reserve)
        )
        if not np.isclose(vintages.sum(), self.fund.reserves()["profit_reserve"]):
            raise ValueError("a profit reserve belongs to no with-profits product")
        return vintages

    def _ranges(self) -> Any:
        ranges, rules = aligned_zeros((len(self.products),), layout(Range)), self.fund.profit_sharing
        sizes = [sum(len(group.firsts) for group in groups) for groups in self.products.values()]
        ranges["kind"] = [groups[0].kind for groups in self.products.values()]
        ranges["stop"] = np.cumsum(sizes)
        ranges["first"] = ranges["stop"] - sizes
        for name in ("profit_share", "minimum_margin"):
            ranges[name] = [
                getattr(rules if getattr(own, name) is None else own, name) for own in self._own_terms()
            ]
        return ranges

    def _contracts(self) -> Any:
        contracts = aligned_zeros((self.counts["cohorts"],), layout(Contract))
        for name, kind in Contract.__annotations__.items():
            if kind is float:
                contracts[name] = self._term(name)
        at = points = lines = 0
        for group in self.groups:
            own, at = contracts[at : at + len(group.firsts)], at + len(group.firsts)
            with_extras = group.by_cohort(_extras(group))
            own["has_extras"] = with_extras > 0
            if group.kind == ANNUITIES:
                own["guarantee_years"] = self.fund.horizon
            if group.kind == SAVINGS and self.fund.profit_sharing.waterfall == "formula":
                own["guarantee_charge"] = own["charge_rate"]
            if group in self.pools:
                own["line"], own["first"] = -1, points + self.pools[group].firsts
                own["plain"] = own["first"] + with_extras
                points += len(self.pools[group])
                own["stop"] = np.append(own["first"][1:], points)
            elif group.kind == PENSIONS:
                own["line"] = -1
            else:  # commissions are among the schedule's flows
                own["line"], own["commission_rate"], lines = (
                    lines + np.arange(len(own)),
                    0.0,
                    lines + len(own),
                )
        return contracts

    def _point_years(self, with_extras: bool) -> tuple[Any, Any]:
        horizon, count, at = self.fund.horizon, self.counts["points"], 0
        decrements = aligned_zeros((horizon, count), layout(Decrements))
        extras = aligned_zeros((horizon, count * with_extras), layout(Extras))
        for pools in self.pools.values():
            own, at = slice(at, at + len(pools)), at + len(pools)
            for year, rates in enumerate(pools.years(self.fund.behaviour, horizon)):
                for table in (decrements, extras)[: 1 + with_extras]:
                    for name in table.dtype.names:
                        table[name][year, own] = rates[name]
        return decrements, extras

    def _member_years(self) -> Any:
        members, at = aligned_zeros((self.fund.horizon, self.counts["members"]), layout(MemberYear)), 0
        for group in self.pensions:
            own, at = slice(at, at + len(group.reserves)), at + len(group.reserves)
            for name, values in member_years(group.points, self.fund.behaviour, self.fund.horizon).items():
                members[name][:, own] = values
        return members

    def _schedule(self, levels: list[Levels]) -> Floats:
        schedule, at = np.zeros((self.fund.horizon, self.counts["lines"], len(levels), len(PLAN))), 0
        for group in self.scheduled:
            own, at = slice(at, at + len(group.firsts)), at + len(group.firsts)
            for node, level in enumerate(levels):
                if group.kind == ANNUITIES and node and level.mortality == levels[node - 1].mortality:
                    schedule[:, own, node] = schedule[:, own, node - 1]  # annuities do not lapse
                    continue
                for year, amounts in enumerate(group.years(level)):
                    for name, values in amounts.items():
                        schedule[year, own, node, PLAN.index(name)] = group.by_cohort(values)
        return schedule


@lru_cache(maxsize=16)
def book_of(fund: Fund, method: Method, mortality_moves: bool) -> Book:
    """Kept, so that a worker runs the model points once for all its blocks and allocations."""
    return Book(fund, method, mortality_moves)


def _joined(parts: list[Any]) -> Floats:
    return np.concatenate([np.zeros(0), *parts])


def _extras(group: Group) -> Floats:
    if group.points is None or group.kind not in (SAVINGS, UNIT_LINKED):
        return np.full(len(group.reserves), float(group.points is None))
    return has_extras(group.points)
