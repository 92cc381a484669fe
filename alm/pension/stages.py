"""The cubes of the stress tests, of the abacus, and of the fund's real-world paths."""

from collections.abc import Mapping
from functools import partial
from itertools import product
from typing import Any, get_args

import numpy as np

from alm.arrays import Floats
from alm.pension.accounts import ITEMS
from alm.pension.funds import recomposed, technical_reserves, with_contract
from alm.pension.margins import first_breach
from alm.pension.settings import YEARS, Abacus, Measure
from alm.pension.stress_tests import SCENARIOS, Prescribed
from alm.pension.world import World
from alm.projection.fund import Fund
from alm.scenarios.levels import BY_YEAR, zero_coupon_prices
from alm.scenarios.model import LONG_TERM
from alm.scenarios.risk_neutral import PATHS_PER_BLOCK
from alm.stages import Block, Quantity, Stage

AXES = tuple(Abacus.model_fields)
MEASURES = get_args(Measure)
MARGINS = {"available": ("money", "the available margin"), "required": ("money", "the required margin")}
RATES = {"five_year_rate": 5, "ten_year_rate": LONG_TERM}
MARKETS = {
    **dict.fromkeys(RATES, ("1/year", "spot rate, annually compounded")),
    **{f"{name}_return": ("1/year", "total return; 0 in year 0") for name in ("equity", "property")},
}
_BREACH = "the first year in which the margin falls short; 0 if none"


def stress_stage(prescribed: Prescribed, shares: Mapping[str, float]) -> Stage:
    """The fund's prescribed projection at each of these risky shares."""
    yearly = {name: Quantity(("mix", "stress", "year"), *each) for name, each in (ITEMS | MARGINS).items()}
    return Stage(
        name="pension/stress_tests",
        title="Stress tests",
        labels={"mix": list(shares), "stress": SCENARIOS, "year": range(YEARS + 1), "measure": MEASURES},
        quantities=yearly
        | {
            "cost": Quantity(("mix", "stress", "measure"), "money", "the add-on that this scenario asks for"),
            "breach": Quantity(("mix", "stress"), "year", _BREACH),
        },
        block_sizes={"mix": len(shares)},
        compute=partial(_stress, prescribed, list(shares.values())),
    )


def abacus_stage(prescribed: Prescribed, grid: Abacus) -> Stage:
    by_stress = (*AXES, "stress")
    return Stage(
        name="pension/abacus",
        title="Abacus",
        labels={**dict(grid), "stress": SCENARIOS},
        quantities={
            "cost": Quantity(by_stress, "money", "the add-on that this scenario asks for"),
            "breach": Quantity(by_stress, "year", _BREACH),
            "imbalance": Quantity(by_stress, "money", "largest gap in the books at a year end"),
        },
        block_sizes={"guarantee": 1},
        compute=partial(_abacus, prescribed, grid),
    )


def paths_stage(fund: Fund, world: World) -> Stage:
    return Stage(
        name="pension/paths",
        title="Real-world projection",
        labels={"scenario": range(world.bank.paths), "year": range(YEARS + 1)},
        quantities={name: Quantity(BY_YEAR, *each) for name, each in (ITEMS | MARKETS).items()},
        block_sizes={"scenario": PATHS_PER_BLOCK},
        compute=partial(_paths, fund, world),
    )


def _breaches(books: dict[str, Floats]) -> Floats:
    return first_breach(books["available"][:, 1:], books["required"][:, 1:])


def _stress(prescribed: Prescribed, shares: list[float], block: Block) -> dict[str, Floats]:
    mixes = []
    for share in shares[block["mix"]]:
        fund = recomposed(prescribed.fund, share)
        books = prescribed.project(fund)
        costs = np.transpose([prescribed.costs(fund, books, measure) for measure in MEASURES])
        mixes.append(books | {"cost": costs, "breach": _breaches(books)})
    return {name: np.array([mix[name] for mix in mixes]) for name in mixes[0]}


def _abacus(prescribed: Prescribed, grid: Abacus, block: Block) -> dict[str, Floats]:
    axes: list[Any] = [
        grid.guarantee[block["guarantee"]],
        grid.own_funds,
        grid.profit_share,
        grid.risky_share,
    ]
    reserves, cells = technical_reserves(prescribed.fund), []
    for guarantee, capital, profit_share, share in product(*axes):
        fund = recomposed(with_contract(prescribed.fund, guarantee, profit_share), share, capital * reserves)
        books = prescribed.project(fund)
        costs = prescribed.costs(fund, books, prescribed.rules.add_on)
        cells.append([costs, _breaches(books), np.abs(books["imbalance"]).max(axis=1)])
    values = np.moveaxis(np.reshape(cells, (*map(len, axes), 3, len(SCENARIOS))), -2, 0)
    return dict(zip(("cost", "breach", "imbalance"), values, strict=True))


def _paths(fund: Fund, world: World, block: Block) -> dict[str, Floats]:
    paths, curve = block["scenario"], world.bank.outlook.curve
    factors = world.factors(paths.start, paths.stop, LONG_TERM)
    prices, today = zero_coupon_prices(factors, curve), curve.yearly_prices(YEARS)[:, None]
    rates = {name: prices[:, :, term - 1] ** (-1 / term) - 1 for name, term in RATES.items()}
    returns = {
        f"{name}_return": np.insert(getattr(factors, name) * today[:-1] / today[1:] - 1, 0, 0.0, axis=0).T
        for name in ("equity", "property")
    }
    return {name: values.T for name, values in world.books(fund, paths).items()} | rates | returns
