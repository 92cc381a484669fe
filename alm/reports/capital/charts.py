"""The charts of an allocation."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from bokeh.models import NumeralTickFormatter

from alm.capital.allocation.rorac import Mix
from alm.capital.analysis import Analysis
from alm.capital.performance import WEIGHTS, Performance
from alm.reports.bars import COLOURS, by_rows, stacked_bars
from alm.reports.figures import INK, new_figure
from alm.reports.units import Unit

MOST_BARS = 25


def allocation_chart(analysis: Analysis, unit: Unit) -> Any:
    capitals, allocated = analysis.entity.capitals(), analysis.entity.allocated()
    risks = [
        risk.name for risk in analysis.entity.position.tree.risks if risk.capital or allocated[risk.name]
    ]
    shown = sorted(risks, key=lambda risk: -abs(allocated[risk]))[:MOST_BARS]
    title = (
        "Capital allocated to each risk"
        if len(shown) == len(risks)
        else f"The {len(shown)} largest allocations"
    )
    chart, rows = by_rows(title, "Capital" if unit.size == 1 else f"Capital ({unit.name})", shown, 30)
    parts = {
        name if len(analysis.perimeters) > 1 else "Allocated": np.array([row[risk] for risk in shown])
        / unit.size
        for name, row in analysis.by_perimeter.items()
    }
    stacked_bars(chart, rows, parts)
    alone = [capitals[risk] / unit.size for risk in shown]
    chart.scatter(alone, rows, marker="diamond", size=11, color=INK, legend_label="Before diversification")
    chart.xaxis.formatter = NumeralTickFormatter(format="0,0.[0000]")
    return chart


def rorac_charts(performance: Performance, curves: Mapping[str, Sequence[Mix]]) -> dict[str, Any]:
    return {
        f"rorac_{at}": _rorac(name, curve, performance.weight(name))
        for at, (name, curve) in enumerate(curves.items())
    }


def _rorac(name: str, curve: Sequence[Mix], today: float) -> Any:
    whole, *parts = np.array([[mix.whole, *mix.parts.values()] for mix in curve], dtype=float).T
    # Where a business is allocated nearly nothing its RORAC has no bound, and would flatten the rest.
    nearest = [
        np.nanmin(np.abs(each)) * np.sign(np.nansum(each)) for each in parts if not np.isnan(each).all()
    ]
    shown = np.nan_to_num([0.0, *(2 * whole), *(1.2 * np.array(nearest))])
    limits = shown.min(), shown.max() or 0.01
    chart = new_figure(
        "RORAC against the mix", "Share of reserves held by the business in bold", "RORAC", y_range=limits
    )
    for other, ratios, colour in zip(curve[0].parts, parts, cycle(COLOURS), strict=False):
        chart.line(WEIGHTS, ratios, color=colour, line_width=4 if other == name else 1.5, legend_label=other)
    chart.line(WEIGHTS, whole, color=INK, line_width=2, line_dash="dashed", legend_label="The whole")
    chart.line([today] * 2, limits, color=INK, line_dash="dotted", legend_label="Today")
    chart.xaxis.formatter, chart.yaxis.formatter = (NumeralTickFormatter(format="0.[0]%") for _ in "xy")
    return chart
