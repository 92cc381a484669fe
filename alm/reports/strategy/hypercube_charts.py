"""The charts of the source's way: the drivers on the paths, the nodes, and the cubic's residuals."""

from itertools import cycle
from typing import Any

import numpy as np
from bokeh.models import NumeralTickFormatter
from scipy.stats import norm

from alm.arrays import Floats
from alm.reports.fans import Fan, fan_chart
from alm.reports.figures import BLUE, INK, ORANGE, new_figure
from alm.reports.strategy.hypercube import PRUNED, Models
from alm.reports.strategy.labels import COLOURS, DRIVERS
from alm.reports.units import Unit
from alm.runs.strategy import StrategyResults
from alm.strategy.hypercube import Hypercube
from alm.strategy.polynomial import Fit

BINS = 40


def hypercube_charts(results: StrategyResults, models: Models, unit: Unit) -> dict[str, Any]:
    cube, surveyed, charts = results.hypercube, results.survey["drivers"].values, {}
    middle = surveyed[len(surveyed) // 2]
    for at, (name, title) in enumerate(DRIVERS.items()):
        charts[f"fan_{name}"] = fan_chart(
            Fan.of(middle[..., at], results.plan.bank.batches), title, "", "0.0%"
        )
        charts[f"spread_{name}"] = _spread(surveyed[..., at].ravel(), cube.levels[at], title)
        charts[f"level_{name}"] = _by_level(cube, models, at, title, unit)
    return charts | {"nodes": _nodes(cube, unit)} | _residuals(models.fits[PRUNED], unit)


def _histogram(chart: Any, values: Floats, label: str) -> None:
    density, edges = np.histogram(values, BINS, (values.min() - 1e-4, values.max() + 1e-4), density=True)
    chart.quad(edges[:-1], edges[1:], density, 0, color=BLUE, alpha=0.5, legend_label=label)


def _spread(values: Floats, levels: Floats, title: str) -> Any:
    chart = new_figure(title, "", "Density", 270)
    _histogram(chart, values.clip(*np.quantile(values, [0.001, 0.999])), "All paths and years")
    chart.scatter(levels, 0 * levels, marker="triangle", size=11, color=ORANGE, legend_label="Levels")
    chart.xaxis.formatter = NumeralTickFormatter(format="0.[0]%")
    return chart


def _by_level(cube: Hypercube, models: Models, driver: int, title: str, unit: Unit) -> Any:
    chart, levels = new_figure(title, "", f"Amount ({unit.name})", 340), cube.levels[driver]
    *shocks, (name, scr) = (
        (name, cube.by_level(each, driver) / unit.size) for name, each in models.figures.items()
    )
    mean, deviation = scr.mean(axis=1), scr.std(axis=1)
    chart.varea(levels, mean - deviation, mean + deviation, color=INK, alpha=0.1)
    chart.line(levels, mean, color=INK, line_width=2.5, legend_label=name)
    for (name, losses), colour in zip(shocks, cycle(COLOURS)):
        chart.line(levels, losses.mean(axis=1), color=colour, line_width=1.5, legend_label=name)
    chart.xaxis.formatter, chart.legend.ncols = NumeralTickFormatter(format="0.[0]%"), 4
    return chart


def _nodes(cube: Hypercube, unit: Unit) -> Any:
    chart, driver = (
        new_figure("Market SCR by node, coloured by equity share", "Node", f"Amount ({unit.name})", 340),
        list(DRIVERS).index("equity_share"),
    )
    for level, nodes, colour in zip(
        cube.levels[driver], cube.by_level(np.arange(len(cube.scr)), driver), COLOURS, strict=True
    ):
        chart.scatter(
            nodes + 1, cube.scr[nodes] / unit.size, size=2, color=colour, legend_label=f"{level:.0%}"
        )
    return chart


def _residuals(fit: Fit, unit: Unit) -> dict[str, Any]:
    actual, residuals = fit.actual / unit.size, fit.residuals / unit.size
    ends, scores = np.array([actual.min(), actual.max()]), np.sort(residuals) / (residuals.std() or 1)
    normal, amount = norm.ppf((np.arange(len(scores)) + 0.5) / len(scores)), f"Full SCR ({unit.name})"
    charts = {
        "fitted": new_figure("Fitted against actual", amount, "Cubic", 300),
        "residuals": new_figure("Residuals", amount, "Residual", 300),
        "density": new_figure("Standardised residuals", "Standard deviations", "Density", 300),
        "quantiles": new_figure("Their quantiles", "Normal", "Observed", 300),
    }
    for name, x, y in (
        ("fitted", actual, actual - residuals),
        ("residuals", actual, residuals),
        ("quantiles", normal, scores),
    ):
        charts[name].scatter(x, y, size=2, color=BLUE, alpha=0.6, legend_label="A node")
    charts["fitted"].line(ends, ends, color=INK)
    charts["residuals"].multi_line(
        [ends, ends], [ends / 10, -ends / 10], color=ORANGE, legend_label="±10% of the SCR"
    )
    _histogram(charts["density"], scores, "Nodes")
    charts["density"].line(normal, norm.pdf(normal), color=INK, legend_label="Normal")
    charts["quantiles"].line(normal[[0, -1]], normal[[0, -1]], color=INK)
    return charts
