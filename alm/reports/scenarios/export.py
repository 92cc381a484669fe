"""Write both sets of scenarios for another model to read."""

from collections.abc import Iterator
from pathlib import Path

import xarray as xr

from alm.arrays import Floats
from alm.market.curve import Curve
from alm.projection.engine import terms_priced
from alm.reports.scenario_files import write_scenarios
from alm.runs.scenarios import ScenarioResults
from alm.scenarios.levels import zero_coupon_prices
from alm.scenarios.real_world_paths import RealWorldBank
from alm.scenarios.risk_neutral import Bank

FEWEST_TERMS, PATHS_AT_ONCE = 30, 1024


def export_scenarios(results: ScenarioResults, folder: Path) -> list[str]:
    """The names of the files written: none unless the study asks."""
    study = results.study
    if study.scenarios.export is None:
        return []
    terms, names = max(terms_priced(study.entity), FEWEST_TERMS), []
    for world, cube, bank in (
        ("risk_neutral", results.risk_neutral, results.bank),
        ("real_world", results.real_world_paths, results.real_world_bank),
    ):
        names.append(f"{world}.{study.scenarios.export}")
        write_scenarios(_blocks(cube, bank, study.curve, terms), folder / names[-1])
    return names


def _blocks(
    cube: xr.Dataset, bank: Bank | RealWorldBank, curve: Curve, terms: int
) -> Iterator[dict[str, Floats]]:
    """Whole curves are not stored, so they are made again."""
    names = sorted(str(name) for name in cube if not str(name).endswith("_rate"))
    for start in range(0, bank.paths, PATHS_AT_ONCE):
        stop = min(start + PATHS_AT_ONCE, bank.paths)
        prices = zero_coupon_prices(bank.factors(start, stop, terms), curve)
        levels = {name: cube[name][start:stop].values for name in names}
        yield levels | {f"zero_coupon_{term + 1}": prices[:, :, term] for term in range(terms)}
