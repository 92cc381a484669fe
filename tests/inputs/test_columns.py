from pathlib import Path

from alm.inputs import assets, bonds, caps, cash_flows, lapse_fit, lapses
from alm.inputs.model_points import KINDS


def test_every_column_is_in_the_manual():
    manual = (Path(__file__).parents[2] / "docs" / "study.md").read_text(encoding="utf-8")
    tables = [kind.columns for kind in KINDS.values()]
    tables += [bonds.BOND_COLUMNS, assets.HOLDING_COLUMNS, caps.CAP_COLUMNS]
    tables += [cash_flows.COLUMNS, lapses.COLUMNS, lapse_fit.COLUMNS]
    assert {
        column.name for columns in tables for column in columns if f"`{column.name}`" not in manual
    } == set()
