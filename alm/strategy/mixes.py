"""The mixes to compare, and others near them on which to fit a proxy."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from alm.projection.fund import Entity, Mix
from alm.projection.rules import Allocation
from alm.strategy.settings import Grid, Strategy

ROUNDING = 1e-9
CLASSES = ("bonds", "equity", "property", "cash")


class Candidate(NamedTuple):
    mix: Mix
    corporate: float | None = None
    """As in `Grid`."""


def steered_funds(entity: Entity, settings: Strategy) -> list[str]:
    """Those whose assets the study is about."""
    if settings.funds:
        return [name for name in entity.funds if name in settings.funds]
    owed = {name: fund.reserves() for name, fund in entity.funds.items()}
    return [name for name, each in owed.items() if each["savings"] + each["annuities"] > 0] or list(owed)


def grid_points(grid: Grid) -> Iterator[tuple[Allocation, float | None]]:
    """Every combination, before the limits on bonds, whose share may be negative."""
    credits: Sequence[float | None] = grid.corporate or [None]
    for corporate, floating, ratio, equity in product(
        credits, grid.floating, grid.property_ratio, grid.equity
    ):
        bonds = round(1 - equity * (1 + ratio) - floating, 12) + 0.0
        yield Allocation(bonds=bonds, equity=equity, property=ratio * equity, cash=floating), corporate


def grid_candidates(entity: Entity, settings: Strategy) -> dict[str, Candidate]:
    """Named by their percentages: equity_bonds_floating_property, then any corporate share."""
    grid, steered, candidates = settings.grid, steered_funds(entity, settings), {}
    current = entity.current_mix()
    for shares, corporate in grid_points(grid):
        if grid.least_bonds - ROUNDING <= shares.bonds <= grid.most_bonds + ROUNDING:
            parts = (shares.equity, shares.bonds, shares.cash, shares.property)
            name = "_".join(f"{100 * part:.6g}" for part in parts)
            name += "" if corporate is None else f"_c{100 * corporate:.6g}"
            candidates[name] = Candidate({**current, **dict.fromkeys(steered, shares)}, corporate)
    return candidates


def neighbours(
    candidates: Sequence[Candidate], count: int, generator: np.random.Generator
) -> list[Candidate]:
    """Mixes that span the candidates without being among them.

    Each is a candidate, moved a little toward another or away from it, with a little more cash.
    """
    ordered = sorted(candidates, key=lambda each: sum(own.equity + own.property for own in each.mix.values()))
    starts = np.linspace(0, len(ordered) - 1, count).round().astype(int)
    others = (starts + generator.integers(1, max(len(ordered), 2), count)) % len(ordered)
    steps = generator.uniform(0.01, 0.1, count) * (-1) ** np.arange(1, count + 1)
    steps[-1] = -abs(steps[-1])  # like the first, so that both ends are passed

    def moved(one: Allocation, other: Allocation, step: float) -> Allocation:
        start, end = (np.array([getattr(each, name) for name in CLASSES]) for each in (one, other))
        shares = (start + step * (end - start)).clip(0) + abs(step) / 20 * (np.array(CLASSES) == "cash")
        return Allocation(**dict(zip(CLASSES, (shares / shares.sum()).tolist(), strict=True)))

    # A fund that has one allocation in all the candidates keeps it.
    varied = [name for name in ordered[0].mix if len({each.mix[name] for each in ordered}) > 1]
    result = []
    for start, other, step in zip(starts, others, steps, strict=True):
        mix, corporate = ordered[start]
        changed = {name: moved(mix[name], ordered[other].mix[name], step) for name in varied}
        result.append(Candidate({**mix, **changed}, corporate))
    return result
