"""Savings, in euros or in units. Each year gives its flows under the names of `Flows`."""

from collections import Counter
from math import sqrt

from tests.projection.oracle.behaviour import (
    Contract,
    death_rate,
    expense_index,
    lapse_threshold,
    leavers,
    surrender_rate,
)

EXITS = ("partial_surrenders", "deaths", "surrenders", "maturities")


class Policies:
    """One model point, before any interest."""

    def __init__(self, row, theta):
        self.row, self.theta = row, theta
        self.count, self.reserve = (0.0, 0.0) if row.start else (row.policies, row.reserve)

    def run_year(self, time, surprise, extra_lapses=0.0):
        """Take premiums in and exits out. Expenses are at the prices of the valuation date."""
        row, count = self.row, self.count
        q = death_rate(row.death_rates[time - 1], surprise)
        w = surrender_rate(row.surrender_rates[time - 1], surprise, extra_lapses)
        k = row.partial_rates[time - 1]
        died, surrendered = leavers(q, w, self.theta)
        matured = (1 - q) * (1 - w) if time >= row.term else 0.0
        stayed = (1 - q) * (1 - w) - matured

        gross = row.premium * count if time <= row.premium_years else 0.0
        opening = self.reserve + gross * (1 - row.premium_charge)
        base = opening * (1 - k)
        self.count, self.reserve = count * stayed, base * stayed
        return Counter(
            premiums=gross * (1 - row.premium_charge),
            risk_premiums=gross * row.premium_charge + count * row.rider_premiums[time - 1],
            partial_surrenders=k * opening,
            deaths=died * base,
            surrenders=surrendered * base,
            maturities=matured * base,
            claims=died * count * row.death_benefit,
            expenses=row.expense * count,
            commissions=row.commission_rate * opening,
            acquisition=row.premium_commission * gross,
        )

    def sell(self, time, appetite, growth):
        """New business, which enters at its net premium over `growth`."""
        if time != self.row.start:
            return {}
        sales = appetite * self.row.reserve
        self.count, self.reserve = (
            appetite * self.row.policies,
            sales * (1 - self.row.premium_charge) / growth,
        )
        return {
            "sales": sales,
            "underwriting": sales * self.row.premium_charge,
            "acquisition": sales * self.row.premium_commission,
            "entered": self.reserve,
        }


class EuroSavings(Contract):
    """What a model point and a Flexing line have in common: interest, penalty, charges and levies.

    `certain` is the reserve that its policies would have if they were only credited their guarantee.
    """

    def settle(self, flows, market):
        """Turn the reserves that left into cash paid."""
        time = market.time
        growth, released = self.exit_growth(time), sum(flows[name] for name in EXITS)
        flows["penalties"] = self.penalty(time) * flows["surrenders"]
        flows["surrenders"] -= flows["penalties"]
        guaranteed_growth = sqrt(1 + self.guarantee(time))
        full = sum(flows[name] for name in EXITS[1:])
        opening = released + self.reserve - flows["entered"]
        part = (self.certain + flows["premiums"]) / opening if opening > 0 else 1.0
        for name in EXITS:
            flows[name] *= guaranteed_growth if name == "partial_surrenders" else growth
        paid = sum(flows[name] for name in EXITS)
        flows["discretionary"] = paid - part * (flows["partial_surrenders"] + full * guaranteed_growth)
        self.certain = part * (self.reserve - flows["entered"]) + flows["entered"]
        flows["exit_interest"] = paid + flows["penalties"] - released - flows["entered"] * (growth - 1)
        flows["expenses"] *= expense_index(self.fund.behaviour, market)
        flows["staying"] = self.reserve
        return flows

    def credit(self, time, rate):
        """Returns the social levy, and the part of it that is discretionary."""
        levy_rate, least = self.fund.behaviour.social_levy, self.least_rate(time)
        levy, certain_levy = (levy_rate * max(each, 0.0) for each in (rate, least))
        paid = levy * self.reserve, levy * self.reserve - certain_levy * self.certain
        self.rate = rate
        self.certain *= 1 + least - certain_levy
        self.grow(1 + rate - levy)
        return paid


class SavingsCohort(EuroSavings):
    """Model points that are credited alike. They share one split into guaranteed and discretionary."""

    def __init__(self, rows, fund):
        super().__init__(rows[0], fund)
        self.points = [Policies(row, fund.behaviour.lapse_timing) for row in rows]
        self.certain = self.reserve

    @property
    def reserve(self):
        return sum(point.reserve for point in self.points)

    def grow(self, growth):
        for point in self.points:
            point.reserve *= growth

    def run_year(self, market):
        flows = Counter()
        for point in self.points:
            flows.update(point.run_year(market.time, market.surprise, self.extra_lapses(market)))
            flows.update(point.sell(market.time, self.appetite(), self.exit_growth(market.time)))
        return self.settle(flows, market)


class Units(Contract):
    """What a unit-linked point and a Flexing line of them have in common. All leave at the year end."""

    def settle(self, flows, market):
        row = self.row
        growth = (
            1
            + row.equity_share * market.equity_return
            + row.property_share * market.property_return
            + (1 - row.equity_share - row.property_share) * market.cash_rate
        )
        for name in EXITS:
            flows[name] *= growth
        flows["penalties"] = self.penalty(market.time) * flows["surrenders"]
        flows["surrenders"] -= flows["penalties"]
        flows["expenses"] *= expense_index(self.fund.behaviour, market)
        return growth


class UnitPoint(Units):
    def __init__(self, row, fund):
        super().__init__(row, fund)
        self.policies = Policies(row, fund.behaviour.lapse_timing)

    @property
    def reserve(self):
        return self.policies.reserve

    def run_year(self, market):
        flows = self.policies.run_year(market.time, market.surprise)
        self.policies.reserve *= self.settle(flows, market)
        flows["charges"] = self.row.charge_rate * self.reserve
        self.policies.reserve -= flows["charges"]
        flows.update(self.policies.sell(market.time, 1.0, 1.0))
        flows["staying"] = self.reserve
        return flows


def cohorts(rows, fund, in_units):
    """Model points of one product whose contracts cannot be told apart in any year."""
    found, years, law = {}, range(1, fund.horizon + 1), fund.dynamic_lapses
    for row in rows:
        key = [row.product, row.charge_rate, row.commission_rate]
        key += [row.surrender_penalty * (year <= row.penalty_years) for year in years]
        if in_units:
            key += [row.equity_share, row.property_share]
        else:
            key += [row.guaranteed_rate * (year <= row.guarantee_years) for year in years]
            key += [row.credited_rate, law.law == "threshold" and lapse_threshold(law, row)]
        found.setdefault(tuple(key), []).append(row)
    return list(found.values())
