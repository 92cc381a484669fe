"""Profit sharing for one product in one year. The letters are those of the methods."""

ROUNDING = 1e-13
"""A shortfall below this share of the need is none. It would otherwise trigger `minimum_gains`."""


def next_target(rules, last, market):
    move, mean = (
        market.long_rate - market.opening_long_rate,
        (market.long_rate + market.opening_long_rate) / 2,
    )
    if rules.target == "tracking":
        return last + move * (rules.pass_through_up if move > 0 else rules.pass_through_down)
    if rules.target == "average":
        return rules.target_share * mean
    return mean if move > 0 else last + rules.pass_through_down * (mean - last)


class WithProfits:
    """A product's lines and its profit reserve. `flows` are those of the year under way."""

    def __init__(self, lines, vintages, rules):
        self.lines, self.rules = lines, rules
        # By age: [0] is this year's, and [8] was set aside eight years ago and is due.
        self.vintages = [0.0, *vintages]

    def reserve(self):
        return sum(line.reserve for line in self.lines)

    def owed(self):
        return self.reserve() + sum(self.vintages)

    def begin(self, flows):
        self.flows, self.opening_reserve, self.opening_profit_reserve = (
            flows,
            self.reserve(),
            sum(self.vintages),
        )

    def set_aims(self, market, book_yield):
        """Each line's least rate and the rate that it aims at, and what they and its charges come to."""
        rules, flows, self.aims = self.rules, self.flows, []
        for line in self.lines:
            guarantee, least = line.guarantee(market.time), line.least_rate(market.time)
            if rules.waterfall == "formula":
                gross = 1 + max(guarantee, rules.profit_share * book_yield)
                line.target = aim = max(gross * (1 - line.row.charge_rate) - 1, least)
            else:
                line.target, aim = next_target(rules, line.target, market), guarantee
                if guarantee <= rules.high_guarantee:
                    line.target = aim = max(line.target, guarantee)
            self.aims.append((least, aim))
            flows.update(
                guaranteed=least * line.reserve,
                above_guarantee=(aim - least) * line.reserve,
                charges=line.row.charge_rate * line.reserve,
            )

    def draw(self, amount):
        """From the profit reserve, oldest vintage first."""
        for age in reversed(range(9)):
            taken = min(amount, self.vintages[age])
            self.vintages[age] -= taken
            amount -= taken

    def release(self, amount):
        self.draw(amount)
        self.flows["released"] += amount
        return amount

    def needs(self):
        return self.flows["guaranteed"], self.flows["guaranteed"] + self.flows["above_guarantee"]

    def set_aside_beyond(self, x, wanted):
        self.vintages[0] += max(x - wanted, 0.0)
        self.flows["credited"] = min(x, wanted)

    def gains_first(self):
        rules, flows, staying = self.rules, self.flows, self.flows["staying"]
        guaranteed, wanted = self.needs()
        flows["margin"] = (1 - rules.profit_share) * max(flows["fund_income"], 0.0) + flows["charges"]
        least = rules.minimum_gains * staying
        most = min(rules.maximum_gains * staying, flows["available_gains"])
        x, gains = flows["fund_income"] - flows["margin"], 0.0

        def short_of(need):
            return need - x > ROUNDING * abs(need)

        if short_of(guaranteed):
            gains = min(max(guaranteed - x, least), most)
            x += gains
        if x < guaranteed:
            flows["guarantee_cost"], x = guaranteed - x, guaranteed
        if short_of(wanted):
            x = min(x + self.release(min(wanted - x, rules.release_limit * sum(self.vintages))), wanted)
        if short_of(wanted):
            more = min(max(wanted - x, least - gains), most - gains)
            gains, x = gains + more, x + more
        if short_of(wanted):
            flows["margin_cut"] = max(min(wanted - x, flows["margin"] - rules.minimum_margin * staying), 0.0)
            x += flows["margin_cut"]
        flows["gains_realised"] = gains
        self.set_aside_beyond(x, wanted)

    def margin_first(self, liquidity_charge, unprovided_loss):
        """Both are this product's part. The first is in its income, but the profit reserve bears it."""
        rules, flows = self.rules, self.flows
        guaranteed, wanted = self.needs()
        mean = (self.opening_reserve + flows["staying"]) / 2
        available = max(sum(self.vintages) - unprovided_loss, 0.0)
        borne = min(liquidity_charge, sum(self.vintages))
        if borne > 0:
            self.release(borne)
        else:
            self.vintages[0] -= borne
        income = flows["fund_income"] + flows["exit_interest"] + borne
        fee = flows["charges"] = flows["charges"] * mean / flows["staying"] if flows["staying"] > 0 else 0.0
        flows["margin"] = min((1 - rules.profit_share) * max(income, 0.0) + fee, rules.maximum_margin * mean)
        x = income - flows["exit_interest"] - flows["margin"]
        x += self.release(min(max(wanted - x, 0.0), available, sum(self.vintages)))
        flows["margin_cut"] = max(min(wanted - x, flows["margin"] - rules.minimum_margin * mean), 0.0)
        x += flows["margin_cut"]
        flows["gains_realised"] = min(max(wanted - x, 0.0), flows["available_gains"])
        x += flows["gains_realised"]
        flows["guarantee_cost"] = max(guaranteed - x, 0.0)
        self.set_aside_beyond(max(x, guaranteed), wanted)

    def formula(self):
        flows = self.flows
        flows["credited"], flows["available_gains"] = self.needs()[1], 0.0
        flows["margin"] = max(flows["fund_income"] - flows["credited"], 0.0)
        flows["guarantee_cost"] = max(flows["credited"] - flows["fund_income"], 0.0)

    def received(self):
        """What counts toward the legal minimum."""
        flows, put_by = self.flows, sum(self.vintages) - self.opening_profit_reserve
        return flows["credited"] + flows["charges"] + flows["exit_interest"] + put_by

    def age_vintages(self, top_up):
        """The legal top-up, the cap and the expiry."""
        flows, cap = self.flows, self.rules.reserve_cap * self.flows["staying"]
        self.vintages[0] += top_up
        flows["legal_top_up"], flows["set_aside"] = top_up, self.vintages[0]
        flows["credited"] += self.release(max(sum(self.vintages) - cap, 0.0))
        flows["credited"] += self.release(self.vintages[8])
        # Under a cap of 0 no crumb of rounding may stay, since it would count as owed.
        self.vintages = [0.0, *self.vintages[:8]] if cap else [0.0] * 9

    def credit(self, time):
        """The guarantees, then the same part of every gap to the aim, then one extra rate, then cash."""
        flows = self.flows
        left, gap, staying = (
            flows["credited"] - flows["guaranteed"],
            flows["above_guarantee"],
            flows["staying"],
        )
        fraction = min(left / gap, 1.0) if gap > 0 else 0.0
        left -= fraction * gap
        extra_rate = min(left / staying, self.rules.extra_rate_cap) if staying > 0 else 0.0
        flows["cash_bonus"] = left - extra_rate * staying
        flows["discretionary"] += flows["cash_bonus"]
        for line, (least, aim) in zip(self.lines, self.aims, strict=True):
            levy, discretionary = line.credit(time, least + fraction * (aim - least) + extra_rate)
            flows.update(levies=levy, discretionary=discretionary)
