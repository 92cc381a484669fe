"""How far the example's best estimate moves from one seed to the next."""

import numpy as np

import alm
from alm.projection.engine import Engine
from alm.projection.markets import cut_into_tiles
from alm.projection.own_funds import batch_values, moment_sums
from alm.scenarios.batches import BATCHES, batch_counts
from alm.scenarios.random import Purpose
from alm.scenarios.risk_neutral import Bank

PATHS = 1024


def best_estimate_errors(model, seeds):
    """Over seeds: ours, that of a plain mean on random numbers, and that with our control variate."""
    study = alm.load_study(overrides={"risk_neutral.model": model})
    economy, assets = study.risk_neutral, study.entity.market_value()
    engine = Engine(study.entity, study.allocations["current"], study.curve)

    def best_estimates(paths):
        prices = study.curve.yearly_prices(engine.horizon + engine.depth)
        values = engine.project(engine.opening, 0, cut_into_tiles(paths), prices)
        paid = (values["benefits"] + values["expenses"]).ravel()
        sums = moment_sums(assets, paid, values["shareholder"].ravel(), BATCHES)
        return paid.mean(), assets - batch_values(sums, batch_counts(PATHS, BATCHES))[0].mean()

    figures = []
    for seed in range(seeds):
        ours = Bank(economy, seed, Purpose.VALUATION, PATHS, engine.horizon).factors(0, PATHS, engine.depth)
        normals = np.random.default_rng(seed).standard_normal(
            (PATHS, economy.shocks_a_year() * engine.horizon)
        )
        figures.append([best_estimates(ours)[1], *best_estimates(economy.simulate(normals, engine.depth))])
    return np.std(figures, axis=0, ddof=1)
