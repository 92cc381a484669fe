"""The tables of the source's way: the drivers' quantiles, the nodes, the polynomials and the back-test."""

from typing import Any, NamedTuple, Self

import numpy as np

from alm.arrays import Floats
from alm.reports.strategy.labels import DRIVERS, shock_label
from alm.reports.strategy.tables import Column, by_column
from alm.reports.table import Kind, Table
from alm.runs.strategy import StrategyResults
from alm.strategy.drivers import LEVELS
from alm.strategy.exact import losses_of
from alm.strategy.hypercube import BOUNDS, Hypercube
from alm.strategy.outcome import relative_errors
from alm.strategy.polynomial import Fit, fit, monomials, pruned

QUANTILES = {"Least": 0, "5%": 0.05, "25%": 0.25, "Median": 0.5, "75%": 0.75, "95%": 0.95, "Most": 1}
FORMS = {
    "Degree 1": (1, True),
    "Degree 2, no interactions": (2, False),
    "Degree 3, no interactions": (3, False),
    "Degree 2, full": (2, True),
    "Degree 3, full": (3, True),
}
PRUNED = "Degree 3, pruned"


class Models(NamedTuple):
    """At today's symmetric adjustment."""

    fits: dict[str, Fit]
    figures: dict[str, Floats]
    """Each shock's signed loss, then the SCR, by node."""

    @classmethod
    def of(cls, cube: Hypercube) -> Self:
        levels = list(LEVELS.values())
        fits = {name: fit(cube.drivers, cube.scr, monomials(levels, *form)) for name, form in FORMS.items()}
        fits[PRUNED] = pruned(cube.drivers, cube.scr, monomials(levels, 3))
        losses = {
            shock_label(name): each.sum(axis=0)
            for name, each in losses_of(cube.own_funds, cube.shocks).items()
        }
        return cls(fits, losses | {"Market SCR": cube.scr})


def hypercube_tables(results: StrategyResults, models: Models) -> dict[str, Table]:
    cube = results.hypercube
    nodes: dict[str, Column] = {
        title: ("number", each) for title, each in zip(DRIVERS.values(), cube.drivers.T, strict=True)
    }
    return {
        "quantiles": _quantiles(results, by_year=False),
        "yearly_quantiles": _quantiles(results, by_year=True),
        "exploration": _exploration(cube, models),
        "models": _models(cube, models),
        "terms": _terms(cube),
        "back_test": _back_test(results),
        "nodes": by_column("Nodes", nodes | {name: ("money", each) for name, each in models.figures.items()}),
    }


def _quantiles(results: StrategyResults, by_year: bool) -> Table:
    """Without `by_year`, each year's figures are averaged."""
    drivers = results.survey["drivers"]
    rows: list[list[Any]] = []
    figures = np.concatenate(
        [[drivers.values.mean(axis=1)], np.quantile(drivers.values, list(QUANTILES.values()), axis=1)]
    )
    for at, title in enumerate(DRIVERS.values()):
        for mix, name in enumerate(drivers["allocation"].values):
            own = figures[:, mix, :, at]
            rows += (
                [[title, name, year, *each] for year, each in enumerate(own.T)]
                if by_year
                else [[title, name, *own.mean(axis=1)]]
            )
    columns: dict[str, Kind] = {"Driver": "text", "Mix": "text"}
    columns |= dict.fromkeys(["Year"] * by_year, "count")
    return Table(
        "Drivers by year" if by_year else "Drivers",
        columns | dict.fromkeys(["Mean", *QUANTILES], "percent"),
        rows,
    )


def _exploration(cube: Hypercube, models: Models) -> Table:
    rows: list[list[Any]] = []
    for at, title in enumerate(DRIVERS.values()):
        groups = [cube.by_level(values, at) for values in models.figures.values()]
        moments = [moment for group in groups for moment in (group.mean(axis=1), group.std(axis=1))]
        rows += [[title, *row] for row in zip(cube.levels[at], *moments, strict=True)]
    titles = [f"{name}{moment}" for name in models.figures for moment in ("", ", deviation")]
    return Table(
        "Exploration", {"Driver": "text", "Level": "percent", **dict.fromkeys(titles, "money")}, rows
    )


def _models(cube: Hypercube, models: Models) -> Table:
    applied = {f"Pruned, {bound} bound": each for bound, each in zip(BOUNDS, cube.fits, strict=True)}
    columns: dict[str, Kind] = {
        "Model": "text",
        "Terms": "count",
        "R²": "number",
        "Adjusted R²": "number",
        "F": "count",
        "Terms significant": "percent",
        "Standard error": "money",
        "Nodes within 10%": "percent",
        "Skewness": "number",
        "Kurtosis": "number",
        "Shapiro–Wilk p": "number",
        "Jarque–Bera": "count",
        "Its p": "number",
    }
    return Table(
        "Polynomials",
        columns,
        [[name, *each.diagnostics()] for name, each in (models.fits | applied).items()],
    )


def _terms(cube: Hypercube) -> Table:
    """With the centres and scales, these are enough to evaluate the cubics elsewhere."""
    rows: list[list[Any]] = []
    for bound, each in zip(BOUNDS, cube.fits, strict=True):
        polynomial = each.polynomial
        names = [
            " ".join(f"x{at}{['', '', '²', '³'][power]}" for at, power in enumerate(powers, 1) if power)
            or "1"
            for powers in polynomial.powers
        ]
        rows += [
            [bound, *row]
            for row in zip(names, polynomial.coefficients, each.t_values, each.p_values, strict=True)
        ]
    for at, (centre, scale) in enumerate(zip(polynomial.centre, polynomial.scale, strict=True), 1):
        rows.append(
            ["both", f"x{at} = ({list(DRIVERS)[at - 1]} − {centre:.12g}) / {scale:.12g}", None, None, None]
        )
    return Table(
        "Cubic",
        {"Bound": "text", "Term": "text", "Coefficient": "small money", "t": "number", "p": "number"},
        rows,
    )


def _back_test(results: StrategyResults) -> Table:
    full, fitted = results.figures["market_scr"], results.outcome.back_test
    columns: dict[str, Column] = {
        "Mix": ("text", results.names),
        "Full SCR": ("money", full),
        "Cubic": ("money", fitted),
        "Error": ("percent", relative_errors(fitted, full)),
    }
    return by_column("Back-test", columns)
