"""The section `[strategy]`, checked against the funds."""

from collections.abc import Iterator
from math import prod
from typing import TYPE_CHECKING

from alm.inputs.findings import Findings, suggest
from alm.projection.fund import Entity
from alm.strategy.mixes import ROUNDING, grid_points, steered_funds
from alm.strategy.settings import Grid, Strategy

if TYPE_CHECKING:
    from alm.inputs.study.schema import StudyFile

MOST_MIXES = 5000
LEAST_YEARS_LEFT = 10


def read_strategy(settings: "StudyFile", entity: Entity, findings: Findings) -> Strategy:
    section = settings.strategy
    faults = [*_fund_faults(section, entity), *_year_faults(section, entity.horizon)]
    if section.mixes == "grid":
        faults += _grid_faults(section.grid)
    elif not any(fund.allocations for _, _, fund in settings.each_fund()):
        faults.append(
            "mixes: there is no mix to compare with the current one. List some under [allocations]."
        )
    elif "grid" in section.model_fields_set:
        findings.notes.append('strategy.grid is not used, since strategy.mixes is "allocations".')
    findings.faults += [f"key strategy.{fault}" for fault in faults]
    return section


def _fund_faults(section: Strategy, entity: Entity) -> Iterator[str]:
    for name in section.funds:
        if name not in entity.funds:
            yield f"funds: there is no fund {name}. {suggest(name, entity.funds)}"
    shares = section.grid.corporate if section.mixes == "grid" else None
    for name in steered_funds(entity, section) if shares else ():
        bonds = entity.funds[name].bonds
        held = set(bonds.sector[bonds.market_value > 0] == "government")
        for kind, is_government in {"corporate": False, "government": True}.items():
            if is_government not in held and any(share != is_government for share in shares or ()):
                yield f"grid.corporate: the fund {name} holds no {kind} bond to buy more of. Add a line."


def _year_faults(section: Strategy, horizon: int) -> Iterator[str]:
    left = min(LEAST_YEARS_LEFT, horizon // 2)
    if section.years and section.years > horizon - left:
        yield (
            f"years: each date is valued to the horizon of {horizon} years, and the last needs {left} ahead "
            f"of it. Write at most {horizon - left}, or raise horizon to {section.years + LEAST_YEARS_LEFT}."
        )


def _grid_faults(grid: Grid) -> Iterator[str]:
    count = prod(map(len, (grid.equity, grid.property_ratio, grid.floating, grid.corporate or [0])))
    if count > MOST_MIXES:
        yield f"grid: its keys make {count:,} mixes, and the most is {MOST_MIXES:,}. Shorten a list."
        return
    points = [shares for shares, _ in grid_points(grid)]
    fewest, most = (end(points, key=lambda shares: shares.bonds) for end in (min, max))
    is_filtered = "least_bonds" in grid.model_fields_set
    if fewest.bonds < -ROUNDING and not is_filtered:
        yield (
            f"grid: equity {fewest.equity:.1%}, property {fewest.property:.1%} and floating "
            f"{fewest.cash:.1%} add up to {1 - fewest.bonds:.1%}. Lower one, or set least_bonds to leave "
            "such mixes out."
        )
    elif not any(grid.least_bonds - ROUNDING <= each.bonds <= grid.most_bonds + ROUNDING for each in points):
        key = "least_bonds" if most.bonds < grid.least_bonds else "most_bonds"
        yield (
            f"grid.{key}: no mix has {grid.least_bonds:.1%} to {grid.most_bonds:.1%} in bonds. The grid "
            f"leaves them {fewest.bonds:.1%} to {most.bonds:.1%}. Widen the limits, or change the grid."
        )
