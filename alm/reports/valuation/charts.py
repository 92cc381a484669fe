"""The charts of the valuation report."""

from itertools import cycle
from typing import Any

import numpy as np
from bokeh.models import NumeralTickFormatter

from alm.projection.yearly import product_labels
from alm.reports.figures import BLUE, GREEN, INK, ORANGE, PINK, RED, SKY, new_figure
from alm.reports.units import Unit
from alm.reports.valuation.tables import COMPARED, FIGURES, ITEMS, yearly_gaps
from alm.runs.valuation import Comparison, ValuationResults
from alm.scenarios.batches import errors_for

COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY, RED)
DASHES = ("solid", "dashed", "dotted", "dotdash")
PAYMENTS = {
    "Surrenders": ["partial_surrenders", "surrenders"],
    "Deaths": ["deaths", "claims"],
    "Maturities": ["maturities"],
    "Annuities": ["annuities"],
    "Bonuses and levies": ["other_benefits"],
    "Expenses": ["expenses", "commissions"],
}


def valuation_charts(results: ValuationResults, unit: Unit) -> dict[str, Any]:
    charts = {"payments": _payments(results, unit), "products": _products(results, unit)}
    charts |= {name: _convergence(results, name, unit) for name in ("best_estimate", "vif")}
    return charts | ({"gaps": _gaps(results.comparison)} if results.comparison else {})


def _payments(results: ValuationResults, unit: Unit) -> Any:
    flows, years = (
        results.yearly["flows"][0].sum("product").mean("batch") / unit.size,
        results.yearly["year"].values,
    )
    chart, top = (
        new_figure("Mean payments, and premiums", "Year", f"Amount ({unit.name})", height=380),
        np.zeros(len(years)),
    )
    for (title, items), colour in zip(PAYMENTS.items(), COLOURS, strict=True):
        if (amounts := flows.sel(item=items).values.sum(axis=0)).any():
            chart.vbar(
                years,
                0.85,
                top + amounts,
                top,
                fill_color=colour,
                line_color="white",
                line_width=0.5,
                legend_label=title,
            )
            top = top + amounts
    if (premiums := flows.sel(item="premiums").values).any():
        chart.line(years, premiums, color=INK, line_width=2, legend_label="Premiums")
    return chart


def _products(results: ValuationResults, unit: Unit) -> Any:
    """The largest products, and the rest together."""
    outgo = results.yearly["flows"][0].sel(item="outgo").mean("batch").values / unit.size
    labels = product_labels(results.study.entity)
    is_unique = len({product for _, product in labels}) == len(labels)
    order = np.argsort(-np.abs(outgo).sum(axis=1), kind="stable")
    shown = len(order) if len(order) <= len(COLOURS) else len(COLOURS) - 1
    lines = {labels[at][1] if is_unique else ": ".join(labels[at]): outgo[at] for at in order[:shown]}
    if shown < len(order):
        lines["All the others"] = outgo[order[shown:]].sum(axis=0)
    chart = new_figure("Mean net outgo by product", "Year", f"Amount ({unit.name})", height=380)
    _draw_lines(chart, lines)
    return chart


def _convergence(results: ValuationResults, name: str, unit: Unit) -> Any:
    figures, paths = results.convergence.sel(figure=name) / unit.size, results.convergence["paths"].values
    value, margin = (
        figures["value"].values,
        errors_for(0.95, results.opening.attrs["batches"]) * figures["error"].values,
    )
    chart = new_figure(FIGURES[name], "Paths used", f"Amount ({unit.name})", x_axis_type="log")
    chart.varea(paths, value - margin, value + margin, color=BLUE, alpha=0.15, legend_label="95% interval")
    chart.line(paths, value, color=BLUE, line_width=2, legend_label="Estimate")
    chart.xaxis.formatter = NumeralTickFormatter(format="0,0")
    return chart


def _gaps(comparison: Comparison) -> Any:
    chart = new_figure("Flexing less Internal, over Internal", "Year", "Gap", height=360)
    _draw_lines(
        chart, dict(zip(map(ITEMS.__getitem__, COMPARED), yearly_gaps(comparison).share, strict=True))
    )
    chart.yaxis.formatter = NumeralTickFormatter(format="0.0[0]%")
    return chart


def _draw_lines(chart: Any, lines: dict[str, Any]) -> None:
    for (title, values), colour, dash in zip(lines.items(), COLOURS, cycle(DASHES), strict=False):
        chart.line(
            np.arange(1, len(values) + 1),
            values,
            color=colour,
            line_dash=dash,
            line_width=2,
            legend_label=title,
        )
