"""What an auditor needs to work the charges again: rules, curves, and losses line by line."""

from collections.abc import Sequence
from typing import Any

from alm.capital.formula.assessment import Assessment
from alm.capital.formula.asset_risks import concentrations, spread_falls, yields
from alm.capital.formula.default_risk import by_name
from alm.market.curve import MATURITIES
from alm.reports.table import Kind, Table
from alm.runs.standard_formula import Filing


def rules_table(filings: Sequence[Filing]) -> Table:
    rows = [
        [filing.basis.rule_set.name, ".".join(key), _as_text(figure.value), figure.source, figure.status]
        for filing in filings
        for key, figure in filing.basis.rule_set.figures.items()
    ]
    return Table("Rules", dict.fromkeys(("Rules", "Figure", "Value", "Source", "Status"), "text"), rows)


def _as_text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_as_text, value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def curves_table(filings: Sequence[Filing]) -> Table:
    curves = {
        f"{filing.basis.rule_set.name} {side}": curve.spot_rates(MATURITIES)
        for filing in filings
        for side, curve in {"central": filing.basis.curve, **filing.basis.shocked_curves}.items()
    }
    columns: dict[str, Kind] = {"Maturity": "count"}
    rows = [list(row) for row in zip(MATURITIES, *curves.values(), strict=True)]
    return Table("Curves", columns | dict.fromkeys(curves, "fine percent"), rows)


def spread_table(current: Assessment) -> Table:
    rows = []
    for position in current.positions:
        bonds = position.fund.bonds
        falls = spread_falls(bonds, position.curve, current.basis.rules.spread)
        figures = (
            bonds.market_value,
            yields(bonds, position.curve).duration,
            falls,
            falls * bonds.market_value,
        )
        lines = zip(bonds.place, bonds.id, bonds.sector, bonds.rating, *figures, strict=True)
        rows += [[position.name, *line] for line in lines]
    columns: dict[str, Kind] = dict.fromkeys(("Fund", "Row", "Line", "Sector", "Rating"), "text")
    columns |= {"Value": "money", "Modified duration": "number", "Fall": "fine percent", "Loss": "money"}
    return Table("Spread by line", columns, rows)


def concentration_table(current: Assessment) -> Table:
    names = concentrations([position.fund for position in current.positions], current.basis.rules)
    charged = sorted(names.items(), key=lambda item: -item[1].charge)
    rows = [[*name, *each, each.charge] for name, each in charged if each.charge > 0]
    columns: dict[str, Kind] = {"Concentration": "text", "Kind": "text", "Exposure": "money"}
    return Table(
        "Concentration", columns | {"Threshold": "money", "Factor": "percent", "Charge": "money"}, rows
    )


def counterparties_table(current: Assessment) -> Table:
    names = by_name(current.basis.exposures(current.positions))
    rows = [[each.name or "Unnamed", each.probability, each.loss] for each in names]
    columns: dict[str, Kind] = {"Counterparty": "text", "Probability": "fine percent"}
    return Table("Counterparties", columns | {"Loss given default": "money"}, rows)
