"""At-the-money swaption volatilities: a list, a grid of expiries by tenors, or ORE's market data."""

from dataclasses import replace

import numpy as np

from alm.arrays import Floats
from alm.errors import InputError
from alm.inputs.files.cells import Cell, as_text, plain_name
from alm.inputs.files.sheets import TOP_ROWS, Sheet, Source
from alm.inputs.findings import Findings
from alm.inputs.tables.grids import as_years, numbered_columns, read_spaced_sheet
from alm.inputs.tables.reader import Column, read_table
from alm.inputs.tables.rows import Table
from alm.market.curve import Curve
from alm.market.swaps import bootstrap
from alm.market.swaptions import Quotes, Swaptions, black
from alm.scenarios.settings import Quoting

EXPIRY = Column("expiry", "text", aliases=("option_expiry", "maturity", "maturite", "echeance"))
TENOR = Column("tenor", "text", aliases=("swap_tenor", "term"))
VOLATILITY = Column("volatility", "rate", aliases=("vol", "volatilite", "normal_volatility", "volatility_bp"))
ORE_KINDS = {"normal": "RATE_NVOL", "lognormal": "RATE_LNVOL"}
ORE_INDICES = ("6M", "3M", "1D", "1M")
"""The floating legs whose swaps may give the curve, the best first."""
HIGHEST_NORMAL = 0.05


def read_swaptions(
    source: Source, curve: Curve | None, quoting: Quoting | None, shift: float, findings: Findings
) -> Quotes:
    """Without a `curve`, the file's own swaps give it. `shift` is that of shifted lognormal quotes."""
    sheet, own = read_spaced_sheet(source), Findings(notes=findings.notes)
    keys = [as_text(row[1]).split("/") if len(row) == 3 else [] for row in sheet.rows]
    if any(key[:1] == ["SWAPTION"] for key in keys):
        quoting = quoting or (
            "normal" if any(key[1:2] == [ORE_KINDS["normal"]] for key in keys) else "lognormal"
        )
        curve = curve or _ore_curve(sheet, keys, own)
        wanted = [
            key[3:5] if key[:3] + key[5:] == ["SWAPTION", ORE_KINDS[quoting], "EUR", "ATM"] else []
            for key in keys
        ]
        table = _keyed_table(sheet, wanted, [EXPIRY, TENOR, VOLATILITY], own)
    else:
        table = _listed(sheet, own)
    if curve is None:
        raise InputError(f"{source}: this file has no swap rates, so give the curve with --curve.")
    expiries, tenors = (_years(table, name) for name in ("expiry", "tenor"))
    table.refuse_repeats("tenor", list(zip(expiries, tenors, strict=True)))
    table.refuse(table["volatility"] == 0, "volatility", "a volatility must be above 0.")
    own.stop_on_faults()
    if not len(table):
        raise InputError(f"{source}: it has no {quoting or 'swaption'} volatilities at the money.")

    volatilities, usable = table["volatility"], np.ones(len(table), bool)
    if quoting == "lognormal":
        table.refuse(
            volatilities > 10, "volatility", "this would be over 1,000%. For 25%, write 0.25 or 25%."
        )
        swaptions = Swaptions.on(curve, expiries, tenors)
        usable = (forwards := swaptions.forwards + shift) > 0
        table.note(
            ~usable, "the forward rate is not positive, so a lognormal quote has no price. It is left out."
        )
        forwards = forwards.clip(1e-12)
        volatilities = (
            swaptions.annuities
            * black(forwards, forwards, volatilities * np.sqrt(expiries))
            / swaptions.vegas
        )
    elif volatilities.min() >= 5 and (quoting or "bp" in plain_name(table.headers["volatility"])):
        findings.notes.append(f"{source}: the volatilities are read in basis points.")
        volatilities = volatilities / 1e4
    elif volatilities.min() > HIGHEST_NORMAL and not quoting:
        raise InputError(
            f"{source}: these are too high for normal volatilities as decimals, such as 0.0068. Say that "
            "the quotes are lognormal, or normal if they are in basis points."
        )
    if quoting != "lognormal":
        table.refuse(
            volatilities > HIGHEST_NORMAL,
            "volatility",
            "no normal volatility is so high. For 68 bp, write 0.0068.",
        )
    own.stop_on_faults()
    if not usable.any():
        raise InputError(f"{source}: no forward rate is positive. Give normal quotes, or their shift.")
    order = np.array([row for row in np.lexsort([tenors, expiries]) if usable[row]])
    return Quotes(Swaptions.on(curve, expiries[order], tenors[order]), volatilities[order])


