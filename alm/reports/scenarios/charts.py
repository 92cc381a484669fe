"""The charts of the scenario report."""

from typing import Any

import numpy as np
from bokeh.models import FixedTicker, NumeralTickFormatter

from alm.reports.fans import fan_chart
from alm.reports.figures import BLUE, INK, ORANGE, new_figure
from alm.reports.martingales import martingale_charts
from alm.reports.scenarios.tables import VARIABLES, Fans
from alm.runs.scenarios import ScenarioResults
from alm.scenarios.batches import errors_for

RATES = ("one_year_rate", "ten_year_rate", "spread")
LOG_TICKS = [first * 10.0**power for power in range(-2, 7) for first in (1, 3)]


def scenario_charts(results: ScenarioResults, fans: Fans) -> dict[str, Any]:
    charts = {"curve": _curve(results), **martingale_charts(results.martingales, results.bank.batches)}
    expiries = results.swaptions["expiry"].unique()
    wanted = np.array([1, 5, 10, 20])[:, None]
    for expiry in np.unique(expiries[np.abs(expiries - wanted).argmin(axis=1)]):
        charts[f"swaption_{expiry:g}"] = _swaptions(results, expiry)
    for (world, name), fan in fans.items():
        is_wide = name not in RATES and fan.quantiles.max() > 10 * fan.quantiles.min()
        chart = charts[f"{world}_{name}"] = fan_chart(
            fan,
            VARIABLES[name],
            "",
            "0.[0]%" if name in RATES else "0.[00]",
            y_axis_type="log" if is_wide else "linear",
        )
        if is_wide:
            chart.yaxis.ticker = FixedTicker(ticks=LOG_TICKS)
    return charts


def _curve(results: ScenarioResults) -> Any:
    curve, years = results.study.curve, np.arange(1, results.bank.years + 31)
    chart = new_figure("Today's curve", "Maturity", "", 270)
    chart.line(years, curve.spot_rates(years), color=BLUE, line_width=2, legend_label="Spot rate")
    forwards = curve.prices(years - 1) / curve.prices(years) - 1
    chart.line(
        years, forwards, color=ORANGE, line_width=2, line_dash="dashed", legend_label="One-year forward"
    )
    chart.yaxis.formatter = NumeralTickFormatter(format="0.0[0]%")
    return chart


def _swaptions(results: ScenarioResults, expiry: float) -> Any:
    rows = results.swaptions[results.swaptions["expiry"] == expiry]
    tenors, (simulated, error, model, market) = rows["tenor"].to_numpy(), 1e4 * rows.to_numpy().T[2:]
    title = f"Expiry in {expiry:g} year{'s' * bool(expiry != 1)}"
    chart = new_figure(title, "Tenor of the swap", "Normal volatility (bp)", 270)
    if not np.isnan(model).all():
        chart.line(tenors, model, color=INK, line_dash="dashed", legend_label="Model")
    reach, label = errors_for(0.95, results.bank.batches) * error, "Scenarios, at 95%"
    chart.segment(
        tenors, simulated - reach, tenors, simulated + reach, color=BLUE, line_width=2, legend_label=label
    )
    chart.scatter(tenors, simulated, size=7, color=BLUE, legend_label=label)
    if not np.isnan(market).all():
        chart.scatter(tenors, market, size=10, marker="diamond", color=ORANGE, legend_label="Market")
    shown = [simulated - reach, simulated + reach, model, market]
    chart.y_range.update(start=max(np.nanmin(shown) - 5, 0), end=np.nanmax(shown) + 5)
    return chart
