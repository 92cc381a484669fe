"""What savers do in a year, given their contract and what they were last credited."""

from math import isnan, sqrt


def corridor_lapses(law, gap):
    if gap < law.alpha:
        return law.maximum
    if gap < law.beta:
        return law.maximum * (gap - law.beta) / (law.alpha - law.beta)
    if gap < law.gamma:
        return 0.0
    if gap < law.delta:
        return law.minimum * (gap - law.gamma) / (law.delta - law.gamma)
    return law.minimum


def lapse_threshold(law, row):
    if not isnan(row.lapse_threshold):
        return row.lapse_threshold
    return law.senior_threshold if row.age >= law.senior_age else law.threshold


def leavers(q, w, theta):
    """The shares of policies that die and that are surrendered."""
    return q * (1 - (1 - theta) * w), w * (1 - theta * q)


def death_rate(rate, surprise):
    """A rate of 1 ends the table, whatever the surprise."""
    return 1.0 if rate == 1 else min(rate * surprise.mortality, 1.0)


def surrender_rate(rate, surprise, extra=0.0):
    return min(max(rate * surprise.lapse + extra, 0.0), 1.0)


def expense_index(behaviour, market):
    index = (1 + behaviour.expense_inflation) ** market.time * market.surprise.expense
    return index * market.price_index if behaviour.expense_index == "scenario" else index


class Contract:
    """The terms of a with-profits line, and the rates that it last aimed at and was credited."""

    def __init__(self, row, fund):
        self.row, self.fund, self.product = row, fund, row.product
        self.rate, self.target = row.credited_rate, fund.profit_sharing.last_rate

    def guarantee(self, time):
        return self.row.guaranteed_rate if time <= self.row.guarantee_years else 0.0

    def least_rate(self, time):
        """The guarantee net of charges. Under `formula` they come out of it."""
        if self.fund.profit_sharing.waterfall == "formula":
            return (1 + self.guarantee(time)) * (1 - self.row.charge_rate) - 1
        return self.guarantee(time)

    def penalty(self, time):
        return self.row.surrender_penalty if time <= self.row.penalty_years else 0.0

    def exit_growth(self, time):
        behaviour = self.fund.behaviour
        if behaviour.exit_interest == "guarantee":
            return sqrt(1 + self.guarantee(time))
        return sqrt(1 + max(behaviour.exit_share * self.rate, self.guarantee(time)))

    def extra_lapses(self, market):
        law = self.fund.dynamic_lapses
        if law.law == "corridor":
            return corridor_lapses(law, self.rate - market.opening_long_rate)
        if law.law == "threshold":
            beyond = self.target - self.rate - lapse_threshold(law, self.row)
            return min(law.slope * max(beyond, 0.0), law.maximum)
        return 0.0

    def appetite(self):
        return max(1 - self.fund.behaviour.sales_sensitivity * abs(self.target - self.rate), 0.0)
