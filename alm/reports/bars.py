"""Charts that have a row for each name."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from bokeh.models import FixedTicker, PlainText

from alm.arrays import Floats
from alm.reports.figures import BLUE, GREEN, INK, ORANGE, PINK, RED, SKY, new_figure

COLOURS = (BLUE, ORANGE, GREEN, PINK, RED, SKY, INK)
HATCHES = (" ", "/", ".", "x", "\\", "|")
"""For printing. Their number differs from the colours', so that 42 bars differ."""
LEGEND_COLUMNS = 6


def by_rows(title: str, x_label: str, names: Sequence[str], spacing: int) -> tuple[Any, Any]:
    """The chart, and the height of each row."""
    rows = -np.arange(len(names))
    chart = new_figure(title, x_label, height=130 + spacing * len(names), y_range=(0.4 - len(names), 0.6))
    chart.yaxis.ticker, chart.ygrid.visible = FixedTicker(ticks=rows.tolist()), False
    # Plain text, or Bokeh would read a name between dollar signs as mathematics.
    chart.yaxis.major_label_overrides = {
        int(row): PlainText(text=name) for row, name in zip(rows, names, strict=True)
    }
    return chart, rows


def stacked_bars(chart: Any, rows: Any, parts: Mapping[str, Floats]) -> None:
    """Negative amounts stack to the left of 0."""
    gains, losses = np.zeros((2, len(rows)))
    for (label, amounts), colour, hatch in zip(parts.items(), cycle(COLOURS), cycle(HATCHES), strict=False):
        start = np.where(amounts >= 0, losses, gains)
        chart.hbar(
            y=rows,
            left=start,
            right=start + amounts,
            height=0.6,
            color=colour,
            line_color="white",
            hatch_pattern=hatch,
            hatch_color="white",
            hatch_alpha=0.6,
            legend_label=label,
        )
        gains, losses = gains + np.minimum(amounts, 0), losses + np.maximum(amounts, 0)
    if len(parts) > LEGEND_COLUMNS:
        chart.legend.ncols = LEGEND_COLUMNS
        chart.height += 24 * (len(parts) // LEGEND_COLUMNS)
