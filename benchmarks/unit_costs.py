"""Fit the unit costs from which blocks are sized, and a run's time is estimated."""

import time
from dataclasses import replace
from tempfile import TemporaryDirectory

import numpy as np
from scipy.optimize import nnls

import alm
from alm.projection.cost import NANOSECONDS, units_of
from alm.projection.engine import FundEngine
from alm.projection.markets import cut_into_tiles
from alm.runs.valuation import valuation_bank

PATHS = 1024


def cases(studies):
    """Every fund of the examples, then larger ones with few or many products and contract terms."""
    for study in studies:
        for name, fund in study.entity.funds.items():
            yield study, fund, study.allocations["current"][name], "internal"
    study = studies[0]
    ((name, fund),) = study.entity.funds.items()
    for points, guarantees in ((100, 100), (1000, 1), (1000, 300), (5000, 1)):
        many = fund.savings.take(np.arange(points) % len(fund.savings))
        rates = many.guaranteed_rate + 1e-6 * (np.arange(points) % guarantees)
        lapses = many.surrender_rates + 1e-9 * np.arange(points)  # so that none are pooled
        products = np.array([f"product {at % min(guarantees, 20)}" for at in range(points)], dtype=object)
        savings = replace(many, guaranteed_rate=rates, surrender_rates=lapses, product=products)
        larger = replace(fund, savings=savings)
        for method in ("internal", "flexing"):
            yield study, larger, study.allocations["current"][name], method


def nanoseconds(study, fund, allocation, method) -> float:
    engine = FundEngine(fund, allocation, study.curve, method)
    bank = valuation_bank(study, PATHS)
    tiles = cut_into_tiles(bank.factors(0, PATHS, engine.depth))
    prices, times = study.curve.yearly_prices(fund.horizon + engine.depth), []
    for _ in range(3):
        start = time.process_time()
        engine.project(engine.opening, 0, tiles, prices)
        times.append(time.process_time() - start)
    return 1e9 * min(times) / (PATHS * fund.horizon)


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        examples = [alm.write_example(f"{folder}/{name}", name) for name in ("savings", "entity", "pension")]
        funds = list(cases([alm.load_study(example) for example in examples]))
    units = np.array([units_of(fund, method) for _, fund, _, method in funds])
    measured = np.array([nanoseconds(*case) for case in funds])
    fitted = nnls(units / measured[:, None], np.ones(len(funds)))[0]
    print("Nanoseconds a scenario-year, fitted here and in use:")
    for name, here, used in zip(NANOSECONDS._fields, fitted, NANOSECONDS, strict=True):
        print(f"{name:>10}: {here:7.2f} {used:7.2f}")
    ratios = units @ NANOSECONDS / measured
    print(f"The estimates in use are {ratios.min():.2f} to {ratios.max():.2f} times the measured costs.")
