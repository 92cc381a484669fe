from itertools import permutations

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize
from scipy.stats import norm, spearmanr

from alm.capital.allocation import shapley
from alm.capital.allocation.coherence import coherence
from alm.capital.allocation.copula import completed
from alm.capital.allocation.keys import Rule, keys
from alm.capital.allocation.segments import of_losses, of_normal_law
from alm.capital.flags import flags
from alm.capital.measures import Measure
from alm.capital.performance import WEIGHTS, Performance
from alm.capital.precision import standard_errors
from alm.nested.quantiles import tail_value_at_risk, value_at_risk
from alm.reports.capital.allocation_tables import coherence_tables, cross_effects_table
from tests.capital.files import THREE, Z, analyse, gaussian_losses, node, three_risks, write_losses

EULER = np.array([86.603, 47.631, 4.330])
SKEWED = np.random.default_rng(3).lognormal(size=(4, 2000)) * [[1], [2], [-1], [0.5]]


@pytest.mark.parametrize("measure", ["tvar", "var", "deviation"])
def test_sample_euler_tends_to_the_gaussian_formula(measure):
    losses = gaussian_losses(10**6)
    misses = [
        np.abs(138.564 * keys(of_losses(losses[:, :size], Measure(measure)), Rule()).shares - EULER).max()
        for size in (1000, 10**6)
    ]
    assert misses[1] < min(1.0, misses[0] / 4)


def test_sample_measures_take_the_same_rank_as_the_nested_run():
    assert Measure("var")(SKEWED[0]) == value_at_risk(SKEWED[0], 0.995) == np.sort(SKEWED[0])[-10]
    assert Measure("tvar")(SKEWED[0]) == pytest.approx(tail_value_at_risk(SKEWED[0], 0.995))


def test_a_distortion_is_the_integral_of_the_quantiles():
    measure = Measure("distortion", distortion=((0.5, 0.1), (0.9, 0.4)))
    parts = [(0, 0.5, 0.2), (0.5, 0.9, 0.75), (0.9, 1, 6)]
    assert measure.multiple() == pytest.approx(
        sum(slope * quad(norm.ppf, low, high)[0] for low, high, slope in parts)
    )
    assert Measure("distortion", distortion=((0.995, 0),))(SKEWED[0]) == pytest.approx(
        np.sort(SKEWED[0])[-10:].mean()
    )
    assert Measure("distortion")(SKEWED[0]) == pytest.approx(SKEWED[0].mean())


def test_euler_averages_each_segment_over_the_worst_totals_and_equals_aumann_shapley():
    segments = of_losses(SKEWED, Measure("tvar"))
    assert segments.euler() == pytest.approx(SKEWED[:, np.argsort(SKEWED.sum(axis=0))[-10:]].mean(axis=1))
    slopes = [
        (segments.risk(size + 1e-7 * np.eye(4)) - size * segments.total) / 1e-7 for size in (0.1, 0.5, 0.9)
    ]
    assert segments.euler() == pytest.approx(np.mean(slopes, axis=0), rel=1e-5)


def test_scenarios_that_tie_at_the_edge_of_the_tail_weigh_the_same():
    losses = np.zeros((2, 200))
    losses[0, 7], losses[1, 90] = 5, 5
    assert of_losses(losses, Measure("tvar")).euler() == pytest.approx([2.5, 2.5])


def test_a_small_marginal_step_gives_eulers_keys(tmp_path):
    allocated = analyse(tmp_path, three_risks(method="marginal", step=1e-5)).entity.allocated()
    assert [allocated[risk] for risk in THREE] == pytest.approx(EULER, abs=2e-3)


def test_shapley_on_a_sample_is_the_mean_impact_over_all_orders():
    impacts = np.zeros(4)
    for order in permutations(range(4)):
        risks = [np.sort(total)[-10] for total in SKEWED[list(order)].cumsum(axis=0)]
        impacts[list(order)] += np.diff(risks, prepend=0) / 24
    found = keys(of_losses(SKEWED, Measure("var")), Rule("shapley"))
    assert found.contributions == pytest.approx(impacts)
    assert not found.errors.any()


