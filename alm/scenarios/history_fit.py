"""Real-world parameters from histories of rates, indices, inflation and spreads."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

import numpy as np
from pydantic import ValidationError
from scipy.special import exprel

from alm.arrays import Floats
from alm.errors import InputError
from alm.market.diagnostics import Regression, regress
from alm.market.fitting import fit_rates
from alm.market.gaussian import HIGHEST_SPEED, GaussianRates
from alm.market.series import Series, on_common_dates
from alm.market.vasicek import Vasicek
from alm.scenarios.correlations import is_valid, rounded_correlation
from alm.scenarios.economy import rate_keys
from alm.scenarios.model import LONG_TERM
from alm.scenarios.real_world import RealWorld

FEWEST_STEPS = 10
INDICES = ("equity", "property")


@dataclass
class HistoryFit:
    keys: dict[str, Any] = field(default_factory=dict)
    """Of `[real_world]`."""
    regressions: dict[str, tuple[Series, Regression]] = field(default_factory=dict)
    """By the name of the series: rate, equity, property, inflation or spread."""
    errors: dict[str, float] = field(default_factory=dict)
    """Standard errors, by dotted key."""
    volatilities: Floats | None = None
    """Rows of maturity, then the volatility of that rate in history and in the model."""
    notes: list[str] = field(default_factory=list)


def fit_history(model: str, histories: Mapping[str, Series], yields: Mapping[str, float]) -> HistoryFit:
    """`histories` holds any of rate, equity, property, inflation (as yearly rates) and spread.

    `yields` are the dividends and rents that the indices leave out.
    """
    fit, levels = HistoryFit(), dict(histories)
    if "rate" in histories:
        _fit_rates(fit, model, rates := histories["rate"])
        nearest = int(np.abs(rates.maturities - LONG_TERM).argmin()) if rates.maturities.size else 0
        levels["rate"] = replace(rates, values=rates.values[:, [nearest]])
    for name in INDICES:
        if name in histories:
            levels[name] = replace(histories[name], values=np.log(histories[name].values))
            _fit_index(fit, name, levels[name], histories.get("rate"), yields.get(name, 0.0))
    if "inflation" in histories:
        process = _fit_reverting(fit, "inflation", histories["inflation"], "inflation.")
        fit.keys["inflation"] = {"expected": process.long_term_rate, **_speed_and_volatility(process)}
    if "spread" in histories:
        levels["spread"] = replace(histories["spread"], values=np.log(histories["spread"].values))
        process = _fit_reverting(fit, "spread", levels["spread"], "spread.")
        fit.keys["spread"] = {
            "level": float(histories["spread"].values[-1, 0]),
            **_speed_and_volatility(process),
        }
    _fit_correlations(fit, levels)
    _hold_means(fit)
    fit.notes += [
        f"A study will refuse {key}: {reason}. Check the history, or set this by judgement."
        for key, reason in _refusals(fit.keys).items()
    ]
    return fit


def _refusals(keys: Mapping[str, Any]) -> dict[str, str]:
    """Why `[real_world]` would not take these keys, by dotted key."""
    try:
        RealWorld.model_validate(keys)
    except ValidationError as error:
        return {
            ".".join(map(str, each["loc"])) or "these keys": each["msg"].removeprefix("Value error, ")
            for each in error.errors()
        }
    return {}


def _hold_means(fit: HistoryFit) -> None:
    """The mean c / (1 − φ) can be anything where φ is all but 1."""
    refused = _refusals(fit.keys)
    for name, dotted in (("rate", "long_term_rate"), ("inflation", "inflation.expected")):
        if dotted in refused:
            section, _, key = dotted.rpartition(".")
            keys, values = fit.keys.get(section, fit.keys), fit.regressions[name][0].values[:, 0]
            fitted, keys[key] = keys[key], float(np.clip(keys[key], values.min(), values.max()))
            if keys[key] != fitted:
                fit.notes.append(
                    f"The {name} history hardly returns to a mean, and the fit puts it at {fitted:.1%}. "
                    f"{dotted} is held at the nearest level seen. Set it by judgement."
                )


def _speed_and_volatility(process: Vasicek) -> dict[str, float]:
    return {"mean_reversion": process.mean_reversion, "volatility": process.volatility}


def _require_steps(name: str, series: Series, values: Floats) -> None:
    if len(series.dates) < 2 or (steps := series.follows()).sum() < FEWEST_STEPS:
        raise InputError(
            f"The {name} history has fewer than {FEWEST_STEPS} steps without a gap. Give more dates."
        )
    if np.diff(values)[steps].std() < 1e-12:
        raise InputError(f"The {name} history always moves by the same amount, so it shows no volatility.")


def _fit_reverting(fit: HistoryFit, name: str, series: Series, prefix: str = "") -> Vasicek:
    """A series that shows no return to a mean is taken as a random walk from its last value."""
    _require_steps(name, series, values := series.values[:, 0])
    regression, step = regress(values, series.follows()), series.step()
    fit.regressions[name] = series, regression
    if regression.slope >= 1:
        fit.notes.append(f"The {name} history does not return to a mean, so its mean reversion is 0.")
        return Vasicek(0.0, float(values[-1]), regression.deviation / np.sqrt(step))
    slope = max(regression.slope, np.exp(-HIGHEST_SPEED * step))
    constant = regression.constant * (1 - slope) / (1 - regression.slope)
    deviation = regression.deviation * np.sqrt((1 - slope**2) / (1 - max(regression.slope, 0) ** 2))
    if slope > regression.slope:
        fit.notes.append(
            f"The {name} history returns to its mean within months. Its mean reversion is held at "
            f"{HIGHEST_SPEED:g}, with the same long-run variance. Is this series mostly noise?"
        )
    else:
        fit.errors[f"{prefix}mean_reversion"] = regression.slope_error / (slope * step)
    return Vasicek.from_regression(constant, slope, deviation, step)


def _fit_rates(fit: HistoryFit, model: str, rates: Series) -> None:
    has_curves = len(rates.maturities) > 1
    if model == "g2++" and len(rates.maturities) < 3:
        raise InputError("--model g2++ needs a history of rates at three maturities or more.")
    is_regressed = model == "vasicek" or (model == "hull-white" and not has_curves)
    own = fit if is_regressed else HistoryFit(regressions=fit.regressions)
    short = _fit_reverting(own, "rate", rates)
    changes = np.diff(np.log1p(rates.values), axis=0)[rates.follows()]
    observed = np.atleast_2d(np.cov(changes.T)) / rates.step()
    fit.keys["model"] = model
    if is_regressed:
        # A rate of known maturity moves by only B / maturity of the short rate's move.
        share = exprel(-short.mean_reversion * rates.maturities[0]) if rates.maturities.size else 1.0
        fit.keys |= rate_keys(np.array([short.mean_reversion, short.volatility / share]))
        fit.keys |= {"long_term_rate": short.long_term_rate} if model == "vasicek" else {}
        return

    def covariance(candidate: GaussianRates) -> Floats:
        exposures = candidate.sensitivities(rates.maturities) / rates.maturities
        return exposures.T @ candidate.state_covariance(rates.step()) @ exposures / rates.step()

    def errors(candidate: GaussianRates) -> Floats:
        """One factor cannot part two maturities, so it is asked only for their volatilities."""
        if model == "g2++":
            return (covariance(candidate) - observed).ravel() / observed.mean()
        return 1e4 * (np.sqrt(np.diag(covariance(candidate))) - np.sqrt(np.diag(observed)))

    if model == "hjm":
        fit.keys["rate_volatility"] = volatility = float(np.sqrt(np.diag(observed)).mean())
        fitted = GaussianRates.hull_white(0, volatility)
    else:
        found = fit_rates(errors, 2 if model == "g2++" else 1)
        fit.keys, fitted = fit.keys | rate_keys(found.parameters), found.rates
    if has_curves:
        fit.volatilities = np.column_stack(
            [rates.maturities, *np.sqrt([np.diag(observed), np.diag(covariance(fitted))])]
        )


def _fit_index(fit: HistoryFit, name: str, logs: Series, rates: Series | None, left_out: float) -> None:
    """From log returns over the shortest rate, where there is one."""
    earned = np.zeros(1)
    if rates:
        logs, rates = on_common_dates(logs, rates)
        earned = np.log1p(rates.values[:-1, 0]) * logs.months / 12
    _require_steps(f"{name} and rate" if rates else name, logs, logs.values[:, 0])
    returns, step = (np.diff(logs.values[:, 0]) - earned)[logs.follows()], logs.step()
    fit.regressions[name] = logs, regress(returns, np.ones(len(returns) - 1, bool), has_memory=False)
    volatility = float(returns.std() / np.sqrt(step))
    premium = float(returns.mean() / step + volatility**2 / 2 - np.log1p(-left_out))
    fit.keys[f"{name}_volatility"] = volatility
    fit.errors[f"{name}_volatility"] = float(np.square(returns - returns.mean()).std()) / (
        2 * volatility * step * np.sqrt(len(returns))
    )
    if rates:
        fit.keys[f"{name}_premium"] = premium
        fit.errors[f"{name}_premium"] = volatility / np.sqrt(len(returns) * step)
    else:
        fit.notes.append(
            f"The expected {name} return is {premium:.2%} a year. Give --rates to have it as a premium."
        )
    if not left_out:
        income = "dividend" if name == "equity" else "rent"
        fit.notes.append(f"The {name} index is taken to include its income. If not, give --{income}-yield.")
    regression = fit.regressions[name][1].diagnostics
    if regression.autocorrelations[0] > regression.band:
        fit.notes.append(
            f"Successive {name} returns are correlated ({regression.autocorrelations[0]:.0%}), as in a "
            "smoothed index. Its volatility then understates a year's risk."
        )


def _fit_correlations(fit: HistoryFit, levels: Mapping[str, Series]) -> None:
    """Of changes, pair by pair on the dates that each pair shares."""
    names, pairs = list(levels), list(combinations(range(len(levels)), 2))
    matrix, counts = np.eye(len(names)), {}
    for row, column in pairs:
        one, other = on_common_dates(levels[names[row]], levels[names[column]])
        steps = one.follows() if len(one.dates) > 1 else np.zeros(0, bool)
        if (count := int(steps.sum())) < FEWEST_STEPS:
            fit.notes.append(
                f"{names[row]} and {names[column]} share too few dates, so their correlation is 0."
            )
            continue
        changes = [np.diff(each.values[:, 0])[steps] for each in (one, other)]
        matrix[row, column] = matrix[column, row] = np.nan_to_num(np.atleast_2d(np.corrcoef(changes))[0, 1])
        counts[row, column] = count
    if not is_valid(matrix):
        fit.notes.append(
            "The correlations come from different dates and conflict. These are the nearest valid ones."
        )
    matrix = rounded_correlation(matrix) if pairs else matrix
    for row, column in pairs:
        pair, value = f"{names[row]}_{names[column]}", float(matrix[row, column])
        if names[column] in INDICES:
            fit.keys[key := f"{pair}_correlation"] = value
        else:
            fit.keys.setdefault("other_correlations", {})[pair], key = value, f"other_correlations.{pair}"
        if (row, column) in counts:
            fit.errors[key] = (1 - value**2) / np.sqrt(counts[row, column] - 1)
