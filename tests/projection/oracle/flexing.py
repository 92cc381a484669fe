"""Flexing: a deterministic run, rescaled on the path."""

from collections import Counter
from math import inf, nan, sqrt
from types import SimpleNamespace

from tests.projection.oracle.savings import EXITS, EuroSavings, Policies, Units, cohorts

BY_POLICY = ("premiums", "risk_premiums", "claims", "expenses", "acquisition")


class PointsRun:
    """The deterministic run of some model points."""

    def __init__(self, rows, theta):
        self.points = [Policies(row, theta) for row in rows]
        self.reserve = sum(point.reserve for point in self.points)

    def run_year(self, market):
        """The flows of those in force, with what stays of them; and those of new business."""
        flows, new = Counter(), Counter()
        for point in self.points:
            flows.update(point.run_year(market.time, market.surprise))
            flows.update(staying=point.reserve, policies=point.count)
            if sold := point.sell(market.time, 1.0, 1.0):
                new.update(sold, policies=point.count)
        return flows, new


class TableRun:
    """The same, from another model."""

    def __init__(self, table):
        self.table, self.reserve = table, table.reserve

    def run_year(self, market):
        flows = Counter({name: float(column[market.time - 1]) for name, column in self.table.flows.items()})
        flows["maturities"] += flows.pop("annuities", 0.0)
        self.reserve += flows["premiums"] - sum(flows[name] for name in EXITS)
        flows["staying"] = self.reserve
        return flows, Counter()


class Flexed:
    def __init__(self, row, fund, run, lagged):
        super().__init__(row, fund)
        self.run, self.lagged = run, lagged
        self.reserve = self.certain = self.shadow = run.reserve
        self.count_ratio = self.partial_ratio = self.full_ratio = 1.0

    def grow(self, growth):
        self.reserve *= growth
        self.shadow *= growth

    def rescale(self, plan, time, exit_growth):
        """The year's flows before interest and dynamic lapses."""
        flows = Counter({name: self.count_ratio * plan[name] for name in BY_POLICY})
        opening, exits = self.reserve + flows["premiums"], sum(plan[name] for name in EXITS)
        whole = exits + plan["staying"]
        rho = opening / whole if whole > 0 else 0.0
        if self.lagged:
            partial = self.partial_ratio * plan["partial_surrenders"]
            full = (exits - plan["partial_surrenders"]) * (exit_growth * self.full_ratio if time > 1 else 1.0)
            self.shadow = max(self.shadow + flows["premiums"] - partial - full, 0.0)
            if plan["staying"] > 0:
                rho = self.shadow / plan["staying"]
            else:
                self.shadow = 0.0
        self.reserve = opening - rho * exits if plan["staying"] > 0 else 0.0
        if self.reserve < 0:
            rho, self.reserve = opening / exits, 0.0
        self.partial_ratio, self.full_ratio = rho * sqrt(1 + self.guarantee(time)), rho * exit_growth
        flows.update({name: rho * plan[name] for name in (*EXITS, "commissions")})
        return flows

    def lapse(self, flows, plan, extra):
        """Dynamic lapses add to the schedule's rate of surrender, at the cost of every later exit."""
        exposed, left = (
            plan["surrenders"] + plan["maturities"] + plan["staying"],
            self.reserve + flows["maturities"],
        )
        structural = plan["surrenders"] / exposed if exposed else 0.0
        if structural == 1:
            return
        kept = (1 - min(max(structural + extra, 0.0), 1.0)) / (1 - structural)
        kept = min(kept, 1 + flows["surrenders"] / left if left > 0 else 1.0)
        flows["surrenders"] += (1 - kept) * left
        flows["maturities"] *= kept
        # Deaths are in proportion to 1 - (1 - theta) w, as for a model point.
        early, rate = 1 - self.fund.behaviour.lapse_timing, 1 - kept * (1 - structural)
        dying = (1 - early * rate) / (1 - early * structural)
        dying = min(dying, 1 + flows["surrenders"] / flows["deaths"] if flows["deaths"] > 0 else 1.0)
        flows["surrenders"] += (1 - dying) * flows["deaths"]
        flows["deaths"] *= dying
        flows["claims"] *= dying
        for name in ("reserve", "shadow", "count_ratio", "partial_ratio", "full_ratio"):
            setattr(self, name, getattr(self, name) * kept)

    def sell(self, flows, plan, new, appetite, growth):
        """Each ratio becomes the mean of old and new business."""
        if not new:
            return
        flows.update({name: appetite * new[name] for name in ("sales", "underwriting", "acquisition")})
        flows["entered"] = appetite * new["entered"] / growth
        self.reserve += flows["entered"]
        self.shadow += flows["entered"]
        for name, old, added in (
            ("count_ratio", plan["policies"], new["policies"]),
            ("partial_ratio", plan["staying"], new["entered"]),
            ("full_ratio", plan["staying"], new["entered"]),
        ):
            setattr(self, name, (getattr(self, name) * old + appetite * added) / (old + added))


class SavingsLine(Flexed, EuroSavings):
    def run_year(self, market):
        (plan, new), growth = self.run.run_year(market), self.exit_growth(market.time)
        flows = self.rescale(plan, market.time, growth)
        self.lapse(flows, plan, self.extra_lapses(market))
        self.sell(flows, plan, new, self.appetite(), growth)
        return self.settle(flows, market)


class UnitLine(Flexed, Units):
    """Units are never credited, so their ratio needs no lag."""

    def run_year(self, market):
        plan, new = self.run.run_year(market)
        flows = self.rescale(plan, market.time, 1.0)
        self.grow(self.settle(flows, market))
        flows["charges"] = self.row.charge_rate * self.reserve
        self.reserve -= flows["charges"]
        self.sell(flows, plan, new, 1.0, 1.0)
        flows["staying"] = self.reserve
        return flows


def flexed_points(kind, rows, fund, lagged):
    return [
        kind(cohort[0], fund, PointsRun(cohort, fund.behaviour.lapse_timing), lagged)
        for cohort in cohorts(rows, fund, kind is UnitLine)
    ]


def flexed_table(table, fund, lagged):
    row = SimpleNamespace(**vars(table), guarantee_years=inf, penalty_years=inf, lapse_threshold=nan, age=0)
    return SavingsLine(row, fund, TableRun(table), lagged)
