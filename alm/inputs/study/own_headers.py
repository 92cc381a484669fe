"""The section `[columns]`, where a study gives its own headers for our columns."""

import difflib
from collections.abc import Mapping

from alm.inputs.assets import bonds, caps, holdings
from alm.inputs.files.cells import plain_name
from alm.inputs.liabilities import cash_flows, lapse_fit, lapses, mortality
from alm.inputs.liabilities.model_points import KINDS
from alm.inputs.market import curves


def column_names() -> set[str]:
    tables = [kind.columns for kind in KINDS.values()]
    tables += [bonds.BOND_COLUMNS, holdings.HOLDING_COLUMNS, caps.CAP_COLUMNS]
    tables += [cash_flows.COLUMNS, lapses.COLUMNS, lapse_fit.COLUMNS, (curves.MATURITY, curves.RATE)]
    tables += [(mortality.GENERATION, mortality.SURVIVORS, mortality.DEATH_RATE)]
    return {each.name for columns in tables for column in columns for each in (column, column.dated) if each}


def known_column(name: str) -> str:
    if name in (names := column_names()):
        return name
    nearest = difflib.get_close_matches(plain_name(name), sorted(names), n=1)
    hint = f"Perhaps it is {nearest[0]}" if nearest else 'Write ours first, as in reserve = "Encours"'
    raise ValueError(f"no table has this column. {hint}")


def check_own_headers(headers: Mapping[str, tuple[str, ...]]) -> Mapping[str, tuple[str, ...]]:
    seen: dict[str, str] = {}
    for name, own in headers.items():
        for header in own:
            if not plain_name(header):
                raise ValueError(f"the header of {name} needs a letter or a digit")
            if (other := seen.setdefault(plain_name(header), name)) != name:
                raise ValueError(f"{header!r} stands for both {other} and {name}. Keep one of them")
    return headers
