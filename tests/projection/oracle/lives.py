"""Annuities and term assurance, one model point each."""

from collections import Counter
from math import isnan

from tests.projection.oracle.behaviour import Contract, death_rate, expense_index, leavers, surrender_rate


class Annuity(Contract):
    """Its reserve follows who is alive: both lives, the annuitant alone or the spouse alone."""

    def __init__(self, row, fund):
        super().__init__(row, fund)
        self.alive, self.spouse_alive, self.revaluation = 1.0, 1.0, 1.0
        self.scale = 1.0 if isnan(row.reserve) else row.reserve / self.provision(0)
        self.reserve = self.certain = self.scale * self.provision(0)

    def guarantee(self, time):
        return self.row.guaranteed_rate

    least_rate = guarantee

    def paid_share(self, alive, spouse_alive):
        return alive + self.row.reversion * (1 - alive) * spouse_alive

    def provision(self, time):
        """For the original amount, on the reserving tables, of those who are alive at `time`."""
        row, alive, spouse_alive, total = self.row, self.alive, self.spouse_alive, 0.0
        for year in range(time + 1, len(row.reserving_rates) + 1):
            alive *= 1 - row.reserving_rates[year - 1]
            spouse_alive *= 1 - row.spouse_reserving_rates[year - 1]
            if year > row.deferral:
                total += self.paid_share(alive, spouse_alive) / (1 + row.guaranteed_rate) ** (year - time)
        return row.amount * total

    def run_year(self, market):
        row, time, growth = self.row, market.time, 1 + self.row.guaranteed_rate
        served = self.alive + (row.reversion > 0) * (1 - self.alive) * self.spouse_alive
        if time <= len(row.death_rates):
            self.alive *= 1 - death_rate(row.death_rates[time - 1], market.surprise)
            self.spouse_alive *= 1 - death_rate(row.spouse_death_rates[time - 1], market.surprise)
        due = row.amount * self.paid_share(self.alive, self.spouse_alive) if time > row.deferral else 0.0
        paid, opening = self.revaluation * due, self.reserve
        self.certain = self.scale * self.provision(time)
        self.reserve = self.revaluation * self.certain / growth
        return Counter(
            annuities=paid,
            discretionary=paid - due,
            exit_interest=paid - paid / growth,
            underwriting=opening - paid / growth - self.reserve,
            expenses=row.expense * row.policies * served * expense_index(self.fund.behaviour, market),
            staying=self.reserve,
        )

    def credit(self, time, rate):
        self.rate = rate
        self.reserve *= 1 + rate
        self.revaluation *= (1 + rate) / (1 + self.row.guaranteed_rate)
        return 0.0, 0.0


class TermAssurance:
    def __init__(self, row, fund):
        self.row, self.behaviour, self.product = row, fund.behaviour, row.product
        self.in_force, self.reserve = 1.0, row.reserve

    def run_year(self, market):
        row, time, opening = self.row, market.time, self.reserve
        if time > row.term:
            return Counter()
        q = death_rate(row.death_rates[time - 1], market.surprise)
        w = surrender_rate(row.surrender_rates[time - 1], market.surprise)
        count = row.policies * self.in_force
        self.in_force *= (1 - q) * (1 - w)
        self.reserve = row.reserve * self.in_force * (1 - time / row.term)
        return Counter(
            risk_premiums=count * row.premium,
            acquisition=count * row.premium * row.premium_commission,
            claims=count * leavers(q, w, self.behaviour.lapse_timing)[0] * row.death_benefit,
            expenses=count * row.expense * expense_index(self.behaviour, market),
            underwriting=opening - self.reserve,
            staying=self.reserve,
        )
