"""Tables of the study itself, which any report may show."""

from collections.abc import Iterator, Mapping
from typing import Any

from alm.reports.table import Kind, Table
from alm.reports.units import LABELS
from alm.study import Study


def settings_table(study: Study) -> Table:
    return Table("Settings", {"Key": "text", "Value": "text"}, list(_flatten(study.resolved)))


def assets_table(study: Study) -> Table:
    rows: list[list[Any]] = [
        [LABELS[name], held.book_value, held.market_value, held.market_value - held.book_value]
        for name, held in study.entity.assets().items()
        if any(held)
    ]
    rows.append(["Total", *(sum(row[at] for row in rows) for at in (1, 2, 3))])
    columns: dict[str, Kind] = {
        "Assets": "text",
        "Book": "money",
        "Market": "money",
        "Unrealised gain": "money",
    }
    return Table("Assets", columns, rows, has_total=True)


def liabilities_table(study: Study) -> Table:
    entity = study.entity
    rows: list[list[Any]] = [[LABELS[name], amount] for name, amount in entity.reserves().items() if amount]
    rows.append(["Shareholder's capital", entity.capital()])
    rows.append(["Total", sum(row[1] for row in rows)])
    return Table("Liabilities", {"Liabilities": "text", "Book": "money"}, rows, has_total=True)


def inputs_table(study: Study) -> Table:
    rows = [
        [key, "#".join(filter(None, [source["file"], source["sheet"]])), source["sha256"]]
        for key, source in study.inputs.items()
    ]
    return Table("Inputs", {"Key": "text", "File": "text", "SHA-256": "text"}, rows)


def _flatten(settings: Mapping[str, Any], prefix: str = "") -> Iterator[list[Any]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield [prefix + key, str(value).lower() if isinstance(value, bool) else str(value)]
