"""A calibration as a study section ready to paste, with its fit in comments."""

import json
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtr

from alm.arrays import Floats
from alm.market.fitting import Fit
from alm.market.lee_carter import LeeCarter
from alm.market.swaptions import Swaptions
from alm.reports.table import align
from alm.scenarios.economy import rate_keys

if TYPE_CHECKING:  # they bring statsmodels
    from alm.market.diagnostics import Diagnostics, Verdict
    from alm.scenarios.history_fit import HistoryFit

WIDTH = 100
PROBABILITIES = np.array([0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995])
PLOT_REACH, ROWS_A_UNIT, COLUMNS_A_UNIT = 4, 2, 8


def section(name: str, keys: Mapping[str, Any], errors: Mapping[str, float] | None = None) -> str:
    """TOML. `errors` holds standard errors by dotted key."""
    lines, errors = [f"[{name}]"], errors or {}
    for key, value in keys.items():
        if not isinstance(value, Mapping):
            line = f"{key} = {_value(value)}"
            lines.append(f"{line:44} # standard error {errors[key]:.2g}" if key in errors else line)
    for key, value in keys.items():
        if isinstance(value, Mapping):
            inner = {
                dotted.removeprefix(f"{key}."): error
                for dotted, error in errors.items()
                if dotted.startswith(f"{key}.")
            }
            lines += ["", section(f"{name}.{key}", value, inner)]
    return "\n".join(lines)


def _value(value: Any) -> str:
    if isinstance(value, str | int):
        return json.dumps(value)
    if isinstance(value, np.ndarray):
        return "[\n" + textwrap.indent(textwrap.fill(", ".join(map(_value, value)), WIDTH), "  ") + "\n]"
    return f"{round(float(value), 9):z.6g}"


def _commented(keys: str, paragraphs: Iterable[str | Sequence[Sequence[str]]]) -> str:
    text = "\n\n".join(
        textwrap.fill(each, WIDTH) if isinstance(each, str) else align(each) for each in paragraphs
    )
    return f"{keys}\n\n" + "\n".join(f"# {line}".rstrip() for line in text.splitlines())


def period(years: float) -> str:
    return f"{years:g}Y" if years.is_integer() else f"{round(12 * years, 2):g}M"


def describe_swaption_fit(model: str, fit: Fit, swaptions: Swaptions, market: Floats) -> str:
    exact, approximate = (
        swaptions.exact_volatilities(fit.rates),
        swaptions.approximate_volatilities(fit.rates),
    )
    errors = 1e4 * (exact - market)
    rows = [["Expiry", "Tenor", "Market", "Model", "Error", "Approximation"]]
    for expiry, tenor, *figures in zip(
        swaptions.expiries,
        swaptions.tenors,
        1e4 * market,
        1e4 * exact,
        errors,
        1e4 * approximate,
        strict=True,
    ):
        rows.append([period(expiry), period(tenor), *(f"{figure:z.2f}" for figure in figures)])
    worst = rows[1 + int(np.abs(errors).argmax())]
    paragraphs: list[Any] = [
        f"Fit to {len(market)} swaptions, in basis points of normal volatility, by exact prices: root mean "
        f"square error {np.sqrt(np.mean(errors**2)):.2f}, largest {worst[4]} at {worst[0]} x {worst[1]}. "
        f"{fit.agreeing} of {fit.starts} starts reached this fit. The approximation that guided them is "
        f"within {1e4 * np.abs(exact - approximate).max():.2f} of the exact price."
    ]
    if len(market) <= len(fit.parameters):
        paragraphs.append("There are no more quotes than parameters, so others would fit as well.")
    return _commented(
        section("risk_neutral", {"model": model} | rate_keys(fit.parameters)), [*paragraphs, rows]
    )


def describe_history_fit(fit: "HistoryFit") -> str:
    paragraphs: list[Any] = list(fit.notes)
    if fit.volatilities is not None:
        rows = [
            [period(maturity), *(f"{1e4 * each:z.1f}" for each in (past, model, model - past))]
            for maturity, past, model in fit.volatilities
        ]
        paragraphs += [
            "Volatility of each rate, in basis points a year:",
            [["Maturity", "History", "Model", "Error"], *rows],
        ]
    for name, (series, regression) in fit.regressions.items():
        what = (
            f"{name} returns"
            if name in ("equity", "property")
            else "log spread"
            if name == "spread"
            else name
        )
        title = (
            f"Diagnostics of the {what}, from {series.dates[0]} to {series.dates[-1]}: "
            f"{series.follows().sum():,} steps, {1 / series.step():.3g} a year. Tests are at 5%."
        )
        paragraphs += [title, *_diagnostics(regression.diagnostics)]
    return _commented(section("real_world", fit.keys, fit.errors), paragraphs)


