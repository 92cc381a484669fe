"""Standard errors of an analysis that rests on samples."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from math import hypot, inf, sqrt
from operator import itemgetter

import numpy as np

from alm.capital.analysis import Analysis
from alm.capital.case import Case

SECTIONS = 10
TAIL_IN_A_SECTION = 5

Figures = dict[tuple[str, ...], float]
"""By kind, then by name: `capital` and `allocated` for a node; `alone` and `given` for a perimeter;
`cell` for a perimeter and a risk."""


def figures_of(analysis: Analysis) -> Figures:
    entity, figures = analysis.entity, Figures()
    for label, (_, share) in entity.labelled().items():
        figures["capital", label], figures["allocated", label] = share.node.capital, share.allocated
    for kind, amounts in (("capital", entity.capitals()), ("allocated", entity.allocated())):
        figures |= {(kind, name): amount for name, amount in amounts.items()}
    for name, row in analysis.by_perimeter.items():
        figures["alone", name], figures["given", name] = (
            analysis.perimeters[name].tree.capital,
            sum(row.values()),
        )
        figures |= {("cell", name, risk): amount for risk, amount in row.items()}
    return figures


def spread(replicates: Iterable[Figures], size: float) -> Figures:
    """The errors of a whole, from replicates that each rest on so large a share of its scenarios."""
    found = list(replicates)
    return {
        key: float(np.std([each.get(key, 0.0) for each in found], ddof=1) * np.sqrt(size)) for key in found[0]
    }


def standard_errors(analysis: Analysis) -> Figures:
    """From the scenarios, the copula's draws and Shapley's orders. Empty if nothing is random."""
    errors = Figures()
    if scenarios := analysis.case.scenarios():
        sections = list(_sections(analysis.case))
        errors = spread(
            (figures_of(Analysis(case)) for case in sections), sections[0].scenarios() / scenarios
        )
    orders = _of_orders(analysis)
    return {key: hypot(errors.get(key, 0.0), orders.get(key, 0.0)) for key in errors | orders}


def _of_orders(analysis: Analysis) -> Figures:
    """Empty unless Shapley's orders were sampled."""
    entity, variances = analysis.entity, defaultdict[str, float](float)
    for label, (_, share) in entity.labelled().items():
        for name in {label, share.node.name}:
            variances[name] += share.variance
    if not any(variances.values()):
        return {}
    errors: Figures = {("allocated", name): sqrt(variance) for name, variance in variances.items()}
    allocated = entity.allocated()
    for name, row in analysis.by_perimeter.items():
        cells = {risk: errors["allocated", risk] * abs(row[risk] / (allocated[risk] or inf)) for risk in row}
        errors |= {("cell", name, risk): error for risk, error in cells.items()}
        errors["given", name] = hypot(*cells.values())
    return errors


def _sections(case: Case) -> Iterator[Case]:
    """The sample dealt at random into parts; or, if their tails would be too thin, drawn again whole."""
    count, generator = case.scenarios(), np.random.default_rng(case.rule.seed)
    if count // SECTIONS >= TAIL_IN_A_SECTION * case.rule.measure.fewest_scenarios():
        dealt = generator.permutation(count)[: count - count % SECTIONS].reshape(SECTIONS, -1)
    else:
        dealt = generator.integers(0, count, (2 * SECTIONS, count))
    for index, scenarios in enumerate(np.sort(dealt)):
        yield case.with_losses(itemgetter(scenarios), 1 / SECTIONS, index + 1)
