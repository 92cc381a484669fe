"""The tables of the requirement and the balance sheet."""

from typing import Any

from alm.capital.formula.assessment import Assessment
from alm.capital.formula.cover import solvency_one
from alm.capital.formula.rule_sets import NAMES
from alm.capital.formula.shocks import is_regulatory
from alm.capital.formula.tree import ROOT
from alm.reports.standard_formula.labels import INDENT, branches, label
from alm.reports.table import Kind, Table
from alm.runs.standard_formula import Filing, StandardFormulaResults

_BALANCE = ("assets", "best_estimate", "discretionary_benefits", "risk_margin", "deferred_tax")
_STEPS = ("bscr", "operational", "provisions_adjustment", "tax_adjustment", "scr")
_LOSSES: dict[str, Kind] = {
    "Gross": "money",
    "Error of gross": "small money",
    "Net": "money",
    "Error of net": "small money",
}
_LOSS_KEYS = ("gross", "gross_error", "net", "net_error")


def summary_table(results: StandardFormulaResults) -> Table:
    keys, rows = ("best_estimate", "risk_margin", "eligible_own_funds", "bscr", "scr", "scr_error", "mcr"), []
    for name in results.study.allocations:
        for filing in results.filings:
            figures = filing.figures(name)
            rows.append(
                [name, filing.basis.rule_set.name, *(figures[key] for key in keys), figures["coverage"]]
            )
    columns: dict[str, Kind] = {"Allocation": "text", "Rules": "text"}
    columns |= dict.fromkeys(
        ("Best estimate", "Risk margin", "Eligible own funds", "Basic SCR", "SCR"), "money"
    )
    return Table("Summary", columns | {"Error": "small money", "MCR": "money", "Coverage": "percent"}, rows)


def balance_table(current: Assessment) -> Table:
    figures, outside = current.sheet.figures, current.basis.settings.own_funds
    lower = ("tier_1", "tier_2", "tier_3") if figures["tier_2"] or figures["tier_3"] else ()
    keys = (*_BALANCE, "basic_own_funds", *lower, "eligible_own_funds", "eligible_for_mcr")
    rows: list[list[Any]] = [
        [INDENT * (key in ("discretionary_benefits", *lower)) + label(key), figures[key], current.error(key)]
        for key in keys
    ]
    if others := outside.other_net_assets + outside.intangible_assets:
        rows.insert(1, ["Net assets outside the funds", others, 0.0])
    return Table("Balance sheet", {"Balance sheet": "text", "Amount": "money", "Error": "small money"}, rows)


def mcr_table(current: Assessment) -> Table:
    figures, volumes, rules = current.sheet.figures, current.sheet.volumes, current.basis.rules.mcr
    rows: list[list[Any]] = [
        ["Guaranteed benefits, with profits", volumes.guaranteed],
        ["Discretionary benefits", volumes.discretionary],
        ["Unit-linked", volumes.unit_linked],
        ["Other life", volumes.other],
        ["Capital at risk", volumes.capital_at_risk],
        ["Linear MCR", figures["linear_mcr"]],
        [f"Lower bound, {rules.lowest:.0%} of the SCR", rules.lowest * figures["scr"]],
        [f"Upper bound, {rules.highest:.0%} of the SCR", rules.highest * figures["scr"]],
        ["Absolute floor", rules.absolute_floor],
        ["MCR", figures["mcr"]],
    ]
    return Table("MCR", {"Minimum requirement": "text", "Amount": "money"}, rows, has_total=True)


def solvency_one_table(current: Assessment) -> Table:
    basis = current.basis
    names = ("On reserves", "On sums at risk", "Required margin", "Guarantee fund", "Book capital available")
    figures = solvency_one(basis.entity, basis.settings, basis.rules.solvency_1)
    rows = [list(row) for row in zip(names, figures, strict=True)]
    return Table("Solvency I", {"Solvency I": "text", "Amount": "money"}, rows)


def tree_table(results: StandardFormulaResults) -> Table:
    rows = []
    for filing in results.filings:
        for name, each in filing.assessments.items():
            figures, start = each.sheet.figures, [filing.basis.rule_set.name, name]
            for risk, depth in (*branches(each.sheet.requirement.basic), (ROOT, 0)):
                gross, net = ([figures[key], each.error(key)] for key in (f"gross.{risk}", f"net.{risk}"))
                share = gross[0] / figures["bscr"] if figures["bscr"] else None
                rows.append([*start, INDENT * depth + label(risk), *gross, *net, share])
            rows += [
                [*start, label(key), figures[key], each.error(key), None, None, None]
                for key in ("intangibles", *_STEPS)
            ]
    columns: dict[str, Kind] = {"Rules": "text", "Allocation": "text", "Risk": "text"}
    return Table("SCR tree", columns | _LOSSES | {"Over basic SCR": "percent"}, rows)


