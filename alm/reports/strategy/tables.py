"""The tables of the strategy report, but for the hypercube's."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from alm.reports.checks import Check, checks_table
from alm.reports.strategy.labels import SHARES, VARIANTS, WAYS, percent, shock_label
from alm.reports.study_tables import inputs_table, settings_table
from alm.reports.table import Kind, Table
from alm.runs.strategy import StrategyResults
from alm.strategy.exact import losses_of
from alm.strategy.outcome import Accuracy

Column = tuple[Kind, Iterable[Any]]


def by_column(title: str, columns: Mapping[str, Column]) -> Table:
    cells = (
        [None if isinstance(cell, float) and not np.isfinite(cell) else cell for cell in each]
        for _, each in columns.values()
    )
    return Table(
        title,
        {name: kind for name, (kind, _) in columns.items()},
        [list(row) for row in zip(*cells, strict=True)],
    )


def strategy_tables(results: StrategyResults, checks: list[Check]) -> dict[str, Table]:
    return {
        "mixes": _mixes(results),
        "choices": _choices(results),
        "corridor": _corridor(results),
        "frontiers": _frontiers(results),
        "ways": _ways(results),
        "costs": _costs(results),
        "today": _today(results),
        "states": _states(results),
        "flows": _flows(results),
        "durations": Table(
            "Durations",
            {"Flows": "text", "Macaulay duration": "number"},
            list(map(list, results.matching.durations().items())),
        ),
        "checks": checks_table(checks),
        "settings": settings_table(results.study),
        "inputs": inputs_table(results.study),
    }


def _verdicts(results: StrategyResults, rate: float | None = None) -> list[str]:
    frontier = results.outcome.frontier(rate)
    admissible, efficient, choice = frontier.selection
    marks = {
        "Choice": np.arange(len(admissible)) == choice,
        "Tie": frontier.ties,
        "Efficient": efficient,
        "Dominated": admissible,
    }
    return np.select(list(marks.values()), list(marks), "Excluded").tolist()


def _mixes(results: StrategyResults) -> Table:
    figures, reach = results.figures, results.outcome.frontier().reach
    titles = {
        "pvfp": "PVFP",
        "pvfp_q10": "PVFP, lower decile",
        "cost_of_capital": "Cost of capital",
        "vif": "VIF",
    }
    columns: dict[str, Column] = {
        "Mix": ("text", results.names),
        "Equity": ("percent", results.shares["equity"]),
        **{title: ("money", figures[key]) for key, title in titles.items()},
        "VIF, 95% margin": ("money", reach * figures["vif_error"]),
        "VIF, lower decile": ("money", figures["vif_q10"]),
    }
    if "vif_gap" in figures:
        columns["VIF less the choice's"] = ("small money", figures["vif_gap"])
        columns["Its 95% margin"] = ("small money", reach * figures["vif_gap_error"])
    return by_column("Mixes", columns | {"Verdict": ("text", _verdicts(results))})


def _listed(names: list[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def _choices(results: StrategyResults) -> Table:
    rows = []
    for rate in results.outcome.rates:
        made, frontier = results.choice(rate), results.outcome.frontier(rate)
        admissible, _, choice = frontier.selection
        most = results.shares["equity"][admissible].max() if admissible.any() else None
        figures = [None, None] if choice is None else frontier.figures.value[:, choice]
        rows.append(
            [
                percent(rate),
                made["mix"] or "None",
                made["equity_share"],
                *figures,
                most,
                _listed(made["ties"]),
                _listed(made["efficient"]),
            ]
        )
    columns: dict[str, Kind] = {
        "Cost of capital": "text",
        "Choice": "text",
        "Equity": "percent",
        "VIF": "money",
        "Lower decile": "money",
        "Most equity admissible": "percent",
        "Ties": "text",
        "Efficient set": "text",
    }
    return Table("Choices", columns, rows)


def _corridor(results: StrategyResults) -> Table:
    choice, shares = results.outcome.frontier().selection.choice, results.shares
    corridor = results.choice(results.study.strategy.cost_of_capital)["corridor"]
    rows = (
        []
        if choice is None
        else [
            [title, shares[name][0], shares[name][choice], *corridor[name]] for name, title in SHARES.items()
        ]
    )
    return Table(
        "Corridor",
        {"Class": "text", **dict.fromkeys(("Today", "Benchmark", "Least", "Most"), "percent")},
        rows,
    )


def _frontiers(results: StrategyResults) -> Table:
    rows = []
    for rate in results.outcome.rates:
        frontier = results.outcome.frontier(rate)
        choice = frontier.selection.choice
        figures = [
            part[at]
            for each in (frontier.figures, frontier.gaps_to(choice or 0))
            for at in (0, 1)
            for part in each
        ]
        rows += [
            [percent(rate), *row]
            for row in zip(results.names, *figures, _verdicts(results, rate), strict=True)
        ]
    titles = [
        f"{name}{gap}{error}"
        for gap in ("", " gap")
        for name in ("VIF", "Lower decile")
        for error in ("", ", standard error")
    ]
    return Table(
        "Frontiers",
        {"Cost of capital": "text", "Mix": "text", **dict.fromkeys(titles, "small money"), "Verdict": "text"},
        rows,
    )


def _ways(results: StrategyResults) -> Table:
    outcome, rate, rows = results.outcome, results.study.strategy.cost_of_capital, []
    for way, title in (WAYS | VARIANTS).items():
        if way in outcome.errors or way == "exact":
            accuracy = (
                Accuracy.of(outcome.errors[way])
                if way in outcome.errors
                else [None] * 3 + [outcome.exact_error]
            )
            frontier = outcome.frontiers.get((way, rate))  # type: ignore[arg-type]
            choice = frontier.selection.choice if frontier else None
            picked = results.names[choice] if choice is not None else "None" if frontier else ""
            rows.append([title, *accuracy, outcome.outside.get(way.split("_")[0]), picked])
    titles = ("Mean error", "Worst error", "Bias", "Standard error", "Outside its range")
    return Table("Four ways", {"Way": "text", **dict.fromkeys(titles, "percent"), "Its choice": "text"}, rows)


def _costs(results: StrategyResults) -> Table:
    outcome, columns = results.outcome, dict[str, Column](Mix=("text", results.names))
    for way, years in outcome.capital_years.items():
        value, error = outcome.mean(results.study.strategy.cost_of_capital * years)
        columns |= {WAYS[way]: ("money", value), f"Standard error, {way}": ("small money", error)}
    return by_column("Cost of capital", columns)


def _today(results: StrategyResults) -> Table:
    figures, cube = results.figures, results.outcome.today
    losses = losses_of(cube["own_funds"].values.mean(axis=-1), cube["shock"].values.tolist())
    columns: dict[str, Column] = {
        "Mix": ("text", results.names),
        **{shock_label(name): ("money", each.sum(axis=0)) for name, each in losses.items()},
        "Market SCR": ("money", figures["market_scr"]),
        "Standard error": ("small money", figures["market_scr_error"]),
        "Own funds": ("money", figures["own_funds"]),
        "Coverage": ("percent", figures["coverage"]),
        "Chance of a breach": ("percent", figures["breach_probability"]),
        "Its standard error": ("percent", figures["breach_probability_error"]),
    }
    return by_column("Capital today", columns)


def _states(results: StrategyResults) -> Table:
    outcome, titles = results.outcome, WAYS | VARIANTS
    mixes, paths, years = outcome.states
    columns: dict[str, Column] = {
        "Mix": ("text", [results.names[at] for at in mixes]),
        "Path": ("count", paths),
        "Year": ("count", years),
        "Exact SCR": ("money", outcome.checked["scr"].values),
        "Standard error": ("small money", outcome.checked["scr_error"].values),
        **{titles[way]: ("money", values) for way, values in outcome.at_checked.items()},
        "Error of the proxy": ("percent", outcome.errors["proxy"]),
    }
    return by_column("Checked states", columns)


def _flows(results: StrategyResults) -> Table:
    matching, years = results.matching, results.study.entity.horizon
    columns: dict[str, Column] = {
        "Year": ("count", range(1, years + 1)),
        "Coupons and redemptions": ("money", matching.bonds[:years]),
        "Other income": ("money", matching.income[:years]),
    }
    for name, outflows in matching.outflows.items():
        parts = {
            "policies": outflows.policies,
            "shareholder": outflows.shareholder,
            "gap": matching.gaps(name),
        }
        columns |= {f"{name}: {part}": ("money", values) for part, values in parts.items()}
    return by_column("Cash flows", columns)
