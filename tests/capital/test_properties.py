"""What holds on any tree, with any of its risks simulated, under every technique and method."""

from dataclasses import replace
from typing import get_args

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from alm.capital.aggregation.flat import demodularise, remodularise
from alm.capital.aggregation.model import Model
from alm.capital.aggregation.perimeters import Perimeter, Structure
from alm.capital.aggregation.techniques import TECHNIQUES
from alm.capital.aggregation.tree import amounts
from alm.capital.allocation.keys import Method, Rule
from alm.capital.allocation.rorac import Business
from alm.capital.analysis import Analysis
from alm.capital.case import Case
from alm.capital.measures import Measure
from alm.capital.precision import figures_of
from alm.reports.capital.text import describe

SEEDS = st.integers(0, 10**6)
CHOICES = (
    SEEDS,
    st.sampled_from(list(TECHNIQUES)),
    st.sampled_from(get_args(Method)),
    st.sampled_from(["var", "tvar", "deviation"]),
)


def random_case(seed, technique=None, method="euler", measure="tvar"):
    generator, children, matrices, risks = np.random.default_rng(seed), {}, {}, []

    def grow(name, depth):
        if depth and generator.random() < 0.35 * depth:
            risks.append(name)
            return name
        children[name] = [grow(f"{name}{at}", depth + 1) for at in range(generator.integers(1, 4))]
        count = len(children[name])
        matrices[name] = np.atleast_2d(
            np.corrcoef(generator.normal(size=(count, 8)) + generator.normal(size=8))
        )
        return name

    grow("n", 0)
    perimeters, factors = {}, generator.normal(size=(len(risks), 400))
    for name in "pqr"[: generator.integers(1, 4)]:
        sizes = generator.lognormal(size=(len(risks), 2)) * (generator.random((len(risks), 2)) > 0.3)
        charges = {
            risk: {"up": up, "down": down} for risk, (up, down) in zip(risks, sizes.tolist(), strict=True)
        }
        simulated = np.flatnonzero(generator.random(len(risks)) < generator.choice([0, 0.4, 1]))
        losses = {
            frozenset([risks[at]]): generator.normal() * factors[at] + 0.2 * factors[0] ** 2
            for at in simulated
        }
        if len(losses) > 1:
            losses[frozenset().union(*losses)] = sum(losses.values()) + 0.2 * factors[0] * factors[1]
        perimeters[name] = Perimeter(charges, Model(losses=losses), technique)
    return Case(
        Structure("n", children, matrices),
        perimeters,
        Rule(method, Measure(measure), effort=0.005),
        technique,
    )


@settings(max_examples=150)
@given(*CHOICES)
def test_contributions_add_up_at_every_node_and_over_perimeters(seed, technique, method, measure):
    analysis = Analysis(random_case(seed, technique, method, measure))
    entity, allocated = analysis.entity, analysis.entity.allocated()
    assert allocated["n"] == entity.tree.capital
    for name, children in analysis.case.structure.children.items():
        assert sum(allocated[child] for child in children) == pytest.approx(allocated[name], abs=1e-8)
    for risk in entity.position.tree.risks:
        assert sum(row[risk.name] for row in analysis.by_perimeter.values()) == pytest.approx(
            allocated[risk.name], abs=1e-8
        )


@given(*CHOICES)
def test_the_order_of_children_and_of_perimeters_does_not_matter(seed, technique, method, measure):
    case = random_case(seed, technique, method, measure)
    children = {name: names[::-1] for name, names in case.structure.children.items()}
    matrices = {name: matrix[::-1, ::-1] for name, matrix in case.structure.matrices.items()}
    other = replace(
        case, structure=Structure("n", children, matrices), perimeters=dict(reversed(case.perimeters.items()))
    )
    assert figures_of(Analysis(other)) == pytest.approx(figures_of(Analysis(case)), abs=1e-6)


@given(*CHOICES, st.sampled_from([2.0**-20, 2.0**30]))
def test_units_do_not_matter(seed, technique, method, measure, factor):
    case = random_case(seed, technique, method, measure)
    other = replace(case, perimeters={name: each.scaled(factor) for name, each in case.perimeters.items()})
    scaled_back = {key: figure / factor for key, figure in figures_of(Analysis(other)).items()}
    assert scaled_back == pytest.approx(figures_of(Analysis(case)), abs=1e-6)


@given(SEEDS)
def test_demodularising_keeps_the_total_and_remodularising_gives_the_tree_back(seed):
    tree = Analysis(random_case(seed)).perimeters["p"].by("formula").tree
    matrix, capitals = demodularise(tree), amounts(tree.risks)
    assert np.sqrt(capitals @ matrix @ capitals) == pytest.approx(tree.capital)
    for before, after in zip(tree.walk(), remodularise(tree, matrix).walk(), strict=True):
        assert after.correlation == pytest.approx(before.correlation)


@settings(max_examples=30)
@given(*CHOICES, st.booleans())
def test_whatever_the_case_no_figure_shown_is_undefined(seed, technique, method, measure, by_perimeter):
    case = random_case(seed, technique, method, measure)
    modules = case.structure.children["n"]
    businesses = dict.fromkeys(case.perimeters if by_perimeter else modules, Business(1, 10, 3))
    analysis = Analysis(replace(case, businesses=businesses, own_funds=dict.fromkeys(modules, 2.0)))
    assert not {"nan", "inf", "nan%", "inf%", "-inf"} & set(describe("", analysis, {}).split())