def comparison_table(own: Assessment, other: Assessment) -> Table:
    """The older rules come first, so that the change is what the newer ones cost."""
    old, new = in_order(own, other)
    risks = [
        (f"net.{risk}", INDENT * depth + label(risk) + ", net" * (depth == 0))
        for risk, depth in branches(old.sheet.requirement.basic)
        if depth == 0 or (depth == 1 and old.sheet.figures[f"net.{risk}"] != new.sheet.figures[f"net.{risk}"])
    ]
    keys = (*_STEPS, "mcr", "best_estimate", "risk_margin", "deferred_tax", "eligible_own_funds")
    rows: list[list[Any]] = []
    for key, title in (*risks, *((key, label(key)) for key in keys), ("surplus", "Own funds beyond the SCR")):
        before, after = old.sheet.figures[key], new.sheet.figures[key]
        rows.append([title, before, after, after - before, new.error(key, less=old)])
    columns: dict[str, Kind] = {"Figure": "text"}
    columns |= {f"Rules of {each.basis.rule_set.name}": "money" for each in (old, new)}
    return Table(
        "Rule sets compared", columns | {"Change": "money", "Error": "small money"}, rows, has_total=True
    )


def in_order(*assessments: Assessment) -> list[Assessment]:
    return sorted(assessments, key=lambda each: NAMES.index(each.basis.rule_set.name))


def shocks_table(current: Assessment) -> Table:
    retained = current.sheet.requirement.basic.retained.values()
    rows = [
        [label(name) + " (retained)" * (name in retained), *(losses[key] for key in _LOSS_KEYS)]
        for name, losses in current.losses.items()
        if is_regulatory(name) and (losses["gross"] or losses["net"])
    ]
    columns: dict[str, Kind] = {"Loss of own funds": "text"}
    return Table("Shocks", columns | _LOSSES, rows)


def own_shocks_table(filing: Filing) -> Table:
    rows = []
    for shock in filing.basis.settings.shocks:
        for name, each in filing.assessments.items():
            loss = each.losses[shock]
            rows.append([shock, name, loss["net"], loss["net_error"], each.own_funds - loss["net"]])
    columns: dict[str, Kind] = {"Shock": "text", "Allocation": "text", "Loss": "money"}
    return Table("Own shocks", columns | {"Error": "small money", "Assets less best estimate": "money"}, rows)


def funds_table(current: Assessment) -> Table:
    requirement = current.sheet.requirement
    trees = [*requirement.by_fund.values(), requirement.basic]
    rows = [
        [INDENT * depth + label(risk), *(tree.net[risk] for tree in trees)]
        for risk, depth in (*branches(requirement.basic), (ROOT, 0))
        if depth < 2 and any(tree.net[risk] for tree in trees)
    ]
    columns: dict[str, Kind] = {"Net charge": "text"}
    columns |= {f"Fund {name}": "money" for name in requirement.by_fund}
    return Table("Funds", columns | {"Entity": "money"}, rows, has_total=True)


def fund_shocks_table(results: StandardFormulaResults) -> Table:
    rows = []
    for filing in results.filings:
        for name, each in filing.assessments.items():
            requirement = each.sheet.requirement
            for shock, change in requirement.basic.changes.items():
                error = requirement.errors[shock]
                by_fund = zip(
                    requirement.by_fund, change.gross, error.gross, change.net, error.net, strict=True
                )
                rows += [[filing.basis.rule_set.name, name, shock, *figures] for figures in by_fund]
    columns: dict[str, Kind] = dict.fromkeys(("Rules", "Allocation", "Shock", "Fund"), "text")
    return Table("Shocks by fund", columns | _LOSSES, rows)


def margins_table(current: Assessment) -> Table:
    methods = {
        "projected": "Each charge projected",
        "proportional": "Proportional",
        "duration": "By duration",
    }
    rows = [
        [title, amount, current.error(f"margin.{key}")]
        for key, title in methods.items()
        if (amount := getattr(current.sheet.margin, key)) is not None
    ]
    return Table("Risk margin", {"Risk margin": "text", "Amount": "money", "Error": "small money"}, rows)


def fund_margins_table(current: Assessment) -> Table:
    rows = [list(row) for row in zip(current.basis.entity.funds, current.sheet.margin.by_fund, strict=True)]
    return Table("Risk margin by fund", {"Fund": "text", "Part of the projected margin": "money"}, rows)


def run_off_table(current: Assessment) -> Table:
    margin, flows = current.sheet.margin, current.run_off.sum("fund")
    prices = current.basis.curve.prices(flows["year"].values)
    series = {
        "Premiums": flows["premiums"].values,
        "Benefits": flows["benefits"].values,
        "Expenses": flows["expenses"].values,
        "Net outgo, discounted": (flows["benefits"] + flows["expenses"] - flows["premiums"]).values * prices,
        "Opening best estimate": margin.best_estimates,
        "Life, gross": margin.capitals["life"],
        "Default": margin.capitals["default"],
        "Operational": margin.capitals["operational"],
        "Absorbed": margin.capitals["adjustment"],
        "SCR": margin.capitals["scr"],
        "Discounted cost": margin.costs,
    }
    rows = [[year, *row] for year, row in enumerate(zip(*series.values(), strict=True), 1)]
    columns: dict[str, Kind] = {"Year": "count"}
    return Table("Run-off", columns | dict.fromkeys(series, "money"), rows)
