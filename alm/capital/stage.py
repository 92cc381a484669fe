"""The capital stage: from the nested cube to each allocation's SCR and its contributions."""

from functools import partial

import numpy as np
import xarray as xr

from alm.arrays import Floats
from alm.capital import measures
from alm.capital.contributions import euler_keys, lone_shocks
from alm.nested.polynomial import fit_polynomial
from alm.scenarios.batches import errors_for
from alm.scenarios.economy import RISKS
from alm.scenarios.random import Draws, Purpose
from alm.scenarios.real_world import RealWorld
from alm.stages import Block, Quantity, Stage

SEGMENTS = (*RISKS, "cross_effect")
FITTED_SCENARIOS = 2**14
PROXY_SCENARIOS = 2**17

_EACH, _BY_RISK = ("allocation",), ("allocation", "risk")
QUANTITIES = {
    "scr": Quantity(_EACH, "money", "99.5% value at risk of the one-year loss"),
    "scr_low": Quantity(_EACH, "money", "lower end of its 95% interval"),
    "scr_high": Quantity(_EACH, "money", "upper end of its 95% interval"),
    "outer_low": Quantity(_EACH, "money", "lower end, from the sampling of outer scenarios alone"),
    "outer_high": Quantity(_EACH, "money", "upper end, from the sampling of outer scenarios alone"),
    "inner_error": Quantity(_EACH, "money", "standard error of the SCR from the shared inner paths"),
    "tail_value_at_risk": Quantity(_EACH, "money", "mean of the worst 0.5% of losses"),
    "contribution": Quantity(_BY_RISK, "money", "Euler contribution to the SCR"),
    "share": Quantity(_BY_RISK, "1", "that contribution over the SCR"),
    "share_error": Quantity(_BY_RISK, "1", "standard error of that share"),
    "stand_alone": Quantity(_BY_RISK, "money", "value at risk with the other risks at their centre"),
    "polynomial_degree": Quantity(_EACH, "1", "degree of the polynomial behind the contributions"),
    "polynomial_error": Quantity(_EACH, "money", "its root mean square error on scenarios left out"),
    "polynomial_scr": Quantity(_EACH, "money", "its own value at risk, on a large sample"),
}


def capital_stage(
    nested: xr.Dataset, outer: xr.Dataset, opening: xr.Dataset, model: RealWorld, seed: int
) -> Stage:
    return Stage(
        name="capital",
        labels={"allocation": nested["allocation"].values.tolist(), "risk": SEGMENTS},
        quantities=QUANTITIES,
        block_sizes={"allocation": 1},
        compute=partial(_allocation_capital, nested, outer, opening, model, seed),
    )


def _allocation_capital(
    nested: xr.Dataset, outer: xr.Dataset, opening: xr.Dataset, model: RealWorld, seed: int, block: Block
) -> dict[str, Floats]:
    index = block["allocation"].start
    losses, batch_losses = nested["loss"][index].values, nested["batch_loss"][index]
    scr, (low, high) = measures.value_at_risk(losses), measures.sampling_interval(losses)

    # Three independent errors: outer scenarios, inner paths, and own funds at 0.
    inner_error = measures.inner_error(batch_losses[np.sort(measures.around_value_at_risk(losses))].values)
    valuation_errors = np.hypot(inner_error, opening["own_funds_error"].values[index])
    batches = min(nested.sizes["batch"], opening.attrs["batches"])
    half_width = errors_for(measures.CONFIDENCE, batches) * valuation_errors

    factors = outer["risk_factor"][:FITTED_SCENARIOS].values
    polynomial = fit_polynomial(factors, losses[:FITTED_SCENARIOS], read_at=lone_shocks(len(RISKS)))
    sample = model.risk_factors(Draws(seed, Purpose.PROXY), 0, PROXY_SCENARIOS)
    random = Draws(seed, Purpose.BOOTSTRAP).generator()
    keys = euler_keys(polynomial, sample, factors, batch_losses[:FITTED_SCENARIOS].values, random)

    figures = {
        "scr": scr,
        "scr_low": scr - np.hypot(scr - low, half_width),
        "scr_high": scr + np.hypot(high - scr, half_width),
        "outer_low": low,
        "outer_high": high,
        "inner_error": inner_error,
        "tail_value_at_risk": measures.tail_value_at_risk(losses),
        "contribution": scr * keys.shares,
        "share": keys.shares,
        "share_error": keys.errors,
        "stand_alone": keys.stand_alone,
        "polynomial_degree": polynomial.degree(),
        "polynomial_error": polynomial.error,
        "polynomial_scr": measures.value_at_risk(polynomial(sample)),
    }
    return {name: np.array([value], dtype=float) for name, value in figures.items()}
