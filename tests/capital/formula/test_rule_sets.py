import csv
from datetime import date

import numpy as np
import pytest

from alm.capital.formula.rule_sets import NAMES, STATUSES, in_force, rule_set
from alm.capital.formula.tree import nodes


@pytest.mark.parametrize(
    ("day", "name"),
    [(date(2013, 12, 31), "2015"), (date(2027, 1, 29), "2015"), (date(2027, 1, 30), "2027")],
)
def test_rules_change_on_30_january_2027(day, name):
    assert in_force(day) == name


@pytest.mark.parametrize("name", NAMES)
def test_every_figure_has_a_source_and_a_status(name):
    figures = rule_set(name).figures
    assert len(figures) > 100
    assert all(figure.source and figure.status in STATUSES for figure in figures.values())


@pytest.mark.parametrize(
    ("name", "key", "status"),
    [
        ("2015", "credit.steps.BBB", "unverified"),
        ("2027", "credit.steps.BBB", "unverified"),
        ("2015", "mcr.absolute_floor", "second-hand"),
        ("2027", "risk_margin.decay", "second-hand"),
        ("2027", "risk_margin.cost_of_capital", "checked"),
        ("qis5", "default.probabilities", "unverified"),
    ],
)
def test_a_figure_is_never_marked_surer_than_it_is(name, key, status):
    assert rule_set(name).figures[tuple(key.split("."))].status == status


def test_an_override_changes_its_figure_alone_and_is_marked():
    own, plain = rule_set("2015", {"life": {"mass_lapse": "30%"}}), rule_set("2015")
    assert own.figures["life", "mass_lapse"].status == "overridden"
    assert own.rules == plain.rules.model_copy(
        update={"life": plain.rules.life.model_copy(update={"mass_lapse": 0.3})}
    )
    assert plain.rules.life.mass_lapse == 0.4


@pytest.mark.parametrize(
    ("name", "is_down", "equity", "spread"),
    [("2015", False, 0, 0), ("2015", True, 0.5, 0.5), ("2027", False, 0, 0), ("2027", True, 0.5, 0.25)],
)
def test_market_matrix_is_that_of_article_164(name, is_down, equity, spread):
    expected = [
        [1, equity, equity, spread, 0, 0.25],
        [equity, 1, 0.75, 0.75, 0, 0.25],
        [equity, 0.75, 1, 0.5, 0, 0.25],
        [spread, 0.75, 0.5, 1, 0, 0.25],
        [0, 0, 0, 0, 1, 0],
        [0.25, 0.25, 0.25, 0.25, 0, 1],
    ]
    assert nodes(rule_set(name).rules, is_down)["market"].correlation[:6, :6].tolist() == expected


def test_life_matrix_is_that_of_article_136():
    assert nodes(rule_set("2015").rules, False)["life"].correlation.tolist() == [
        [1, -0.25, 0.25, 0.25, 0, 0, 0.25],
        [-0.25, 1, 0, 0.25, 0.25, 0.25, 0],
        [0.25, 0, 1, 0.5, 0, 0, 0.25],
        [0.25, 0.25, 0.5, 1, 0.5, 0.5, 0.25],
        [0, 0.25, 0, 0.5, 1, 0, 0],
        [0, 0.25, 0, 0.5, 0, 1, 0.25],
        [0.25, 0, 0.25, 0.25, 0, 0.25, 1],
    ]


def test_rate_shocks_of_2027_are_those_published(reference_data):
    with (reference_data / "eiopa_2027" / "interest_shocks.csv").open() as file:
        published = np.array(list(csv.reader(file))[1:], dtype=float)
    rules = rule_set("2027").rules.interest
    ours = np.transpose([rules.maturities, rules.up, rules.up_shift, rules.down, rules.down_shift])
    assert ours[:50] == pytest.approx(published[:, :5])
