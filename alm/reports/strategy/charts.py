"""The charts of the strategy report, but for the hypercube's."""

from itertools import cycle
from typing import Any

import numpy as np
from bokeh.models import NumeralTickFormatter

from alm.reports.figures import BLUE, FONT, GREEN, INK, ORANGE, RED, SKY, new_figure
from alm.reports.strategy.labels import COLOURS, WAY_COLOURS, WAYS, percent
from alm.reports.units import Unit
from alm.runs.strategy import StrategyResults
from alm.strategy.frontier import Frontier

MOST_LABELS = 8
"""On one frontier."""


def strategy_charts(results: StrategyResults, unit: Unit) -> dict[str, Any]:
    outcome, rate = results.outcome, results.study.strategy.cost_of_capital
    by_rate = {
        f"At {percent(each)}": (outcome.frontier(each), colour)
        for each, colour in zip(outcome.rates, COLOURS, strict=False)
    }
    by_way = {"No cost": (outcome.frontier(0), GREEN)} | {
        WAYS[way]: (outcome.frontiers[way, rate], WAY_COLOURS[way]) for way in outcome.ways
    }
    return {
        "frontiers": _frontiers(results, "Frontiers by cost of capital", by_rate, unit, 520),
        "frontiers_by_way": _frontiers(results, f"Frontiers at {percent(rate)}, by way", by_way, unit, 400),
        "gaps": _gaps(results, unit),
        "accuracy": _accuracy(results, unit),
        "errors": _errors(results),
        "profiles": _profiles(results, unit),
        "reserves": _reserves(results, unit),
        "costs": _costs(results, unit),
        **{f"flows_{at}": _flows(results, name, unit) for at, name in enumerate(results.matching.outflows)},
    }


def _series(results: StrategyResults) -> list[Any]:
    """The mixes that differ by their equity share alone, in its order. Others stand by themselves."""
    groups: dict[Any, list[int]] = {}
    shares, is_grid = results.shares, results.study.strategy.mixes == "grid"
    for at, candidate in enumerate(results.candidates.values()):
        ratio = round(shares["property"][at] / shares["equity"][at], 6) if shares["equity"][at] else None
        groups.setdefault(
            (candidate.corporate, shares["cash"][at], ratio) if at and is_grid else at, []
        ).append(at)
    for key, members in groups.items():
        if isinstance(key, tuple) and key[2] is not None:
            members += groups.get((*key[:2], None), [])
    return [np.array(sorted(members, key=shares["equity"].__getitem__)) for members in groups.values()]


