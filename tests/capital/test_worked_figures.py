"""The published case study, and the figures worked out for the method."""

import numpy as np
import pytest

from alm.capital.aggregation.flat import demodularise
from alm.capital.aggregation.tree import Node, least_eigenvalue
from alm.capital.measures import Measure
from alm.reports.capital.aggregation_tables import measures_table
from alm.reports.capital.allocation_tables import tree_table
from tests.capital.files import analyse, case_study, node, three_risks, write_losses


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return analyse(tmp_path_factory.mktemp("case"), case_study())


def found(study, technique):
    integration = study.perimeters["savings"].by(technique)
    return {each.name: each for each in integration.tree.walk()}, integration.steps


@pytest.mark.parametrize(("quantile", "capital", "surplus"), [(10, 10, -10), (-10, 30, 10)])
def test_capital_is_own_funds_less_their_quantile_and_the_surplus_is_what_is_missing(
    tmp_path, quantile, capital, surplus
):
    in_a_year = np.append(quantile - 5, quantile + np.arange(399.0))  # the second worst of 400
    keys = {"losses": write_losses(tmp_path / "x.csv", fund=20 - in_a_year), "own_funds": {"fund": 20}}
    entity = analyse(tmp_path, keys).entity
    assert entity.tree.capital == capital
    assert entity.on_surplus({"fund": 20})["fund"] - 20 == surplus


def test_gaussian_constants_and_cantellis_multiple(tmp_path):
    assert Measure("deviation").multiple() == pytest.approx(14.1067, abs=1e-4)
    assert Measure("tvar").multiple() == pytest.approx(2.891949, abs=1e-6)
    value_at_risk, tail, _ = measures_table(analyse(tmp_path, three_risks())).rows
    assert tail[1] / value_at_risk[1] == pytest.approx(1.122725, abs=1e-6)
    assert value_at_risk[3] == pytest.approx(0.005)


def test_protection_by_the_matrices(study):
    capitals = study.perimeters["protection"].capitals()
    assert [capitals[name] for name in ("market", "life", "total")] == pytest.approx(
        [55.98, 320.42, 338.78], abs=0.01
    )


def test_csfr_in_the_savings_market_and_life_modules(study):
    nodes, steps = found(study, "csfr")
    assert [nodes["market (formula)"].capital, nodes["market"].capital] == pytest.approx(
        [11_472, 24_853], abs=2
    )
    assert steps["market", "Between blocks"] == pytest.approx(0.8697, abs=2e-4)
    assert found(study, "formula")[0]["market"].capital == pytest.approx(26_146.8, abs=0.1)
    assert [nodes["life (formula)"].capital, nodes["life"].capital] == pytest.approx([9751, 9861], abs=1)
    assert steps["life", "Between blocks"] == pytest.approx(0.0105, abs=1e-4)


def test_extended_csfr_on_savings(study):
    nodes, steps = found(study, "extended-csfr")
    assert nodes["total"].capital == pytest.approx(28_890, abs=2)
    assert nodes["total"].correlation[0, 1] == pytest.approx(0.2442, abs=1e-4)
    assert steps["market and life", "Between simulated blocks"] == pytest.approx(-0.03579, abs=1e-5)


def test_the_least_matrix_between_the_blocks_of_savings(study):
    tree = found(study, "csfr")[0]["total"]
    blocks = {
        block.name: Node(block.name, block.capital) for module in tree.children for block in module.children
    }
    expected = np.array([[0.0369, 0.2625], [0.0298, 0.2117]])
    assert demodularise(tree.with_parts(blocks))[:2, 2:] == pytest.approx(expected, abs=1e-4)


def test_alternative_aggregation_and_its_coefficients_on_savings(study):
    nodes, steps = found(study, "alternative")
    assert [nodes[name].capital for name in ("market", "life", "total")] == pytest.approx(
        [24_889, 9861, 28_921], abs=2
    )
    assert nodes["total"].correlation[0, 1] == pytest.approx(0.2439, abs=1e-4)
    assert list(steps.values()) == pytest.approx([-0.01654, -0.03545, -0.00438], abs=1e-5)


def test_euler_shares_savings_between_its_modules_and_a_gaussian_split_gives_mortality_113(study):
    allocated = study.perimeters["savings"].allocated()
    assert [allocated["market"], allocated["life"]] == pytest.approx([23_453, 5437], abs=2)
    assert allocated["mortality"] == pytest.approx(113, abs=1)


def test_two_world_and_indirect_in_the_savings_market_module(study):
    assert found(study, "two-world")[0]["market"].capital == pytest.approx(25_694.1, abs=0.1)
    nodes, steps = found(study, "indirect")
    assert nodes["market"].capital == pytest.approx(24_888.7, abs=0.1)
    assert [value for (where, _), value in steps.items() if where == "market"][:3] == pytest.approx(
        [0.7942, 0, 1.1081], abs=1e-4
    )


def test_the_entity_keeps_the_largest_coefficients_and_shares_each_risk_pro_rata(study):
    market = np.array([14_143 + 34.27, 1749 + 24.9, 3575 + 9.04, 9137 + 11.09])
    largest = np.array([[1, 0, 0.75, 0.8115], [0, 1, 0, 0], [0.75, 0, 1, 0.541], [0.8115, 0, 0.541, 1]])
    assert study.entity.capitals()["market"] == pytest.approx(np.sqrt(market @ largest @ market))
    assert study.entity.tree.correlation[0, 1] == pytest.approx(0.25)
    assert study.by_perimeter["protection"]["equity"] == pytest.approx(
        study.entity.allocated()["equity"] * 34.27 / market[0]
    )


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("proportional", [69.282, 41.569, 27.713]),
        ("marginal", [87.196, 53.253, -1.884]),
        ("shapley", [78.481, 45.547, 14.537]),
        ("euler", [86.603, 47.631, 4.330]),
    ],
)
@pytest.mark.parametrize("measure", ["var", "tvar", "deviation"])
def test_three_formula_risks_get_the_same_keys_under_every_measure(tmp_path, method, expected, measure):
    allocated = analyse(tmp_path, three_risks(method=method, measure=measure)).entity.allocated()
    assert list(allocated.values()) == pytest.approx([138.564, *expected], abs=1e-3)


def test_diversification_indices_of_three_formula_risks(tmp_path):
    table = tree_table("", analyse(tmp_path, three_risks()).entity, {})
    columns = dict(zip(table.columns, zip(*table.rows, strict=True), strict=True))
    assert columns["Node's index"][0] == pytest.approx(0.6928, abs=1e-4)
    assert columns["Own index"][1:] == pytest.approx((0.8660, 0.7939, 0.1083), abs=1e-4)


def test_a_flat_matrix_need_not_be_positive_semi_definite(tmp_path):
    nodes = {"total": node("AB", 0.5), "A": node("ab", 0.9), "B": node("cd", 0.9)}
    tree = analyse(tmp_path, {"capitals": {"a": 1, "b": 0.4, "c": 1, "d": 0.4}, "nodes": nodes}).entity.tree
    assert least_eigenvalue(demodularise(tree)) == pytest.approx(-0.0916, abs=1e-4)
