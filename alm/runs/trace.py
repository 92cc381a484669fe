"""One scenario of the valuation, followed through each fund's accounts."""

from alm.errors import InputError
from alm.projection.engine import Engine, forward_path
from alm.projection.markets import cut_into_tiles
from alm.projection.trace import Statement, trace_fund
from alm.runs.valuation import valuation_bank
from alm.study import Study


def trace(study: Study, allocation: str, scenario: int | None) -> dict[str, list[Statement]]:
    """By fund. `scenario` counts the valuation's paths from 0; None is the certainty equivalent."""
    engine, paths = Engine(study.entity, study.allocations[allocation], study.curve), study.valuation.paths
    if scenario is None:
        tile = forward_path(engine.horizon, engine.depth)
    elif 0 <= scenario < paths:
        tile = cut_into_tiles(valuation_bank(study, paths).factors(scenario, scenario + 1, engine.depth))
    else:
        raise InputError(f"--scenario {scenario}: the valuation has scenarios 0 to {paths - 1}.")
    prices = study.curve.yearly_prices(engine.horizon + engine.depth)
    return {name: trace_fund(fund, tile, prices) for name, fund in engine.funds.items()}
