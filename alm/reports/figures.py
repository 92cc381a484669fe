"""The look of every chart."""

from typing import Any

from bokeh.models.annotations.legends import Legend
from bokeh.plotting import figure

# Okabe and Ito's colours, which stay apart under colour blindness.
BLUE, ORANGE, GREEN, PINK, RED, SKY = "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9"
INK, GRID = "#22303c", "#e6e9ec"
FONT = "Helvetica, Arial, sans-serif"


def new_figure(title: str, x_label: str, y_label: str = "", height: int = 320, **options: Any) -> Any:
    chart: Any = figure(
        title=title, height=height, sizing_mode="stretch_width", tools="", toolbar_location=None, **options
    )
    chart.xaxis.axis_label, chart.yaxis.axis_label = x_label, y_label
    chart.title.update(text_font=FONT, text_font_size="14px", text_color=INK)
    for axis in chart.axis:
        axis.update(
            axis_label_text_font=FONT, axis_label_text_font_style="normal", major_label_text_font=FONT
        )
        axis.update(major_label_text_font_size="12px", minor_tick_line_color=None, axis_line_color="#9aa5ae")
    chart.grid.grid_line_color, chart.outline_line_color = GRID, None
    chart.add_layout(Legend(), "below")
    chart.legend.update(
        orientation="horizontal", location="left", border_line_color=None, padding=0, spacing=14
    )
    return chart
