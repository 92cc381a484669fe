"""Real-world paths over many years, by any model: the bank that serves them, and their cube."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from alm.arrays import Floats
from alm.market.gaussian import TIME_WEIGHTS, GaussianRates
from alm.scenarios.batches import BATCHES
from alm.scenarios.correlations import root
from alm.scenarios.levels import BY_YEAR, LEVELS, from_year_0, levels_of
from alm.scenarios.model import LONG_TERM, Factors
from alm.scenarios.outlook import Outlook
from alm.scenarios.processes import Inflation
from alm.scenarios.random import Draws, Purpose, yearly_shocks
from alm.scenarios.resampling import Bootstrap
from alm.scenarios.risk_neutral import PATHS_PER_BLOCK
from alm.stages import Block, Quantity, Stage

OTHER_LEVELS = {
    "spread": Quantity(BY_YEAR, "1/year", "credit spread"),
    "mortality": Quantity(BY_YEAR, "1", "death rate at the reference age, over today's"),
    "lapse": Quantity(BY_YEAR, "1", "structural surrender rates over those assumed"),
    "expense": Quantity(BY_YEAR, "1", "expenses over those assumed"),
}


@dataclass(frozen=True)
class RealWorldBank:
    """As `Bank`. Its paths are to be rebased on the outlook's own curve, and discount at one-year rates.

    Inflation is random if the outlook has it among its risks.
    """

    outlook: Outlook
    seed: int
    paths: int
    years: int

    def __post_init__(self) -> None:
        if bought := self.outlook.model.bought():
            bought.require(self.paths, self.years, "The number of real-world paths", "real_world.table")
        if isinstance(model := self.outlook.model.supplied(), Bootstrap):
            model.refuse_explosion(self.outlook.curve, self.years)

    @property
    def batches(self) -> int:
        return min(BATCHES, self.paths)

    def risk_factors(self, start: int, stop: int) -> Floats:
        """Shaped (factor, year, scenario). One more, last, places inflation's integral given its ends."""
        dimension = self.outlook.dimension + 1
        normals = Draws(self.seed, Purpose.OUTER, self.batches, (1,)).normals(
            start, stop, dimension * self.years
        )
        shocks = yearly_shocks(normals, dimension)
        factors = self.outlook.draw(shocks[:-1].reshape(dimension - 1, -1).T)
        return np.concatenate([factors.T.reshape(-1, *shocks.shape[1:]), shocks[-1:]])

    def factors(self, start: int, stop: int, terms: int) -> Factors:
        outlook = self.outlook
        if bought := outlook.model.bought():
            return bought.rows(np.arange(start, stop), self.years, max(terms, LONG_TERM)).up_to_term(terms)
        factors = self.risk_factors(start, stop)
        paths = outlook.paths(factors[:-1], terms)
        if "inflation" not in outlook.risks or not outlook.model.inflation.volatility:
            return paths
        return _with_inflation(
            paths, outlook.model.inflation, factors[[outlook.names.index("inflation"), -1]]
        )


def _with_inflation(paths: Factors, inflation: Inflation, shocks: Floats) -> Factors:
    """A linked bond is priced on the inflation that is expected, with no premium."""
    deflation = GaussianRates.hull_white(inflation.mean_reversion, -inflation.volatility)
    responses = deflation.responses()[0]
    moves = np.einsum("mf,fys->mys", root((responses * TIME_WEIGHTS) @ responses.T), shocks)
    states, log_growth = deflation.simulate(moves[None])
    expected = np.exp(deflation.log_price_factors(states, np.arange(1, paths.prices.shape[1] + 1)))
    return replace(paths, inflation=np.exp(log_growth), linked_prices=paths.prices * expected)


def real_world_paths_stage(bank: RealWorldBank) -> Stage:
    outlook = bank.outlook
    has_inflation = bank.factors(0, 1, 1).inflation is not None
    others = {} if outlook.model.bought() else OTHER_LEVELS
    return Stage(
        name="scenarios/real_world_paths",
        title="Real-world paths",
        labels={"scenario": range(bank.paths), "year": range(bank.years + 1)},
        quantities={name: each for name, each in LEVELS.items() if has_inflation or name != "price_index"}
        | {name: each for name, each in others.items() if name in outlook.risks},
        block_sizes={"scenario": PATHS_PER_BLOCK},
        compute=partial(_levels, bank),
    )


def _levels(bank: RealWorldBank, block: Block) -> dict[str, Floats]:
    outlook, start, stop = bank.outlook, block["scenario"].start, block["scenario"].stop
    model = outlook.model
    levels = levels_of(bank.factors(start, stop, 1), outlook.curve, model.price_index(bank.years))
    if model.bought():
        return levels
    for name, shocks in zip(outlook.names, bank.risk_factors(start, stop), strict=False):
        if name in OTHER_LEVELS:
            today = model.spread.level if name == "spread" else 1.0
            levels[name] = from_year_0(getattr(model, name).levels(shocks), today)
    if "mortality" in levels:
        levels["mortality"] *= model.mortality.trend(np.arange(bank.years + 1.0))
    return levels
