"""Management rules at random."""

import numpy as np

from alm.projection.rules import Behaviour, Corridor, DynamicLapses, Investment, ProfitSharing, Tax


class Dice(np.random.Generator):
    def __init__(self, seed):
        super().__init__(np.random.PCG64(seed))

    def pick(self, *choices):
        return choices[self.integers(len(choices))]

    def chance(self, probability):
        return self.random() < probability


def random_rules(dice):
    """The arguments of a `Fund`."""
    pick, minimum_gains = dice.pick, dice.pick(0, 0.008)
    return {
        "investment": Investment(
            rebalancing=pick("target", "corridor"),
            corridor=Corridor(**{name: pick(0.0, 0.01, 0.05, 0.3) for name in Corridor.model_fields}),
            reinvestment_term=pick(10, 1, 4, 25),
            dividend_yield=pick(0.025, 0),
            rent_yield=pick(0.04, 0),
            fee_rate=pick(0.002, 0),
            liquidity_reserve_years=pick(3, 1, 8),
            turnover=pick(0, 0.1, 1),
            impairment_threshold=pick(1, 0.2, 0.2, 0.05),
        ),
        "behaviour": Behaviour(
            expense_inflation=dice.uniform(-0.01, 0.05),
            expense_index=pick("constant", "scenario"),
            timing=pick("year-end", "mid-year"),
            exit_interest=pick("last-rate", "last-rate", "guarantee"),
            exit_share=pick(1, 0.75),
            social_levy=pick(0, 0.172),
            sales_sensitivity=pick(0, 10, 200),
            lapse_timing=pick(0.5, 0, 1, 0.3),
        ),
        "dynamic_lapses": pick(
            DynamicLapses(),
            DynamicLapses(law="none"),
            DynamicLapses(alpha=-0.015, beta=0, gamma=0, delta=0.01, minimum=-0.2, maximum=0.9),
            DynamicLapses(law="threshold", threshold=0.004, senior_threshold=0.01, slope=pick(7, 40)),
        ),
        "profit_sharing": ProfitSharing(
            waterfall=pick("gains-first", "margin-first", "formula"),
            target=pick("tracking", "average", "competitor"),
            target_share=pick(0.9, 1.2),
            last_rate=dice.uniform(-0.005, 0.05),
            pass_through_up=dice.uniform(),
            pass_through_down=dice.uniform(),
            high_guarantee=pick(0.035, 0.01),
            profit_share=pick(0.9, 1, 0.5),
            minimum_margin=pick(0.004, 0),
            maximum_margin=pick(1, 0.01),
            minimum_gains=minimum_gains,
            maximum_gains=minimum_gains + pick(0.02, 0, 0.5),
            release_limit=pick(1 / 3, 0, 1),
            reserve_cap=pick(0.08, 0.01, 1, 0),
            extra_rate_cap=pick(0.25, 0.005),
            legal_minimum=pick(True, False),
            legal_financial_share=pick(0.85, 1),
            legal_technical_share=pick(0.9, 0.5),
            legal_premium_share=pick(0.045, 0.3),
            at_horizon=pick("share-gains", "keep-gains", "keep-all"),
        ),
        "tax": Tax(rate=pick(0, 0.25, 0.25), carry_losses=pick(True, False)),
    }
