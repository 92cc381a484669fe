"""The stages of exact nesting: every mix today, a sample of later states, or all of them."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import islice

import numpy as np

from alm.arrays import Floats, Integers
from alm.scenarios.random import Draws, Purpose
from alm.stages import Block, Quantity, Stage
from alm.strategy.conditions import Conditions
from alm.strategy.drivers import LEVELS, five_drivers
from alm.strategy.exact import Revaluer, scr_with_error
from alm.strategy.mixes import Candidate
from alm.strategy.paths import BY_STATE, state_labels
from alm.strategy.walk import Plan, walk

MIXES_PER_BLOCK = 4
STATES_PER_BLOCK = 20
PATHS_PER_BLOCK = 16

FIGURES = {
    "scr": "market SCR",
    "scr_error": "its standard error",
    "own_funds": "assets less best estimate",
}


def today_stage(plan: Plan, candidates: Mapping[str, Candidate], revaluer: Revaluer) -> Stage:
    labels = {
        "allocation": list(candidates),
        "fund": list(plan.basis.entity.funds),
        "shock": revaluer.shocks,
        "batch": range(revaluer.bank.batches),
    }
    quantities = {
        "own_funds": Quantity(tuple(labels), "money", "assets less best estimate, after the shock"),
        "drivers": Quantity(("allocation", "driver"), "1", "the hypercube's five drivers"),
    }
    compute = partial(_value_today, plan, list(candidates.values()), revaluer)
    return Stage(
        "strategy/today",
        "SCR today",
        labels | {"driver": list(LEVELS)},
        quantities,
        {"allocation": MIXES_PER_BLOCK},
        compute,
    )


def _value_today(
    plan: Plan, candidates: Sequence[Candidate], revaluer: Revaluer, block: Block
) -> dict[str, Floats]:
    basis, own_funds, drivers = plan.basis, [], []
    now = Conditions.on(
        0, [basis.curve], basis.symmetric_adjustment(), basis.rules, basis.entity.horizon + plan.depth
    )
    for funds in map(plan.funds, candidates[block["allocation"]]):
        ledgers = [fund.opening for fund in funds]
        own_funds.append(revaluer.own_funds(funds, ledgers, now))
        drivers.append(five_drivers(ledgers, plan.is_steered))
    return {"own_funds": np.concatenate(own_funds), "drivers": np.concatenate(drivers)}


def sample_states(plan: Plan, mixes: int, count: int) -> Integers:
    """Shaped (mix, path or year; state). Mixes, paths and the years from 1 each come up evenly."""
    generator = Draws(plan.bank.seed, Purpose.DESIGN, stream=(9,)).generator()
    choices = (np.arange(mixes), np.arange(plan.bank.paths), np.arange(1, plan.bank.years))
    return np.array(
        [generator.permutation(np.resize(generator.permutation(each), count)) for each in choices]
    )


def sample_stage(plan: Plan, candidates: Sequence[Candidate], states: Integers, revaluer: Revaluer) -> Stage:
    return Stage(
        name="strategy/checked",
        title="Exact nesting of a sample",
        labels={"state": range(states.shape[1])},
        quantities={name: Quantity(("state",), "money", meaning) for name, meaning in FIGURES.items()},
        block_sizes={"state": STATES_PER_BLOCK},
        compute=partial(_value_sample, plan, candidates, states, revaluer),
    )


def _value_sample(
    plan: Plan, candidates: Sequence[Candidate], states: Integers, revaluer: Revaluer, block: Block
) -> dict[str, Floats]:
    each = [
        _value(plan, candidates[mix], slice(path, path + 1), slice(year, year + 1), revaluer)
        for mix, path, year in states[:, block["state"]].T.tolist()
    ]
    return dict(zip(FIGURES, np.array(each)[:, :, 0, 0].T, strict=True))


def exact_stage(plan: Plan, candidates: Mapping[str, Candidate], revaluer: Revaluer) -> Stage:
    return Stage(
        name="strategy/exact",
        title="Exact nesting",
        labels=state_labels(plan, list(candidates), first_year=1),
        quantities={name: Quantity(BY_STATE, "money", meaning) for name, meaning in FIGURES.items()},
        block_sizes={"allocation": 1, "scenario": PATHS_PER_BLOCK},
        compute=partial(_value_all, plan, list(candidates.values()), revaluer),
    )


def _value_all(
    plan: Plan, candidates: Sequence[Candidate], revaluer: Revaluer, block: Block
) -> dict[str, Floats]:
    figures = _value(
        plan, candidates[block["allocation"].start], block["scenario"], slice(1, plan.bank.years), revaluer
    )
    return dict(zip(FIGURES, figures[:, None], strict=True))


def _value(plan: Plan, candidate: Candidate, paths: slice, years: slice, revaluer: Revaluer) -> Floats:
    """Shaped (figure, path, year)."""
    funds, world, rows = plan.funds(candidate), plan.world(paths.start, paths.stop), []
    lanes = np.arange(world.paths)
    for end in islice(walk(funds, world), years.start, years.stop):
        batches = revaluer.own_funds(
            funds, [ledger.take(lanes) for ledger in end.ledgers], world.conditions(end.year, lanes)
        )
        rows.append(
            [
                *scr_with_error(batches, revaluer.shocks, plan.basis),
                batches[:, :, 0].sum(axis=1).mean(axis=-1),
            ]
        )
    return np.moveaxis(np.array(rows), 0, -1)
