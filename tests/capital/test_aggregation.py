from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import minimize

from alm.capital.aggregation.coefficients import implied_coefficients
from alm.capital.aggregation.techniques import TECHNIQUES
from alm.capital.flags import flags
from tests.capital.files import MATRIX, analyse, case_study, node, three_risks, write_losses

TWO_MODULES = {"total": node("AB", 0.25), "A": node("ab", 0.5), "B": node("cd", 0)}
FOUR = {"a": 30, "b": 50, "c": 30, "d": 40}  # A is 70 and B is 50


def two_perimeters(one, other, **keys):
    nodes = {"total": node(["interest", "equity"], 0, correlation_down=[[1, 0.5], [0.5, 1]])}
    perimeters = {
        "one": {"capitals": {"interest": one, "equity": 30}},
        "other": {"capitals": {"interest": other, "equity": 10}},
    }
    return {"nodes": nodes, "perimeters": perimeters, **keys}


def test_perimeters_add_each_side_of_a_risk_and_never_their_own_worst(tmp_path):
    analysis = analyse(tmp_path, two_perimeters({"up": 30, "down": -8}, {"up": -5, "down": 20}))
    assert analysis.entity.capitals() == pytest.approx({"total": 50, "interest": 30, "equity": 40})
    assert analysis.by_perimeter["other"] == pytest.approx({"interest": 0, "equity": 8})
    assert analysis.perimeters["other"].tree.capital == pytest.approx(np.sqrt(400 + 100 + 200))


def test_the_side_that_binds_for_the_entity_selects_the_matrix(tmp_path):
    analysis = analyse(tmp_path, two_perimeters({"up": 10, "down": 0}, {"up": 0, "down": 24}))
    assert analysis.entity.tree.capital == pytest.approx(56)  # 24² + 40² + 24 × 40


def test_a_gain_offsets_another_perimeters_loss_only_if_asked(tmp_path):
    analysis = analyse(tmp_path, two_perimeters({"up": 35, "down": -8}, {"up": -5, "down": 20}, offset=True))
    assert analysis.entity.tree.capital == pytest.approx(50)
    assert analysis.by_perimeter["other"]["interest"] == pytest.approx(18 * -5 / 30)


def test_simulated_perimeters_add_scenario_by_scenario(tmp_path):
    one, other = np.random.default_rng(1).normal(size=(2, 1000))
    tables = {
        "one": write_losses(tmp_path / "1.csv", x=one),
        "other": write_losses(tmp_path / "2.csv", x=other),
    }
    analysis = analyse(tmp_path, {"perimeters": {name: {"losses": file} for name, file in tables.items()}})
    assert analysis.entity.tree.capital == pytest.approx(np.sort(one + other)[-5])


def test_risks_that_hurt_in_opposite_directions_flip_their_correlation(tmp_path):
    keys = {"capitals": {"a": 3, "b": 8}, "nodes": {"total": node("ab", 0.5, signs=[1, -1])}}
    assert analyse(tmp_path, keys).entity.tree.capital == pytest.approx(7)


def test_merging_two_risks_keeps_the_total_and_weighs_their_correlations(tmp_path):
    tree = analyse(tmp_path, three_risks(merge={"ab": ["a", "b"]})).entity.tree
    assert [risk.capital for risk in tree.risks] == pytest.approx([140, 40])
    assert tree.correlation[0, 1] == pytest.approx(-0.25 * 100 / 140)
    assert tree.capital == pytest.approx(138.564, abs=1e-3)


def test_a_coefficient_imposed_across_modules_replaces_its_entry_of_the_flat_matrix(tmp_path):
    keys = {"capitals": FOUR, "nodes": TWO_MODULES, "coefficients": {"a+d": "90%"}}
    entry = 0.25 * 70 * 50 * 30 * 40 / (3400 * 2500)
    square = 70**2 + 50**2 + 2 * 0.25 * 70 * 50 + 2 * (0.9 - entry) * 30 * 40
    assert analyse(tmp_path, keys).entity.tree.capital == pytest.approx(np.sqrt(square))


def test_an_implied_coefficient_is_not_clipped_and_contagion_is_flagged(tmp_path):
    analysis = analyse(
        tmp_path, {"simulated": {"a": 3, "b": 4, "total": 8}, "nodes": {"total": node("ab", 0)}}
    )
    (row,) = implied_coefficients(analysis.entity.position)
    assert row == pytest.approx(("total", 8, 5, 39 / 24, 0))
    assert analysis.entity.tree.capital == 8
    assert [line.split()[0] for line in flags(analysis)] == ["Contagion:", "The"]


