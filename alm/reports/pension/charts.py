"""The charts of the pension report, and the abacus as a heat map."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
from bokeh.models import NumeralTickFormatter
from bokeh.models.annotations.geometry import Span

from alm.pension import funds
from alm.pension.allocation import BASE, annualised
from alm.reports.figures import BLUE, GREEN, INK, ORANGE, PINK, RED, new_figure
from alm.reports.pension.fans import fan_charts
from alm.reports.pension.tables import cover
from alm.reports.pension.words import LETTERS, STRESSES
from alm.reports.units import Unit
from alm.runs.pension import CURRENT, PensionResults
from alm.scenarios.batches import BATCHES, errors_for

STYLES = ((INK, "solid"), (BLUE, "dashed"), (ORANGE, "solid"), (GREEN, "dotted"))
PERCENT = "0.[00]%"
PASSES, PALE, DEEP = "#e3f3ec", np.array([253, 240, 220]), np.array([224, 110, 50])


class HeatMap(NamedTuple):
    guarantees: list[float]
    profit_shares: list[float]
    rows: list[tuple[float, float, list[tuple[str, str, str]]]]
    """The risky share, own funds, and each cell's figure, mark and colour."""


def heat_map(results: PensionResults) -> HeatMap:
    table, grid = results.table(), results.study.pension.abacus
    largest = table["add_on"].max()

    def cell(*place: float) -> tuple[str, str, str]:
        figures = table.loc[place]
        if not figures["add_on"]:
            return "pass", "", PASSES
        colour = PALE + np.sqrt(figures["add_on"] / largest) * (DEEP - PALE)
        mark = f"{LETTERS[figures['worst_scenario']]}{figures['first_breach']:.0f}"
        return f"{100 * figures['add_on']:.2f}", mark, "#" + bytes(colour.astype(np.uint8)).hex()

    rows = [
        (
            share,
            capital,
            [cell(rate, capital, part, share) for rate, part in product(grid.guarantee, grid.profit_share)],
        )
        for share, capital in product(grid.risky_share, grid.own_funds)
    ]
    return HeatMap(list(grid.guarantee), list(grid.profit_share), rows)


def pension_charts(results: PensionResults, unit: Unit) -> dict[str, Any]:
    tests, fund, amount = results.stress_tests.sel(mix=CURRENT), results.fund, f"Amount ({unit.name})"
    later, points = tests.isel(year=slice(1, None)), fund.pensions
    own = {
        name: terms.profit_share for name, terms in fund.products.items() if terms.profit_share is not None
    }
    shares = [own.get(name, fund.profit_sharing.profit_share) for name in points.product]
    share, guarantee = (np.average(each, weights=points.reserve) for each in (shares, points.technical_rate))
    charts = {
        "cover": _by_stress("Available over required margin", cover(tests), 1.0),
        "yield": _by_stress("Book yield", later["book_yield"]),
        "result": _by_stress("Financial result", later["financial_result"] / unit.size, y_label=amount),
        "sharing": _by_stress(
            "Members' share of the yield, against the guarantee", share * later["book_yield"], guarantee
        ),
        "constraints": _constraints(results),
    }
    runs = {results.study.pension.objective: BASE}
    for name in ("book-yield", "market-value"):
        if (run := runs.get(name, name)) in results.runs():
            charts[name] = _objective(results, run, name, unit)
    if results.solvency_2_grid is not None:
        charts["capital"] = _capital(results, unit)
    return charts | fan_charts(results.paths, unit)


def _level(chart: Any, level: float, dimension: Any = "width") -> None:
    chart.add_layout(Span(location=level, dimension=dimension, line_color=RED, line_dash="dashed"))


def _by_stress(title: str, values: Any, level: float | None = None, y_label: str = "") -> Any:
    chart, years = new_figure(title, "Year", y_label), values["year"].values
    for row, label, (colour, dash) in zip(values.values, STRESSES.values(), STYLES, strict=True):
        chart.line(years, row, color=colour, line_dash=dash, line_width=2, legend_label=label)
    if level is not None:
        chart.line(years, np.full(len(years), level), color=RED, line_dash="dashed")
    chart.yaxis.formatter = NumeralTickFormatter(format="0,0.[00]" if y_label else PERCENT)
    chart.legend.update(spacing=6, label_text_font_size="12px", glyph_width=16)
    return chart


def _by_share(title: str, y_label: str = "") -> Any:
    chart = new_figure(title, "Risky share", y_label)
    chart.xaxis.formatter = NumeralTickFormatter(format="0%")
    chart.yaxis.formatter = NumeralTickFormatter(format="0,0.[00]" if y_label else PERCENT)
    return chart


def _objective(results: PensionResults, run: str, objective: str, unit: Unit) -> Any:
    search, best = results.searches.sel(run=run), results.optimum(run)["risky_share"]
    shares, values, errors = (
        search[name].values for name in ("share", "grid_objective", "grid_objective_error")
    )
    if objective == "book-yield":
        chart, (values, errors) = (
            _by_share("Book yield over ten years, annualised"),
            annualised(values, errors),
        )
    else:
        chart = _by_share("Mean market value of own funds at year ten", f"Amount ({unit.name})")
        values, errors = (
            each * funds.technical_reserves(results.fund) / unit.size for each in (values, errors)
        )
    margin, is_feasible = errors_for(0.95, BATCHES) * errors, (search["grid_slack"].values >= 0).all(axis=1)
    chart.varea(shares, values - margin, values + margin, color=BLUE, alpha=0.15)
    chart.line(shares, values, color=BLUE)
    for label, shown, fill in (("Feasible", is_feasible, BLUE), ("Not feasible", ~is_feasible, "white")):
        chart.scatter(
            shares[shown], values[shown], size=7, line_color=BLUE, fill_color=fill, legend_label=label
        )
    if best is not None:
        _level(chart, best, "height")
    return chart


def _constraints(results: PensionResults) -> Any:
    search, settings = results.searches.sel(run=BASE), results.study.pension
    chart = _by_share("Room under each constraint, over reserves")
    # Cover less 1 is money over the required margin, so the margin's rate brings it to the others' scale.
    slacks = search["grid_slack"].values.T * np.array([[settings.margin.rate], [1], [1]])
    labels = ("Stress tests", f"{100 * settings.quantile:g}% quantile", "Mean own funds")
    for values, label, colour in zip(slacks, labels, (BLUE, ORANGE, PINK), strict=True):
        chart.line(search["share"].values, values, color=colour, line_width=2, legend_label=label)
    _level(chart, 0)
    return chart


def _capital(results: PensionResults, unit: Unit) -> Any:
    grid, mix = results.solvency_2_grid, results.mix(CURRENT)
    assert grid is not None
    chart, shares = (
        _by_share("Capital held and required under each regime", f"Amount ({unit.name})"),
        grid["share"].values,
    )
    lines = {
        "Eligible own funds": (grid["eligible_own_funds"].values, BLUE, "solid"),
        "SCR": (grid["scr"].values, BLUE, "dashed"),
        "FRPS available margin": (np.full(len(shares), mix["available_margin"]), ORANGE, "solid"),
        "FRPS required margin": (np.full(len(shares), mix["required_margin"]), ORANGE, "dashed"),
    }
    for label, (values, colour, dash) in lines.items():
        chart.line(shares, values / unit.size, color=colour, line_dash=dash, line_width=2, legend_label=label)
    return chart
