"""The products of one fund: which names its tables may use, and of what kind each is."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

from alm.inputs.files.cells import plain_name
from alm.inputs.findings import suggest
from alm.inputs.tables.rows import Table
from alm.projection.rules import ProductTerms

WITH_PROFITS = ("savings", "annuities")


@dataclass(frozen=True, eq=False)
class Products:
    declared: Mapping[str, ProductTerms]
    prefix: str
    """The start of the fund's keys."""
    kinds: dict[str, str] = field(default_factory=dict)
    """Of those that the tables have used so far."""

    def named(self, table: Table, kind: str) -> Table:
        """The table, with each row's product as the study spells it. An empty cell takes the kind's name."""
        return table.with_columns(product=table.translate("product", partial(self._name, kind)))

    def _name(self, kind: str, text: str) -> str:
        known = {plain_name(name): name for name in (kind, *self.declared)}
        name = text if text in self.declared else known.get(plain_name(text or kind))
        if name is None:
            raise ValueError(
                f"the product {text!r} is unknown. {suggest(text, known.values())} "
                f"A new one needs a section [{self.prefix}products.NAME], which may be empty."
            )
        if self.kinds.setdefault(name, kind) != kind:
            raise ValueError(
                f"{name} is already a product of {self.kinds[name]}, so it cannot also be one of {kind}. "
                "Give it another name."
            )
        return name

    def used(self) -> dict[str, ProductTerms]:
        return {name: terms for name, terms in self.declared.items() if name in self.kinds}

    def shares_profits(self, name: str) -> bool:
        return self.kinds.get(name) in WITH_PROFITS
