"""The charts of the standard formula's report."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from bokeh.models import NumeralTickFormatter

from alm.capital.formula.assessment import Assessment
from alm.capital.formula.tree import ROOT
from alm.reports.bars import by_rows
from alm.reports.figures import BLUE, FONT, GREEN, INK, ORANGE, RED, SKY, new_figure
from alm.reports.standard_formula.labels import diversification, label
from alm.reports.units import Unit

_COLOURS = {"Market": SKY, "Life": ORANGE, "Other charges": RED, "Relief": GREEN, "Total": BLUE}
LONGEST_SHOWN = 60


def formula_charts(sheets: Sequence[Assessment], unit: Unit) -> dict[str, Any]:
    """`sheets` is the current allocation under each rule set."""
    return {
        "waterfall": _waterfall(sheets[0], unit),
        "curves": _curves(sheets),
        "run_off": _run_off(sheets[0], unit),
    }


def waterfall_steps(current: Assessment) -> Iterator[tuple[str, float, str]]:
    """Title, amount and kind. A total is the sum of the other steps before it."""
    figures, basic = current.sheet.figures, current.sheet.requirement.basic
    for node in ("market", "life"):
        for risk in basic.nodes[node].children:
            yield label(risk), basic.gross[risk], label(node)
        yield f"Diversification in {node}", diversification(basic, node), "Relief"
    yield label("default"), basic.gross["default"], "Other charges"
    yield "Diversification between modules", diversification(basic, ROOT), "Relief"
    kinds = {
        "intangibles": "Other charges",
        "bscr": "Total",
        "operational": "Other charges",
        "provisions_adjustment": "Relief",
        "tax_adjustment": "Relief",
        "scr": "Total",
    }
    for key, kind in kinds.items():
        yield label(key), figures[key], kind


def _waterfall(current: Assessment, unit: Unit) -> Any:
    steps = [step for step in waterfall_steps(current) if step[1] or step[2] == "Total"]
    titles, amounts, kinds = (np.array(column) for column in zip(*steps, strict=True))
    ends = np.cumsum(amounts * (kinds != "Total")) / unit.size
    starts = ends - amounts / unit.size
    chart, rows = by_rows("From sub-modules to the SCR", f"Gross charge ({unit.name})", titles.tolist(), 25)
    for kind, colour in _COLOURS.items():
        if (own := kinds == kind).any():
            chart.hbar(
                y=rows[own], left=starts[own], right=ends[own], height=0.7, color=colour, legend_label=kind
            )
    texts = [unit.show(amount).replace("-", "−") for amount in amounts]
    style = {
        "text_font": {"value": FONT},
        "text_font_size": "12px",
        "text_color": INK,
        "text_baseline": "middle",
    }
    chart.text(np.maximum(starts, ends), rows, texts, x_offset=5, **style)
    chart.x_range.update(start=0, end=1.12 * ends.max() or 1)
    return chart


def _curves(sheets: Sequence[Assessment]) -> Any:
    chart, times = (
        new_figure("The curve, shocked up and down", "Maturity (years)"),
        np.arange(1, LONGEST_SHOWN + 1),
    )
    for sheet, colour in zip(sheets, (BLUE, ORANGE), strict=False):
        basis = sheet.basis
        for curve in basis.shocked_curves.values():
            chart.line(
                times, curve.spot_rates(times), color=colour, line_width=2, legend_label=basis.rule_set.name
            )
        chart.line(
            times, basis.curve.spot_rates(times), color=INK, line_dash="dashed", legend_label="Central"
        )
    chart.yaxis.formatter = NumeralTickFormatter(format="0.[0]%")
    return chart


def _run_off(current: Assessment, unit: Unit) -> Any:
    margin = current.sheet.margin
    chart = new_figure("The SCR behind the risk margin", "Years from now", unit.name.capitalize())
    capitals, years = margin.capitals["scr"] / unit.size, np.arange(len(margin.costs))
    chart.line(years, capitals, color=BLUE, line_width=2, legend_label="Projected")
    if margin.proportional is not None:
        shares = np.maximum(margin.best_estimates, 0) / margin.best_estimates[0]
        chart.line(years, capitals[0] * shares, color=ORANGE, line_width=2, legend_label="Proportional")
    chart.y_range.start = 0
    return chart
