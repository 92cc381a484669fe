"""The supervisor's templates S.25.01, S.26.01 and S.26.03, with their row and column codes."""

from collections.abc import Iterable
from typing import Any

from alm.capital.formula.assessment import Assessment
from alm.capital.formula.asset_risks import equity_falls
from alm.capital.formula.shocks import CENTRAL
from alm.capital.formula.tree import ROOT
from alm.reports.standard_formula.labels import diversification, label
from alm.reports.table import Kind, Table

_START: dict[str, Kind] = {"Row": "text", "Item": "text"}
_BY_SHOCK = (
    "C0020 Assets before",
    "C0030 Liabilities before",
    "C0040 Assets after",
    "C0050 Liabilities after, with absorption",
    "C0060 Net SCR",
    "C0070 Liabilities after, without absorption",
    "C0080 Gross SCR",
)
Row = list[Any]


def s_25_01(current: Assessment) -> Table:
    figures, basic = current.sheet.figures, current.sheet.requirement.basic
    intangibles = figures["intangibles"]
    modules = [
        ("R0010", "Market risk", basic.net["market"], basic.gross["market"]),
        ("R0020", "Counterparty default risk", basic.net["default"], basic.gross["default"]),
        ("R0030", "Life underwriting risk", basic.net["life"], basic.gross["life"]),
        ("R0040", "Health underwriting risk", None, None),
        ("R0050", "Non-life underwriting risk", None, None),
        ("R0060", "Diversification", diversification(basic, ROOT, "net"), diversification(basic, ROOT)),
        ("R0070", "Intangible asset risk", intangibles, intangibles),
        ("R0100", "Basic SCR", basic.net[ROOT] + intangibles, figures["bscr"]),
    ]
    totals = [
        ("R0130", "Operational risk", figures["operational"]),
        ("R0140", "Loss-absorbing capacity of technical provisions", figures["provisions_adjustment"]),
        ("R0150", "Loss-absorbing capacity of deferred taxes", figures["tax_adjustment"]),
        ("R0200", "SCR excluding capital add-on", figures["scr"]),
        ("R0210", "Capital add-on", None),
        ("R0220", "SCR", figures["scr"]),
        ("R0460", "Net future discretionary benefits", figures["discretionary_benefits"]),
    ]
    rows: list[Row] = [[*row, None] for row in modules]
    rows += [[code, item, None, None, amount] for code, item, amount in totals]
    return Table(
        "S.25.01", _START | dict.fromkeys(("C0030 Net", "C0040 Gross", "C0100 Value"), "money"), rows
    )


def s_26_01(current: Assessment) -> Table:
    rows, basic = _Rows(current), current.sheet.requirement.basic
    rises, falls = (
        [name for name in basic.changes if name.startswith(f"currency_{side}_")] for side in ("up", "down")
    )
    return rows.table(
        "S.26.01",
        rows.total("R0100", "interest"),
        rows.shock("R0110", "interest_down"),
        rows.shock("R0120", "interest_up"),
        rows.total("R0200", "equity"),
        rows.shock("R0210", "equity_type_1"),
        rows.equities("R0221", "Type 1, other than strategic or long-term", "type_1"),
        rows.equities("R0230", "Strategic participations", "strategic"),
        rows.equities("R0231", "Long-term equity", "long_term"),
        rows.shock("R0250", "equity_type_2"),
        rows.equities("R0261", "Type 2, other than strategic or long-term", "type_2"),
        rows.blank("R0270", "Strategic participations of type 2"),
        rows.blank("R0271", "Long-term equity of type 2"),
        rows.shock("R0291", "infrastructure_corporate"),
        rows.shock("R0292", "infrastructure_project"),
        rows.shock("R0300", "property"),
        rows.total("R0400", "spread"),
        rows.shocks("R0410", "Bonds and loans", ["spread"]),
        rows.blank("R0420", "Credit derivatives"),
        rows.blank("R0450", "Securitisation positions"),
        rows.shock("R0500", "concentration"),
        rows.total("R0600", "currency"),
        rows.shocks("R0610", "Rise of foreign currencies", rises),
        rows.shocks("R0620", "Fall of foreign currencies", falls),
        *([rows.shock("", "illiquidity")] if current.basis.rules.market.illiquidity else []),
        rows.diversification("R0700", "market"),
        rows.total("R0800", "market"),
    )


def s_26_03(current: Assessment) -> Table:
    rows = _Rows(current)
    return rows.table(
        "S.26.03",
        rows.shock("R0100", "mortality"),
        rows.shock("R0200", "longevity"),
        rows.shock("R0300", "disability"),
        rows.total("R0400", "lapse"),
        rows.shock("R0410", "lapse_up"),
        rows.shock("R0420", "lapse_down"),
        rows.shock("R0430", "mass_lapse"),
        rows.shock("R0500", "expense"),
        rows.shock("R0600", "revision"),
        rows.shock("R0700", "catastrophe"),
        rows.diversification("R0800", "life"),
        rows.total("R0900", "life"),
    )


class _Rows:
    """Assets and liabilities are the entity's: its market value, and its best estimate."""

    def __init__(self, current: Assessment) -> None:
        self.current, self.basic = current, current.sheet.requirement.basic
        assets = current.shocks["assets"].sum("fund").to_series()
        self.asset_changes = assets - assets[CENTRAL]

    def table(self, title: str, *rows: Row) -> Table:
        return Table(title, _START | dict.fromkeys(_BY_SHOCK, "money"), list(rows), has_total=True)

    def shock(self, code: str, name: str) -> Row:
        return self.shocks(code, label(name), [name])

    def shocks(self, code: str, item: str, names: list[str]) -> Row:
        figures, basic = self.current.sheet.figures, self.basic
        assets = figures["assets"] + self.asset_changes[names].sum()
        gross, net = _sums(basic.changes[name] for name in names)
        gross_charge, net_charge = _sums(basic.charges[name] for name in names)
        owed = assets - figures["own_funds"]
        before = (figures["assets"], figures["best_estimate"])
        return [code, item, *before, assets, owed + net, net_charge, owed + gross, gross_charge]

    def equities(self, code: str, item: str, kind: str) -> Row:
        """Held outside units."""
        basis = self.current.basis
        lines = [position.fund.holdings.of("equity") for position in self.current.positions]
        held = sum(float(each.market_value[each.equity_type == kind].sum()) for each in lines)
        fall = equity_falls(basis.symmetric_adjustment(), basis.rules.equity)[kind]
        return [code, item, held, None, held * (1 - fall), None, None, None, None]

    def total(self, code: str, risk: str) -> Row:
        return self._charges(code, label(risk), self.basic.net[risk], self.basic.gross[risk])

    def diversification(self, code: str, node: str) -> Row:
        amounts = (diversification(self.basic, node, side) for side in ("net", "gross"))
        return self._charges(code, "Diversification", *amounts)

    def blank(self, code: str, item: str) -> Row:
        return self._charges(code, item, None, None)

    def _charges(self, code: str, item: str, net: float | None, gross: float | None) -> Row:
        return [code, item, None, None, None, None, net, None, gross]


def _sums(changes: Iterable[Any]) -> tuple[float, float]:
    given = list(changes)
    return sum(float(each.gross.sum()) for each in given), sum(float(each.net.sum()) for each in given)
