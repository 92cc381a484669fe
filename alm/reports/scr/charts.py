"""The charts of the SCR report."""

from typing import Any

import numpy as np
from bokeh.models import FixedTicker, NumeralTickFormatter

from alm.reports.bars import by_rows, stacked_bars
from alm.reports.figures import BLUE, INK, ORANGE, RED, SKY, new_figure
from alm.reports.martingales import martingale_charts
from alm.reports.risks import risk_label
from alm.reports.units import Unit
from alm.runs.scr import ScrResults

RETURN_PERIOD, TAIL_POINTS = 200, 400


def scr_charts(results: ScrResults, unit: Unit) -> dict[str, Any]:
    charts = {
        "losses": _losses(results, unit),
        "tail": _tail(results, unit),
        "contributions": _contributions(results, unit),
        "allocations": _allocations(results, unit),
        "residuals": _residuals(results, unit),
        "quantiles": _quantiles(results, unit),
    }
    return charts | martingale_charts(results.martingales, results.opening.attrs["batches"])


def _by_allocation(results: ScrResults, title: str, x_label: str) -> tuple[Any, Any]:
    return by_rows(title, x_label, list(results.study.allocations), 52)


def _losses(results: ScrResults, unit: Unit) -> Any:
    losses, scr = results.losses() / unit.size, float(results.simulated["scr"][0]) / unit.size
    # The SCR is the edge of a bar, so that each bar is wholly in the tail or out of it.
    width = max(np.ptp(losses), 1e-6 * abs(scr), 1e-9) / 50
    bars, counts = np.unique(np.floor((losses - scr) / width), return_counts=True)
    chart = new_figure("All scenarios", f"Loss of own funds in a year ({unit.name})", "Share of scenarios")
    for chosen, colour, label in ((bars < 0, SKY, "Losses and gains"), (bars >= 0, RED, "Beyond the SCR")):
        left = scr + bars[chosen] * width
        chart.quad(
            left=left,
            right=left + width,
            bottom=0,
            top=counts[chosen] / len(losses),
            color=colour,
            line_color="white",
            legend_label=label,
        )
    chart.line(
        [scr, scr],
        [0, counts.max() / len(losses)],
        color=INK,
        line_dash="dashed",
        line_width=2,
        legend_label="SCR",
    )
    chart.yaxis.formatter, chart.y_range.start = NumeralTickFormatter(format="0.[0]%"), 0
    return chart


def _tail(results: ScrResults, unit: Unit) -> Any:
    worst_first = np.sort(results.losses())[::-1] / unit.size
    ranks = np.unique(np.geomspace(1, len(worst_first) // 10, TAIL_POINTS).round().astype(int))
    scr, low, high = (
        float(results.simulated[name][0]) / unit.size for name in ("scr", "scr_low", "scr_high")
    )
    chart = new_figure(
        "The worst tenth", "Exceeded once in so many years", f"Loss ({unit.name})", x_axis_type="log"
    )
    chart.scatter(
        len(worst_first) / ranks,
        worst_first[ranks - 1],
        size=5,
        color=BLUE,
        alpha=0.7,
        legend_label="Scenarios",
    )
    label = "SCR and its 95% interval"
    chart.line([RETURN_PERIOD] * 2, [low, high], color=RED, line_width=3, legend_label=label)
    chart.scatter([RETURN_PERIOD], [scr], size=12, marker="diamond", color=RED, legend_label=label)
    chart.xaxis.ticker = FixedTicker(ticks=[10, 20, 50, RETURN_PERIOD, *(10**power for power in range(3, 8))])
    chart.xaxis.formatter = NumeralTickFormatter(format="0,0")
    return chart


def _contributions(results: ScrResults, unit: Unit) -> Any:
    chart, rows = _by_allocation(results, "SCR by risk", f"Contribution ({unit.name})")
    amounts = results.simulated["contribution"] / unit.size
    stacked_bars(
        chart, rows, {risk_label(risk): amounts.sel(risk=risk).values for risk in amounts["risk"].values}
    )
    return chart


def _allocations(results: ScrResults, unit: Unit) -> Any:
    chart, rows = _by_allocation(results, "Own funds against the SCR", f"Amount ({unit.name})")
    figures = results.table() / unit.size
    chart.hbar(
        y=rows + 0.18, right=figures["own_funds"].values, height=0.32, color=BLUE, legend_label="Own funds"
    )
    chart.hbar(y=rows - 0.18, right=figures["scr"].values, height=0.32, color=ORANGE, legend_label="SCR")
    low, high = figures["scr_low"].values, figures["scr_high"].values
    chart.segment(low, rows - 0.18, high, rows - 0.18, color=INK, line_width=2, legend_label="95% interval")
    return chart


def _residuals(results: ScrResults, unit: Unit) -> Any:
    check = results.estimates["current"].validation
    fitted, valued, blurred = (values / unit.size for values in (check.fitted, check.valued, check.blurred))
    chart = new_figure("Residuals", f"Loss by the proxy ({unit.name})", f"Model less proxy ({unit.name})")
    noise = 2 * (blurred - fitted).std()
    chart.varea(
        [fitted.min(), fitted.max()],
        [-noise] * 2,
        [noise] * 2,
        color=SKY,
        alpha=0.3,
        legend_label="95% of inner noise",
    )
    chart.scatter(fitted, valued - fitted, size=4, color=BLUE, alpha=0.6, legend_label="Fresh scenarios")
    return chart


def _quantiles(results: ScrResults, unit: Unit) -> Any:
    check = results.estimates["current"].validation
    blurred, valued = np.sort([check.blurred, check.valued]) / unit.size
    chart = new_figure("Q-Q plot", f"Proxy, with like noise ({unit.name})", f"Model ({unit.name})")
    chart.line(blurred[[0, -1]], blurred[[0, -1]], color=INK, line_dash="dashed", legend_label="Same law")
    chart.scatter(blurred, valued, size=4, color=BLUE, alpha=0.6, legend_label="Quantiles")
    return chart
