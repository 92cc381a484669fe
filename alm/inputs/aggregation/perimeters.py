"""One perimeter of an aggregation file: its capitals, its model and its own coefficients."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from alm.capital.aggregation.model import Group, Model
from alm.capital.aggregation.perimeters import Perimeter
from alm.capital.measures import Measure
from alm.inputs.aggregation.losses import Losses
from alm.inputs.aggregation.matrices import read_matrix
from alm.inputs.aggregation.nodes import Outline
from alm.inputs.aggregation.schema import PerimeterKeys
from alm.inputs.findings import Findings, suggest

Figure = TypeVar("Figure")


@dataclass(frozen=True)
class PerimeterReader:
    outline: Outline
    signs: Mapping[str, Sequence[int]]
    """Of the children, for the nodes that have them."""
    measure: Measure
    place: str
    """The file, and the start of this perimeter's keys."""
    findings: Findings

    def read(self, keys: PerimeterKeys, losses: Losses | None) -> Perimeter:
        risks = self.outline.risks()
        for name in keys.capitals:
            if name in self.outline.children:
                self._fault(f"capitals.{name}", "this is also the name of a node. Rename one of them.")
            elif name not in risks:
                self._fault(f"capitals.{name}", "no node has this child. Add it to one, or remove it.")
        matrices, matrices_down = {}, {}
        for node, matrix in keys.matrices.items():
            if node not in self.outline.children:
                self._fault(
                    f"matrices.{node}", f"there is no such node. {suggest(node, self.outline.children)}"
                )
                continue
            children, signs = self.outline.children[node], self.signs.get(node, [1])
            with self.findings.gathering():
                matrices[node], matrices_down[node] = (
                    read_matrix(matrix, children, f"{self.place}matrices.{node}", is_down)
                    * np.outer(signs, signs)
                    for is_down in (False, True)
                )
        # Capitals are brought as values at risk. Under another measure they are those of a normal law.
        factor = self.measure.multiple() / Measure("var", self.measure.level).multiple()
        charges = Perimeter(keys.capitals).scaled(factor).charges
        model = self._model({name: factor * amount for name, amount in keys.simulated.items()}, losses)
        coefficients = dict(self._pairs(keys.coefficients))
        return Perimeter(charges, model, keys.technique, matrices, coefficients, matrices_down)

    def _fault(self, key: str, message: str) -> None:
        self.findings.faults.append(f"{self.place}{key}: {message}")

    def _pairs(self, coefficients: Mapping[str, float]) -> Iterator[tuple[tuple[str, str], float]]:
        for label, coefficient in coefficients.items():
            try:
                parts = self.outline.parts(label)
                if len(parts) != 2 or len(set(parts) - set(self.outline.children)) != 2:
                    raise ValueError('name two risks, as in "equity+lapse".')
                yield (parts[0], parts[1]), coefficient
            except ValueError as error:
                self._fault(f"coefficients.{label}", str(error))

    def _model(self, capitals: Mapping[str, float], losses: Losses | None) -> Model:
        columns = {} if losses is None else losses.columns
        places = {label: f"{self.place}simulated.{label}" for label in capitals}
        places |= {label: f"{losses.place}, column {label}" for label in columns if losses}
        parts = {}
        for label, place in places.items():
            try:
                parts[label] = self.outline.parts(label)
            except ValueError as error:
                self.findings.faults.append(f"{place}: {error}")
        simulated = {names[0] for names in parts.values() if len(names) == 1} - set(self.outline.children)
        groups: dict[str, Group] = {}
        for label, names in parts.items():
            under = [self.outline.risks_under[name] & simulated for name in names]
            if all(under):
                groups[label] = frozenset().union(*under)
            else:
                self.findings.faults.append(
                    f"{places[label]}: no risk in {names[under.index(frozenset())]} is simulated by itself. "
                    "Give each simulated risk a figure of its own too."
                )
        return Model(
            self.measure, self._by_group(capitals, groups, places), self._by_group(columns, groups, places)
        )

    def _by_group(
        self, figures: Mapping[str, Figure], groups: Mapping[str, Group], places: Mapping[str, str]
    ) -> dict[Group, Figure]:
        labels: dict[Group, str] = {}
        for label in filter(groups.__contains__, figures):
            first = labels.setdefault(groups[label], label)
            if not np.array_equal(np.asarray(figures[first]), np.asarray(figures[label]), equal_nan=True):
                self.findings.faults.append(
                    f"{places[label]}: {first} has the same simulated risks, and other figures. Keep one."
                )
        return {group: figures[label] for group, label in labels.items()}