def _years(table: Table, column: str) -> Floats:
    years = np.array([as_years(text) or np.nan for text in table[column]])
    is_wrong = ~(years <= 100) & (table[column] != "")
    table.refuse(is_wrong, column, "write a period of up to 100 years, such as 10, 10Y or 6M.")
    return years


def _listed(sheet: Sheet, findings: Findings) -> Table:
    lists = [set(map(plain_name, row)) for row in sheet.rows[:TOP_ROWS]]
    if any(
        sum(bool(row & {each.name, *each.aliases}) for each in (EXPIRY, TENOR, VOLATILITY)) > 1
        for row in lists
    ):
        return read_table(sheet, [EXPIRY, TENOR, VOLATILITY], findings)
    top = next((at for at, row in enumerate(sheet.rows[:TOP_ROWS]) if any(map(as_years, row[1:]))), None)
    if top is None:
        raise InputError(
            f"{sheet.source}: give the columns expiry, tenor and volatility, or a grid of expiries by tenors."
        )
    header = [EXPIRY.name, *sheet.rows[top][1:]]
    tenors = numbered_columns(header, str(sheet.source))
    columns = [Column(name, "rate", default=np.nan, may_be_empty=True) for name in tenors]
    grid = read_table(
        replace(sheet, rows=[*[[]] * top, header, *sheet.rows[top + 1 :]]), [EXPIRY, *columns], findings
    )
    values = np.column_stack([grid[name] for name in tenors])
    rows, places = np.nonzero(~np.isnan(values))
    texts = np.array([f"{tenor:.12g}" for tenor in tenors.values()], dtype=object)
    table = grid.take(rows).with_columns(tenor=texts[places], volatility=values[rows, places])
    return replace(table, headers=grid.headers | {"volatility": "of a tenor", "tenor": EXPIRY.name})


def _keyed_table(sheet: Sheet, wanted: list[list[str]], columns: list[Column], findings: Findings) -> Table:
    """Parts of the keys, and the value, of the rows that have any. ORE's files have no header."""
    header: list[Cell] = [column.name for column in columns]
    rows: list[list[Cell]] = [
        [*parts, row[2]] if parts else [] for parts, row in zip(wanted, sheet.rows, strict=True)
    ]
    own = Findings()
    table = read_table(replace(sheet, rows=[header, *rows], separator=sheet.separator and ","), columns, own)
    table = replace(table, rows=table.rows - 1, findings=findings, faulty={})
    table.refuse(np.isnan(table[columns[-1].name]), columns[-1].name, "this is not a usable number.")
    return table


def _ore_curve(sheet: Sheet, keys: list[list[str]], findings: Findings) -> Curve | None:
    for index in ORE_INDICES:
        wanted = [
            key[-1:] if key[:3] + key[-2:-1] == ["IR_SWAP", "RATE", "EUR", index] else [] for key in keys
        ]
        if any(wanted):
            table = _keyed_table(sheet, wanted, [TENOR, Column("rate", "rate", -0.1, 0.5)], findings)
            maturities, rows = np.unique(_years(table, "tenor"), return_index=True)
            findings.stop_on_faults()
            findings.notes.append(
                f"{sheet.source}: the curve is bootstrapped from its swaps against {index}."
            )
            try:
                return bootstrap(Curve(maturities, table["rate"][rows]))
            except ValueError as error:
                raise InputError(f"{sheet.source}: {error}.") from None
    return None
