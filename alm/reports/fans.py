"""Fan charts: how a quantity spreads over the years."""

from typing import Any, NamedTuple

import numpy as np
from bokeh.models import NumeralTickFormatter

from alm.arrays import Floats
from alm.reports.figures import BLUE, INK, new_figure
from alm.scenarios.batches import batch_counts, batch_sums, estimate

PROBABILITIES = (0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995)


class Fan(NamedTuple):
    """By year, from 0."""

    mean: Floats
    error: Floats
    quantiles: Floats
    """Shaped (probability, year)."""
    quantile_errors: Floats
    """Their standard errors, as if the paths were independent, which overstates them."""

    @classmethod
    def of(cls, values: Floats, batches: int) -> "Fan":
        """From values shaped (scenario, year)."""
        means = batch_sums(values.T, batches) / batch_counts(len(values), batches)
        centres = np.array(PROBABILITIES)
        reach = np.sqrt(centres * (1 - centres) / len(values))
        low, middle, high = np.quantile(
            values, np.clip([centres - reach, centres, centres + reach], 0, 1), axis=0
        )
        return cls(*estimate(means), middle, (high - low) / 2)


def fan_chart(fan: Fan, title: str, y_label: str, number_format: str, **options: Any) -> Any:
    chart, years = new_figure(title, "Year", y_label, 270, **options), np.arange(len(fan.mean))
    for band, colour in enumerate(("#dcebf5", "#a9cfe6", "#66aad1")):
        label = f"{1 - 2 * PROBABILITIES[band]:.0%}"
        chart.varea(years, fan.quantiles[band], fan.quantiles[-1 - band], color=colour, legend_label=label)
    chart.line(years, fan.quantiles[len(PROBABILITIES) // 2], color=BLUE, line_width=2, legend_label="Median")
    chart.line(years, fan.mean, color=INK, line_width=2, line_dash="dashed", legend_label="Mean")
    chart.yaxis.formatter = NumeralTickFormatter(format=number_format)
    return chart