def _frontiers(
    results: StrategyResults, title: str, frontiers: dict[str, tuple[Frontier, str]], unit: Unit, height: int
) -> Any:
    chart, series = (
        new_figure(title, f"Lower decile of the VIF ({unit.name})", f"Mean VIF ({unit.name})", height),
        _series(results),
    )
    longest = max(series, key=len)
    labelled = (
        longest[:: -(-len(longest) // MOST_LABELS)] if len(longest) > 1 else np.arange(len(results.names))
    )
    for name, (frontier, colour) in frontiers.items():
        means, deciles = frontier.figures.value / unit.size
        _, efficient, choice = frontier.selection
        chart.multi_line(
            [deciles[each] for each in series],
            [means[each] for each in series],
            color=colour,
            alpha=0.6,
            legend_label=name,
        )
        chart.scatter(
            deciles,
            means,
            size=6,
            line_color=colour,
            fill_color=[colour if each else "white" for each in efficient],
            legend_label=name,
        )
        chart.scatter(deciles[:1], means[:1], size=9, marker="square", color=colour, fill_alpha=0)
        if choice is not None:
            chart.scatter(
                [deciles[choice]], [means[choice]], size=15, line_color=INK, line_width=1.5, fill_alpha=0
            )
        texts = [percent(round(share, 3)) for share in results.shares["equity"][labelled]]
        chart.text(
            deciles[labelled],
            means[labelled],
            texts,
            x_offset=5,
            y_offset=14,
            text_font={"value": FONT},
            text_font_size="11px",
            text_color=colour,
        )
    return chart


def _gaps(results: StrategyResults, unit: Unit) -> Any:
    frontier, shares = results.outcome.frontier(), results.shares["equity"]
    choice = frontier.selection.choice
    gaps, against = frontier.gaps_to(choice or 0), "the current mix" if choice is None else "the choice"
    chart = new_figure(f"Each mix less {against}, with 95% intervals", "Equity share", f"VIF ({unit.name})")
    for value, error, name, colour in zip(
        gaps.value / unit.size,
        frontier.reach * gaps.error / unit.size,
        ("Mean", "Lower decile"),
        (BLUE, ORANGE),
        strict=True,
    ):
        chart.segment(shares, value - error, shares, value + error, color=colour, line_width=2)
        chart.scatter(shares, value, size=6, color=colour, legend_label=name)
    chart.hspan(0, color=INK)
    chart.xaxis.formatter = NumeralTickFormatter(format="0%")
    return chart


def _accuracy(results: StrategyResults, unit: Unit) -> Any:
    outcome, exact = results.outcome, results.outcome.checked["scr"].values / unit.size
    chart = new_figure("The checked states", f"Exact SCR ({unit.name})", f"Projected SCR ({unit.name})", 360)
    chart.line([0, exact.max()], [0, exact.max()], color=INK)
    for way in outcome.ways[:3]:
        chart.scatter(
            exact,
            outcome.at_checked[way] / unit.size,
            size=4,
            color=WAY_COLOURS[way],
            alpha=0.7,
            legend_label=WAYS[way],
        )
    return chart


def _errors(results: StrategyResults) -> Any:
    outcome = results.outcome
    chart = new_figure("Error of the proxy, by date", "Year", "Over the exact SCR", 360)
    chart.hspan(0, color=INK)
    chart.scatter(
        outcome.states[2],
        outcome.errors["proxy"],
        size=5,
        color=BLUE,
        alpha=0.7,
        legend_label="A checked state",
    )
    chart.yaxis.formatter = NumeralTickFormatter(format="0%")
    return chart


def _surveyed(results: StrategyResults) -> list[tuple[str, int, str]]:
    names = results.survey["allocation"].values.tolist()
    return [
        (name, results.names.index(name), dash)
        for name, dash in zip(names, ("dotted", "solid", "dashed"), strict=False)
    ]


def _profiles(results: StrategyResults, unit: Unit) -> Any:
    chart = new_figure("Mean market SCR of the same mixes", "Year", f"Amount ({unit.name})")
    for way in results.outcome.ways:
        means = results.outcome.scr(way).mean(axis=1) / unit.size
        for _, at, dash in _surveyed(results):
            label = {"legend_label": WAYS[way]} if dash == "solid" else {}
            chart.line(
                np.arange(means.shape[1]),
                means[at],
                color=WAY_COLOURS[way],
                line_dash=dash,
                line_width=2,
                **label,
            )
    return chart


def _reserves(results: StrategyResults, unit: Unit) -> Any:
    chart, means = (
        new_figure("Mean reserves", "Year", f"Amount ({unit.name})"),
        results.outcome.paths["reserves"].values.mean(axis=1),
    )
    for name, at, dash in _surveyed(results):
        chart.line(
            np.arange(means.shape[1]),
            means[at] / unit.size,
            color=INK,
            line_dash=dash,
            line_width=2,
            legend_label=name,
        )
    return chart


def _costs(results: StrategyResults, unit: Unit) -> Any:
    chart, rate = (
        new_figure("Mean cost of capital", "Equity share", f"Amount ({unit.name})", 400),
        results.study.strategy.cost_of_capital,
    )
    for (way, years), marker in zip(
        results.outcome.capital_years.items(), cycle(("triangle", "square", "circle", "x"))
    ):
        chart.scatter(
            results.shares["equity"],
            rate * years.mean(axis=1) / unit.size,
            size=7,
            marker=marker,
            color=WAY_COLOURS[way],
            legend_label=WAYS[way],
        )
    chart.xaxis.formatter = NumeralTickFormatter(format="0%")
    return chart


def _flows(results: StrategyResults, setting: str, unit: Unit) -> Any:
    matching, count = results.matching, results.plan.bank.years
    years, gaps = np.arange(1, count + 1), matching.gaps(setting)[:count] / unit.size
    inflows = (matching.bonds + matching.income)[:count] / unit.size
    chart = new_figure(setting, "Year", f"Amount ({unit.name})", 300)
    chart.vbar(
        years, 0.7, gaps, color=[SKY if gap >= 0 else RED for gap in gaps], alpha=0.6, legend_label="Gap"
    )
    chart.line(years, inflows, color=BLUE, line_width=2, legend_label="In")
    chart.line(years, inflows - gaps, color=INK, line_width=2, line_dash="dashed", legend_label="Out")
    return chart