def test_sampled_shapley_misses_the_exact_one_by_about_its_error_bar():
    generator = np.random.default_rng(0)
    correlation = np.corrcoef(generator.normal(size=(14, 30)))
    segments = of_normal_law(np.zeros(14), generator.lognormal(size=14), correlation, Measure())
    runs = [shapley.sampled(segments, 200, generator) for _ in range(10)]
    scores = [(values - shapley.exact(segments)) / errors for values, errors in runs]
    assert 0.8 < np.std(scores) < 1.25


def test_shapley_on_many_risks_comes_with_an_error_bar(tmp_path):
    capitals = {f"r{at}": 1.0 + at % 2 for at in range(30)}
    analysis = analyse(
        tmp_path, {"capitals": capitals, "nodes": {"total": node(capitals, 0.1)}, "method": "shapley"}
    )
    allocated, errors = analysis.entity.allocated(), standard_errors(analysis)
    assert 0 < abs(allocated["r0"] - allocated["r2"]) < 6 * errors["allocated", "r0"] < 0.05 * allocated["r0"]


def test_error_bars_match_the_scatter_between_samples(tmp_path):
    found, errors = [], []
    for seed in range(12):
        file = write_losses(
            tmp_path / "x.csv", **dict(zip("abc", gaussian_losses(10_000, seed), strict=True))
        )
        analysis = analyse(tmp_path, {"losses": file})
        found.append([analysis.entity.allocated()[risk] for risk in THREE])
        errors.append([standard_errors(analysis)["allocated", risk] for risk in THREE])
    assert 0.7 < np.sqrt(np.mean((found - EULER) ** 2) / np.mean(np.square(errors))) < 1.4


def test_the_copula_keeps_the_simulated_scenarios_whole_and_ties_the_others_to_their_sum():
    matrix = np.array([[1, 0.6, -0.2], [0.6, 1, 0.1], [-0.2, 0.1, 1]])
    losses = completed(SKEWED[:2], np.array([3.0, 2.0]), matrix, np.random.default_rng(0), 100_000)
    assert np.array_equal(losses[:2], np.tile(SKEWED[:2], 50))
    assert losses[2:].std(axis=1) == pytest.approx([3, 2], rel=0.01)
    ranks = spearmanr([losses[:2].sum(axis=0), *losses[2:]], axis=1).statistic
    assert 2 * np.sin(np.pi * ranks / 6) == pytest.approx(matrix, abs=0.01)


@pytest.mark.parametrize("technique", ["csfr", "alternative"])
def test_a_mixed_node_of_normal_losses_is_shared_as_by_the_formula(tmp_path, technique):
    file = write_losses(tmp_path / "x.csv", a=100 / Z * norm.ppf((np.arange(20_000) + 0.5) / 20_000))
    entity = analyse(tmp_path, three_risks(losses=file, technique=technique)).entity
    assert entity.shares.law.kind == "mixed"
    expected = EULER if technique == "alternative" else [86.603, *(51.961 * np.array([36, 16]) / 52)]
    assert [entity.allocated()[risk] for risk in THREE] == pytest.approx(expected, abs=1.5)


def test_a_mean_moves_the_keys_unless_losses_are_centred(tmp_path):
    losses = dict(zip("abc", gaussian_losses(4000) + np.array([[0], [0], [50]]), strict=True))
    file = write_losses(tmp_path / "x.csv", **losses)
    shares = [
        analyse(tmp_path, {"losses": file, "centred": each}).entity.shares.keys.shares[2]
        for each in (False, True)
    ]
    formula = analyse(tmp_path, three_risks(means={"c": 50})).entity.shares.keys.shares[2]
    assert formula == pytest.approx((50 + 1.122725 * 4.330) / (50 + 1.122725 * 138.564), abs=1e-5)
    assert shares == pytest.approx([formula, 4.330 / 138.564], abs=0.04)