@pytest.mark.parametrize("technique", sorted(set(TECHNIQUES) - {"two-world"}))
def test_a_model_that_agrees_with_the_formula_changes_nothing_however_deep_the_tree(tmp_path, technique):
    nodes = {
        "top": node(["total", "e"], 1),
        "total": node("AB", 0.25),
        "A": node("abc", MATRIX),
        "B": node("Cd", 0.3),
        "C": node("fg", 0.75),
    }
    capitals = {"a": 100, "b": 60, "c": 40, "d": 25, "e": 7, "f": 20, "g": 10}
    standard = analyse(tmp_path, {"capitals": capitals, "nodes": nodes}).entity.tree.capital
    simulated = {"a": 100, "b": 60, "A": 140}
    keys = {"capitals": capitals, "simulated": simulated, "nodes": nodes, "technique": technique}
    assert analyse(tmp_path, keys).entity.tree.capital == pytest.approx(standard)


def test_coefficients_over_three_modules_are_those_that_a_solver_finds(tmp_path):
    nodes = {"total": node("ABC", [[1, 0.25, 0.1], [0.25, 1, 0.4], [0.1, 0.4, 1]])}
    nodes |= {"A": node("abc", MATRIX), "B": node("de", 0.3), "C": node("fg", 0.6)}
    capitals = dict(zip("abcdefg", [1.0, 0.6, 0.4, 0.8, 0.5, 0.7, 0.3], strict=True))
    simulated = {risk: capitals[risk] for risk in "abdf"} | {"A": 1.2, "total": 1.7}
    keys = {"capitals": capitals, "simulated": simulated, "nodes": nodes, "technique": "alternative"}

    x, spans = np.array(list(capitals.values())), {"A": slice(0, 3), "B": slice(3, 5), "C": slice(5, 7)}
    flat, between = np.zeros((7, 7)), dict(zip(combinations("ABC", 2), [0.25, 0.1, 0.4], strict=True))
    for name, at in spans.items():
        flat[at, at] = nodes[name]["correlation"]

    def product(matrix, one, other):
        return x[spans[one]] @ matrix[spans[one], spans[other]] @ x[spans[other]]

    def totals(matrix, one, other):
        return np.sqrt(product(matrix, one, one) * product(matrix, other, other))

    for (one, other), rho in between.items():
        u, v = x[spans[one]], x[spans[other]]
        flat[spans[one], spans[other]] = rho * totals(flat, one, other) * np.outer(u, v) / (u @ u * (v @ v))
        flat[spans[other], spans[one]] = flat[spans[one], spans[other]].T
    rows, columns = np.transpose(list(combinations([0, 1, 3, 5], 2)))
    modelled = x * [1, 1, 0, 1, 0, 1, 0]

    def filled(unknowns):
        matrix = flat.copy()
        matrix[rows, columns] = matrix[columns, rows] = unknowns
        return matrix

    def distance(unknowns):
        matrix = filled(unknowns)
        moved = [product(matrix, *pair) / totals(matrix, *pair) - rho for pair, rho in between.items()]
        return np.sum((unknowns - flat[rows, columns]) ** 2) + np.sum(np.square(moved))

    def gaps(unknowns):
        return [modelled @ filled(unknowns) @ modelled - 1.7**2, 1 + 0.36 + 1.2 * unknowns[0] - 1.2**2]

    best = minimize(distance, flat[rows, columns], constraints={"type": "eq", "fun": gaps}, tol=1e-14).x
    entity = analyse(tmp_path, keys).entity
    assert list(entity.by("alternative").steps.values()) == pytest.approx(best, abs=1e-5)
    assert entity.tree.capital == pytest.approx(np.sqrt(x @ filled(best) @ x))


def test_csfr_keeps_the_standard_correlation_where_the_formula_sees_no_capital(tmp_path):
    keys = {"capitals": {"a": 0, "b": 50}, "simulated": {"a": 30}, "nodes": {"total": node("ab", 0.5)}}
    assert analyse(tmp_path, keys | {"technique": "csfr"}).entity.tree.capital == pytest.approx(70)


def test_without_the_formulas_view_of_simulated_risks_the_alternative_method_takes_over(tmp_path):
    keys = case_study()
    del keys["perimeters"]["savings"]["technique"], keys["perimeters"]["savings"]["capitals"]["equity"]
    analysis = analyse(tmp_path, keys)
    assert analysis.perimeters["savings"].tree.capital == pytest.approx(28_921, abs=2)
    assert "extended-csfr needs the formula's capital for equity" in flags(analysis)[-1]


