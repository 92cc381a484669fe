"""Risk-neutral paths, by any model: the bank that serves them, and their cube."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from alm.arrays import Floats
from alm.market.curve import Curve
from alm.scenarios.batches import BATCHES
from alm.scenarios.economy import Economy
from alm.scenarios.levels import LEVELS, levels_of
from alm.scenarios.model import LONG_TERM, Factors
from alm.scenarios.random import Draws, Purpose
from alm.stages import Block, Stage

PATHS_PER_BLOCK = 4096


@dataclass(frozen=True)
class Bank:
    """The recipe for a set of paths. Any range of them can be made on demand, so none need be kept."""

    economy: Economy
    seed: int
    purpose: Purpose
    paths: int
    years: int

    def __post_init__(self) -> None:
        if bought := self.economy.bought():
            key = "nested.inner" if self.purpose == Purpose.INNER else "The number of paths"
            bought.require(self.paths, self.years, key)

    @property
    def batches(self) -> int:
        return min(BATCHES, self.paths)

    def factors(self, start: int, stop: int, terms: int) -> Factors:
        """Paths `start` to `stop`, with zero-coupon prices for 1 to `terms` years."""
        if bought := self.economy.bought():
            return bought.rows(np.arange(start, stop), self.years, max(terms, LONG_TERM)).up_to_term(terms)
        draws = Draws(self.seed, self.purpose, self.batches)
        return self.economy.simulate(
            draws.normals(start, stop, self.economy.shocks_a_year() * self.years), terms
        )


def risk_neutral_stage(bank: Bank, curve: Curve) -> Stage:
    """The paths of the valuation at 0, rebased on today's curve, for users to inspect and test."""
    has_inflation = bank.factors(0, 1, 1).inflation is not None
    return Stage(
        name="scenarios/risk_neutral",
        title="Risk-neutral scenarios",
        labels={"scenario": range(bank.paths), "year": range(bank.years + 1)},
        quantities={name: each for name, each in LEVELS.items() if has_inflation or name != "price_index"},
        block_sizes={"scenario": PATHS_PER_BLOCK},
        compute=partial(_rebased_paths, bank, curve),
    )


def _rebased_paths(bank: Bank, curve: Curve, block: Block) -> dict[str, Floats]:
    factors = bank.factors(block["scenario"].start, block["scenario"].stop, terms=1)
    return levels_of(factors, curve, bank.economy.price_index(bank.years))