def test_a_cross_effect_is_a_segment_and_is_then_shared_in_proportion_to_capitals(tmp_path):
    e, r = np.random.default_rng(0).normal(size=(2, 2000))
    equity, rate, cross = 10 * e, 4 * r + r**2, 3 * e * r
    total = equity + rate + cross
    file = write_losses(tmp_path / "x.csv", equity=equity, rate=rate, total=total)
    entity, worst = analyse(tmp_path, {"losses": file}).entity, np.argsort(total)[-10:]
    parts = (
        np.array([each[worst].mean() for each in (equity, rate, cross)])
        * total[worst[0]]
        / total[worst].mean()
    )
    alone = np.sort([equity, rate, cross])[:, -10]
    final = [*(parts[:2] + parts[2] * alone[:2] / alone[:2].sum()), 0]
    assert np.array([row[2:] for row in cross_effects_table(entity).rows]) == pytest.approx(
        np.transpose([alone, parts, final])
    )


def test_capital_under_another_measure_scales_formula_capitals_as_a_normal_law(tmp_path):
    assert analyse(tmp_path, three_risks(capital_measure="tvar")).entity.tree.capital == pytest.approx(
        138.564 * 1.122725
    )
    file = write_losses(tmp_path / "x.csv", a=SKEWED[0])
    keys = {"losses": file, "capital_measure": "deviation", "theta": 3}
    assert analyse(tmp_path, keys).entity.tree.capital == pytest.approx(3 * SKEWED[0].std())


def test_keys_on_the_surplus_leave_each_segment_its_own_funds(tmp_path):
    own_funds = {"a": 120, "b": 30, "c": 60}
    entity = analyse(tmp_path, three_risks(own_funds=own_funds, method="proportional", measure="var")).entity
    shares = np.array([-20, 30, -20]) / -10  # what each would need beyond its own funds, alone
    found = entity.on_surplus(own_funds)
    assert list(found.values()) == pytest.approx([120, 30, 60] + shares * (138.564 - 210), abs=1e-2)


def verdicts(tmp_path, keys):
    return [row[1].split()[0] for row in coherence_tables(analyse(tmp_path, keys).entity)[0].rows]


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("euler", ["holds", "holds", "holds", "holds", "holds"]),
        ("shapley", ["holds", "fails", "holds", "holds", "holds"]),
        ("proportional", ["holds", "fails", "holds", "fails", "holds"]),
    ],
)
def test_only_euler_is_fully_coherent(tmp_path, method, expected):
    matrix = [[1, 0.9, -0.6, 0], [0.9, 1, -0.6, 0], [-0.6, -0.6, 1, 0], [0, 0, 0, 1]]
    keys = {"capitals": {"a": 50, "b": 50, "c": 60, "d": 0}, "nodes": {"total": node("abcd", matrix)}}
    # a and c need 49.0 together, and the total is 78.1. Proportional keys give them 110/160 of it: 53.7.
    assert verdicts(tmp_path, keys | {"method": method}) == expected


def test_scaling_to_the_value_at_risk_can_break_what_the_tail_contributions_have(tmp_path):
    one, other = np.zeros((2, 1000))
    one[:4], other[4:8] = 100, 100  # each is too rare for its own value at risk
    entity = analyse(tmp_path, {"losses": write_losses(tmp_path / "x.csv", one=one, other=other)}).entity
    assert coherence_tables(entity)[0].rows[3] == ["No undercut", "holds", "fails in total"]


def test_each_test_of_coherence_fails_on_amounts_that_break_it():
    segments = of_normal_law(np.zeros(3), np.array([1.0, 1.0, 0.0]), np.eye(3), Measure("deviation", theta=1))
    assert [each.holds for each in coherence(segments, list("abc"), np.array([1.2, 0.1, 0.3]), 2**0.5)] == [
        False
    ] * 5


def test_zero_capitals_and_negative_contributions_are_flagged(tmp_path):
    keys = three_risks(method="marginal")
    keys |= {"capitals": THREE | {"d": 0}, "nodes": keys["nodes"] | {"top": node(["total", "d"], 0.3)}}
    assert [line.split(".")[0] for line in flags(analyse(tmp_path, keys))] == [
        "Zero capital: d",
        "Negative contribution: c",
    ]