def _diagnostics(found: "Diagnostics") -> list[list[list[str]]]:
    def row(title: str, verdict: "Verdict", held: str, rejected: str) -> list[str]:
        return [
            title,
            f"{verdict.statistic:.2f}",
            f"{verdict.critical:.2f}",
            rejected if verdict.rejects else held,
        ]

    def figures(title: str, values: Floats) -> list[str]:
        return [title, *(f"{value:z.2f}" for value in values)]

    terms = {"trend": "with a trend", "constant": "with a constant", "none": "without a constant"}[
        found.kept_terms
    ]
    tests = [
        ["Test", "Statistic", "Critical", "Finding"],
        row(f"ADF, {terms}", found.unit_root, "may have a unit root", "no unit root"),
        row("White", found.white, "even variance", "uneven variance"),
        ["Durbin-Watson", f"{found.durbin_watson:.2f}", "", "2 if uncorrelated"],
        row("Breusch-Godfrey", found.breusch_godfrey, "residuals uncorrelated", "residuals correlated"),
        row("Jarque-Bera", found.jarque_bera, "residuals normal", "residuals not normal"),
    ]
    correlogram = [
        [
            f"Lag (noise is within {found.band:.2f})",
            *(str(lag + 1) for lag in range(len(found.autocorrelations))),
        ],
        figures("ACF", found.autocorrelations),
        figures("Partial ACF", found.partial_autocorrelations),
    ]
    # Points of the plot, since a short history has no quantile as far out as 0.5%.
    nearest = np.unique(np.abs(ndtr(found.quantiles[0]) - PROBABILITIES[:, None]).argmin(axis=1))
    normal, residuals = found.quantiles[:, nearest]
    quantiles = [
        ["Q-Q", *(f"{probability:.1%}" for probability in ndtr(normal))],
        figures("Residuals", residuals),
        figures("Normal law", normal),
    ]
    return [tests, correlogram, quantiles, [[line] for line in quantile_plot(found.quantiles)]]


def quantile_plot(points: Floats) -> list[str]:
    """In characters, so that it can stand in a study's comments. `points` has a row for each axis."""
    width, top = 2 * PLOT_REACH * COLUMNS_A_UNIT + 1, PLOT_REACH * ROWS_A_UNIT
    cells, diagonal = np.full((2 * top + 1, width), " "), np.arange(-top, top + 1) / ROWS_A_UNIT
    marks = np.where(points[1] > PLOT_REACH, "^", np.where(points[1] < -PLOT_REACH, "v", "o"))
    for places, mark in ((np.array([diagonal, diagonal]), "."), (points, marks)):
        across, up = places.clip(-PLOT_REACH, PLOT_REACH)
        columns = np.rint((across + PLOT_REACH) * COLUMNS_A_UNIT).astype(int)
        cells[top - np.rint(up * ROWS_A_UNIT).astype(int), columns] = mark
    labels = [f"{level:2.0f}" if level.is_integer() else "  " for level in diagonal[::-1]]
    ticks = "".join(f"{tick:{COLUMNS_A_UNIT}}" for tick in range(1 - PLOT_REACH, PLOT_REACH + 1))
    return [
        "Q-Q plot: residuals (up) against the normal law (across). Normal ones follow the dots.",
        *(f"{label} |{''.join(row)}" for label, row in zip(labels, cells, strict=True)),
        "   +" + "-" * width,
        f"{-PLOT_REACH:5}{ticks}",
    ]


def describe_lee_carter(fit: LeeCarter, ages: Floats, years: Floats, reference_age: int) -> str:
    keys = {
        "volatility": fit.volatility,
        "drift": fit.drift,
        "reference_age": reference_age,
        "first_age": int(ages[0]),
        "sensitivities": fit.sensitivities,
    }
    by_age = zip(ages, fit.levels, fit.sensitivities, fit.historical, fit.errors, strict=True)
    rows = [
        [f"{age:g}", f"{a:.4f}", f"{b:.5f}", f"{past:.2%}", f"{abs(b) * fit.volatility:.2%}", f"{error:.2%}"]
        for age, a, b, past, error in by_age
    ]
    paragraphs: list[Any] = [
        f"Lee-Carter on ages {ages[0]:g} to {ages[-1]:g}, from {years[0]:g} to {years[-1]:g}. The volatility "
        "is constrained to give each age the yearly changes that it has had. That of the fitted index is "
        f"{fit.ordinary_volatility:.4g}.",
        [["Age", "a", "b", "Volatility in history", "In the model", "Error of fitted rates"], *rows],
    ]
    errors = {"drift": fit.ordinary_volatility / np.sqrt(len(years) - 1)}
    return _commented(section("real_world.mortality", keys, errors), paragraphs)