def test_blocks_of_several_perimeters_are_consolidated_before_csfr(tmp_path):
    perimeters = {
        "modelled": {"capitals": {"a": 30, "b": 20}, "simulated": {"a": 24}},
        "plain": {"capitals": {"a": 10, "b": 10}},
    }
    analysis = analyse(
        tmp_path, {"perimeters": perimeters, "nodes": {"total": node("ab", 0)}, "technique": "csfr"}
    )
    block = np.hypot(10, 30)
    rho = (50**2 - 30**2 - block**2) / (2 * 30 * block)
    total = np.sqrt(24**2 + block**2 + 2 * rho * 24 * block)
    assert analysis.entity.tree.capital == pytest.approx(total)
    assert analysis.by_perimeter["modelled"]["a"] == pytest.approx(24 * (24 + rho * block) / total)


@pytest.mark.parametrize(("interest", "expected"), [({"up": 30, "down": 0}, 50), ({"up": 0, "down": 24}, 56)])
def test_a_rule_set_lends_its_matrix_for_the_direction_of_rates_that_binds(tmp_path, interest, expected):
    nodes = {"market": {"children": ["Equity", "interest"], "correlation": "qis5"}}
    keys = {"capitals": {"Equity": 40, "interest": interest}, "nodes": nodes}
    assert analyse(tmp_path, keys).entity.tree.capital == pytest.approx(expected)


@pytest.mark.parametrize(("interest", "total"), [({"up": 40}, 50), ({"down": 40}, 3700**0.5)])
@pytest.mark.parametrize("is_own", [False, True])
def test_a_rule_set_s_market_matrix_follows_the_interest_shock(tmp_path, interest, total, is_own):
    """30² + 40², plus 2 × 0.5 × 30 × 40 if rates fall."""
    keys = {
        "capitals": {"equity": {"down": 30}, "interest": interest},
        "nodes": {
            "market": {"children": ["equity", "interest"], "correlation": "qis5"}
            | ({"correlation": [[1, 1], [1, 1]]} if is_own else {})
        },
        "matrices": {"market": "qis5"} if is_own else {},
    }
    assert analyse(tmp_path, keys).entity.tree.capital == pytest.approx(total)


def test_signs_also_reverse_a_perimeter_s_own_matrix(tmp_path):
    keys = {
        "capitals": {"a": 30, "b": 40},
        "nodes": {"total": node("ab", 0.25, signs=[1, -1])},
        "matrices": {"total": [[1, 0.5], [0.5, 1]]},
    }
    assert analyse(tmp_path, keys).entity.tree.capital == pytest.approx((900 + 1600 - 1200) ** 0.5)


def test_a_merged_risk_may_keep_the_name_of_one_of_its_parts(tmp_path):
    capitals = analyse(tmp_path, three_risks(merge={"a": ["a", "b"]})).entity.capitals()
    assert capitals == pytest.approx({"total": 138.564, "a": 140, "c": 40}, abs=1e-3)


def test_under_the_formula_the_model_does_not_choose_the_shock_that_binds(tmp_path):
    """By the formula a rise binds, 40 against 35. With the model's 20 it would be a fall."""
    keys = {
        "technique": "formula",
        "nodes": {"market": node(["equity", "interest"], 0, correlation_down=[[1, 0.5], [0.5, 1]])},
        "perimeters": {
            "p": {"capitals": {"equity": 30, "interest": {"up": 40}}, "simulated": {"interest": 20}},
            "q": {"capitals": {"interest": {"down": 35}}},
        },
    }
    analysis = analyse(tmp_path, keys)
    assert analysis.entity.tree.capital == pytest.approx(50)
    assert analysis.by_perimeter["p"] == pytest.approx({"equity": 18, "interest": 32})


def test_a_perimeter_whose_gain_offsets_another_s_loss_has_no_negative_capital_alone(tmp_path):
    analysis = analyse(tmp_path, two_perimeters({"up": 35}, {"up": -5}, offset=True))
    assert analysis.perimeters["other"].capitals() == {"total": 10, "interest": 0, "equity": 10}
    assert flags(analysis) == []


@pytest.mark.parametrize(("technique", "capital", "notes"), [("matrix", 5, 1), ("extended-csfr", 7, 0)])
def test_independence_is_flagged_where_it_stands_in_for_a_missing_matrix(tmp_path, technique, capital, notes):
    """The worst of these 200 scenarios is the same for both risks."""
    steps = np.linspace(-1, 1, 200)
    losses = write_losses(tmp_path / "losses.csv", a=3 * steps, b=4 * steps)
    analysis = analyse(tmp_path, {"losses": losses, "technique": technique, "nodes": {"total": node("ab")}})
    assert analysis.entity.tree.capital == pytest.approx(capital)
    assert sum("Add nodes.total.correlation" in line for line in flags(analysis)) == notes