@pytest.mark.parametrize("method", ["euler", "shapley", "marginal", "proportional"])
@pytest.mark.parametrize(("capital", "correlation"), [(0, 0.5), (10, -1)])
def test_a_total_of_nothing_allocates_nothing(tmp_path, method, capital, correlation):
    keys = {
        "capitals": {"a": capital, "b": capital},
        "nodes": {"total": node("ab", correlation)},
        "method": method,
    }
    assert analyse(tmp_path, keys).entity.allocated() == {"total": 0, "a": 0, "b": 0}


def test_marginal_impacts_that_cancel_give_way_to_eulers_keys(tmp_path):
    keys = {"capitals": {"a": 10, "b": 10}, "nodes": {"total": node("ab", -0.5)}, "method": "marginal"}
    analysis = analyse(tmp_path, keys)
    assert analysis.entity.allocated() == pytest.approx({"total": 10, "a": 5, "b": 5})
    assert "contributions cancel" in flags(analysis)[0]


def test_smoothed_keys_are_those_that_a_solver_finds(tmp_path):
    past, weights = [{"a": 0.5, "b": 0.5}, {"a": 0.4, "b": 0.35, "c": 0.25}], [0.1, 0.3, 0.6]
    years = np.array([[0.5, 0.5, 0], [0.4, 0.35, 0.25], EULER / EULER.sum()])
    adds_up = {"type": "eq", "fun": lambda keys: keys.sum() - 1}
    best = minimize(
        lambda keys: weights @ ((years - keys) ** 2).sum(axis=1), np.zeros(3), constraints=adds_up
    ).x
    smoothed = analyse(tmp_path, three_risks(smoothing={"past": past, "weights": weights})).smoothed()
    assert [key for _, key in smoothed.values()] == pytest.approx(best, abs=1e-4)


def test_keys_can_be_smoothed_by_perimeter_and_risk(tmp_path):
    keys = {
        "perimeters": {"p": {"capitals": {"a": 3}}, "q": {"capitals": {"b": 4}}},
        "nodes": {"total": node("ab", 0)},
    }
    smoothing = {"past": [{"p": {"a": 0.5, "b": 0.1}, "q.b": 0.4}], "weights": [0.5, 0.5]}
    smoothed = analyse(tmp_path, keys | {"smoothing": smoothing}).smoothed()
    assert [key for _, key in smoothed.values()] == pytest.approx([0.43, 0.05, 0, 0.52])


def test_rorac_is_profit_over_the_capital_of_the_whole_run_off(tmp_path):
    reserves = {"a": [100, 55], "b": [200, 110, 121], "c": [100]}  # at 10%, run-offs of 1.5, 2 and 1
    returns = {name: {"profit": 12, "reserves": each} for name, each in reserves.items()}
    performance = Performance(analyse(tmp_path, three_risks(returns=returns, discount_rates="10%")))
    business, alone, allocated, _ = performance.returns["b"]
    assert [business.rorac(alone), business.rorac(allocated)] == pytest.approx(
        [12 / 120, 12 / (2 * 47.631)], rel=1e-4
    )
    assert performance.at(np.ones(3)).whole == pytest.approx(36 / (650 / 400 * 138.564), rel=1e-5)
    assert business.rorac(-1) is None


@pytest.mark.parametrize("by_perimeter", [False, True])
def test_allocated_roracs_meet_at_the_best_mix(tmp_path, by_perimeter):
    capitals = {"a": 30, "b": 60}
    keys = (
        {"perimeters": {name: {"capitals": {name: c}} for name, c in capitals.items()}}
        if by_perimeter
        else {"capitals": capitals}
    )
    returns = {"a": {"profit": 3, "reserves": [100]}, "b": {"profit": 4, "reserves": [100]}}
    curve = Performance(
        analyse(tmp_path, keys | {"nodes": {"total": node("ab", 0)}, "returns": returns})
    ).curve("a")
    best = int(np.argmax([mix.whole for mix in curve]))
    assert WEIGHTS[best] == 0.75  # 3/30² against 4/60²
    assert list(curve[best].parts.values()) == pytest.approx([np.hypot(3 / 30, 4 / 60)] * 2)
    assert [curve[0].whole, curve[-1].whole] == pytest.approx([4 / 60, 3 / 30], rel=1e-4)
