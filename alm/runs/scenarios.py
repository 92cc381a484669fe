"""Both sets of scenarios, and the evidence that they are what they claim to be."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from alm.arrays import Floats
from alm.errors import InputError
from alm.market.swaptions import Swaptions
from alm.runs.nesting import Nesting
from alm.runs.valuation import valuation_bank
from alm.scenarios.batches import Estimate, batch_sums
from alm.scenarios.economy import RISKS, Economy
from alm.scenarios.martingales import martingale_tests
from alm.scenarios.outlook import Outlook
from alm.scenarios.real_world import OTHER_RISKS
from alm.scenarios.real_world_paths import RealWorldBank, real_world_paths_stage
from alm.scenarios.risk_neutral import Bank, risk_neutral_stage
from alm.scenarios.validation import Pricing, products, realised_correlations
from alm.stages import Stage, fill_in_memory
from alm.study import Study

EXPIRIES, TENORS = (1, 2, 5, 10, 20), (1, 5, 10, 20)
"""Of the swaptions that are priced when the study gives no quotes."""


@dataclass(frozen=True, eq=False, repr=False)
class ScenarioResults:
    """The cubes of a finished run, as xarray datasets, and its tests."""

    study: Study
    bank: Bank
    real_world_bank: RealWorldBank
    risk_neutral: xr.Dataset
    real_world: xr.Dataset
    """The first year, as the nested SCR draws it."""
    real_world_paths: xr.Dataset
    martingales: xr.Dataset
    swaptions: pd.DataFrame
    """Normal volatilities by `expiry` and `tenor`: `simulated`, its `error`, `model` and `market`, or NaN."""
    correlations: pd.DataFrame
    """By `world`, `first` and `second` risk: `realised`, its `error`, and `stated` or NaN."""

    def swaption_gap(self, against: str) -> float | None:
        """The root mean square gap between simulated volatilities and those of the `market` or `model`."""
        gap = np.sqrt(np.square(self.swaptions["simulated"] - self.swaptions[against]).mean())
        return None if np.isnan(gap) else float(gap)

    def summary(self) -> dict[str, Any]:
        """The figures of `summary.json`."""
        study, gaps = self.study, abs(self.martingales["ratio"] - 1)
        worst = self.martingales.isel(year=gaps.argmax("year"))
        banks: dict[str, Bank | RealWorldBank] = {
            "risk_neutral": self.bank,
            "real_world": self.real_world_bank,
        }
        return {
            "format": 1,
            "flow": "scenarios",
            "study": study.name,
            "valuation_date": study.valuation_date.isoformat(),
            "allocations": {},
            **{
                world: {"model": getattr(study, world).title(), "paths": bank.paths, "years": bank.years}
                for world, bank in banks.items()
            },
            "martingales": {
                asset: {"year": int(test.year), "gap": float(test.ratio - 1), "error": float(test.error)}
                for asset, test in worst.to_dataframe().iterrows()
            },
            "swaptions": {
                "count": len(self.swaptions),
                "gap_to_market": self.swaption_gap("market"),
                "gap_to_model": self.swaption_gap("model"),
                "error": float(np.sqrt(np.square(self.swaptions["error"]).mean())),
            },
            "work": {"scenario_years": sum(bank.paths * bank.years for bank in banks.values())},
        }

    def __repr__(self) -> str:
        return f"<Scenarios of {self.study.name!r}>"


def run_scenarios(study: Study) -> ScenarioResults:
    """Draw and test the scenarios, in this process and in memory."""
    return run_stages(study, fill_in_memory)


def run_stages(study: Study, fill: Callable[[Stage], xr.Dataset]) -> ScenarioResults:
    bank, real_bank = valuation_bank(study, study.valuation.paths), real_world_bank(study)
    swaptions, market = _swaptions(study)
    pricing = Pricing(bank, study.curve, swaptions)
    first_year = fill(Nesting(study, fill).outer_stage())
    risk_neutral, prices = fill(risk_neutral_stage(bank, study.curve)), fill(pricing.stage())
    real_world = fill(real_world_paths_stage(real_bank))

    tests = [martingale_tests(risk_neutral, study.curve, bank.batches), pricing.martingales(prices)]
    simulated, error = pricing.volatilities(prices)
    model = (
        np.nan if study.risk_neutral.supplied() else swaptions.exact_volatilities(study.risk_neutral.rates())
    )
    volatilities = {"simulated": simulated, "error": error, "model": model, "market": market}
    realised = realised_correlations(prices["moment"].values.sum(axis=0))
    correlations = [
        *_pairs("risk_neutral", pricing.risks, realised, study.risk_neutral),
        *_pairs("real_world", *_real_world_correlations(real_world, real_bank.batches), study.real_world),
    ]
    return ScenarioResults(
        study=study,
        bank=bank,
        real_world_bank=real_bank,
        risk_neutral=risk_neutral,
        real_world=first_year,
        real_world_paths=real_world,
        martingales=xr.concat(tests, "asset"),
        swaptions=pd.DataFrame({"expiry": swaptions.expiries, "tenor": swaptions.tenors, **volatilities}),
        correlations=pd.DataFrame(
            correlations, columns=["world", "first", "second", "realised", "error", "stated"]
        ),
    )


def real_world_bank(study: Study) -> RealWorldBank:
    """With the risks of the SCR, and any other that the study describes. Bought paths are all taken."""
    model, keys = study.real_world, study.scenarios
    risks = [risk for risk in OTHER_RISKS if risk in study.nested.risks or risk in model.model_fields_set]
    outlook = Outlook(model, study.curve, (*RISKS, *["inflation"] * bool(model.inflation.volatility), *risks))
    if bought := model.bought():
        return RealWorldBank(outlook, study.seed, bought.count, bought.years)
    return RealWorldBank(outlook, study.seed, keys.real_world_paths, keys.real_world_years)


def _swaptions(study: Study) -> tuple[Swaptions, Floats | float]:
    """Yearly paths can price those of whole years, which expire within the horizon."""
    bought = study.risk_neutral.bought()
    longest = max(bought.terms[-1], 1) if bought else np.inf
    if study.swaptions:
        expiries, tenors = study.swaptions.swaptions.expiries, study.swaptions.swaptions.tenors
    else:
        expiries, tenors = np.array(list(product(EXPIRIES, TENORS)), dtype=float).T
    kept = (expiries % 1 == 0) & (tenors % 1 == 0) & (expiries <= study.entity.horizon) & (tenors <= longest)
    if not kept.any():
        raise InputError(
            "scenarios.swaptions: yearly scenarios can price none of them. Give some whose expiry and tenor "
            "are whole years, and which expire within the horizon."
        )
    market = study.swaptions.volatilities[kept] if study.swaptions else np.nan
    return Swaptions.on(study.curve, expiries[kept], tenors[kept]), market


def check(study: Study) -> None:
    _swaptions(study)


def _real_world_correlations(paths: xr.Dataset, batches: int) -> tuple[tuple[str, ...], Estimate]:
    """Over the first year, measured on the levels reached."""
    levels = {"interest": 1 + paths["ten_year_rate"]} | {
        name: paths[name] for name in (*RISKS[1:], *OTHER_RISKS) if name in paths
    }
    shocks = np.log([level.isel(year=[1]).values.T for level in levels.values()])
    shocks -= shocks.mean(axis=-1, keepdims=True)
    return tuple(levels), realised_correlations(batch_sums(products(shocks), batches))


def _pairs(world: str, risks: tuple[str, ...], realised: Estimate, keys: Economy) -> list[list[Any]]:
    """A supplied model's correlations are its own affair, so none is stated for it."""
    stated = keys.correlations(risks) * (np.nan if keys.supplied() else 1)
    return [
        [world, risks[row], risks[column], *(each[row, column] for each in (*realised, stated))]
        for row, column in combinations(range(len(risks)), 2)
        if not np.isnan(realised.value[row, column])
    ]
