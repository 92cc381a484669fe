"""A correlation matrix as a user typed it, and what may be wrong with it."""

from collections.abc import Iterator, Sequence

import numpy as np

from alm.arrays import Floats
from alm.capital.aggregation.tree import ROUNDING
from alm.errors import InputError
from alm.inputs.files.cells import plain_name
from alm.inputs.findings import suggest

MOST_NAMED = 5


def read_matrix(
    given: list[list[float]] | str, children: Sequence[str], place: str, is_down: bool = False
) -> Floats:
    if isinstance(given, str):
        return _regulatory(given, children, place, is_down)
    if faults := list(_size_faults(given, children)) or list(_entry_faults(np.array(given), children)):
        raise InputError(*(f"{place}: {fault}" for fault in faults))
    matrix = (np.array(given) + np.transpose(given)) / 2
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < -ROUNDING:
        weights = np.abs(vectors[:, 0])
        most = [name for name, weight in zip(children, weights, strict=True) if weight > weights.max() / 3]
        raise InputError(
            f"{place}: the matrix is not positive semi-definite (its least eigenvalue is {values[0]:.4g}), "
            f"so no risks can have these correlations. Look at those among {', '.join(most[:MOST_NAMED])}."
        )
    return matrix


def _regulatory(name: str, children: Sequence[str], place: str, is_down: bool) -> Floats:
    """The rows and columns of the rule set's matrix that has all these children."""
    from alm.capital.formula.rule_sets import NAMES, rule_set
    from alm.capital.formula.tree import nodes

    if name not in NAMES:
        raise InputError(f"{place}: write a list of rows, or name a rule set. {suggest(name, NAMES)}")
    wanted, tree = list(map(plain_name, children)), nodes(rule_set(name).rules, is_down)
    known, matrix = max(tree.values(), key=lambda node: len(set(wanted) & set(node.children)))
    if unknown := [child for child in wanted if child not in known]:
        raise InputError(f"{place}: this matrix of {name} has no {unknown[0]}. {suggest(unknown[0], known)}")
    kept = list(map(known.index, wanted))
    return matrix[np.ix_(kept, kept)]


def _size_faults(rows: list[list[float]], children: Sequence[str]) -> Iterator[str]:
    wanted = (
        f"the matrix has the wrong size. Its {len(children)} children need {len(children)} × {len(children)}"
    )
    if len(rows) != len(children):
        yield f"{wanted}, but it has {len(rows)} rows."
        return
    for number, (row, child) in enumerate(zip(rows, children, strict=True), 1):
        if len(row) != len(children):
            yield f"{wanted}, but row {number} ({child}) has {len(row)} entries."


def _entry_faults(matrix: Floats, children: Sequence[str]) -> Iterator[str]:
    for at in np.flatnonzero(np.abs(np.diag(matrix) - 1) > ROUNDING).tolist():
        yield f"row {at + 1}, column {at + 1} ({children[at]}) is {matrix[at, at]:g}. The diagonal must be 1."
    for row, column in np.argwhere(np.triu(np.abs(matrix - matrix.T) > ROUNDING)):
        yield (
            f"the matrix is not symmetric. Row {row + 1}, column {column + 1} ({children[row]} and "
            f"{children[column]}) is {matrix[row, column]:g}, but row {column + 1}, column {row + 1} is "
            f"{matrix[column, row]:g}. Make them equal."
        )
    for row, column in np.argwhere(np.triu(np.abs(matrix) > 1, 1)):
        yield (
            f"row {row + 1}, column {column + 1} ({children[row]} and {children[column]}) is "
            f"{matrix[row, column]:g}. A correlation lies between -1 and 1."
        )
