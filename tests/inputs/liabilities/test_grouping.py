import numpy as np
import pytest

from alm.inputs.liabilities import grouping

POLICY = "reserve,age,guaranteed_rate"


def random_policies(kind):
    rng, count = np.random.default_rng(1), 300
    columns = {"policies": rng.integers(1, 4, count), "age": rng.integers(30, 80, count)}
    money = {name: rng.integers(1, 100, count) for name in ("reserve", "premium", "expense")}
    money["death_benefit"] = rng.integers(100, 900, count)
    rates = {"guaranteed_rate": rng.choice([0, 0.01], count)}
    columns |= {
        "savings": money | rates,
        "new_business": money | rates | {"sale_year": rng.integers(1, 5, count)},
        "unit_linked": money | {"equity_share": rng.choice([0.2, 1], count)},
        "annuities": rates | {"amount": money["premium"], "expense": money["expense"]},
        "protection": money | {"term": rng.integers(1, 4, count)},
    }[kind]
    return " ".join(",".join(map(str, row)) for row in [columns, *zip(*columns.values(), strict=True)])


def totals(fund, kind):
    points = getattr(fund, "savings" if kind == "new_business" else kind)
    whole = [
        getattr(points, name).sum() for name in ("policies", "amount" if kind == "annuities" else "reserve")
    ]
    each = [getattr(points, name) @ points.policies for name in grouping.PER_POLICY if hasattr(points, name)]
    return whole + each


@pytest.mark.parametrize("kind", ["savings", "new_business", "unit_linked", "annuities", "protection"])
def test_grouping_keeps_the_totals_and_costs_nothing_without_bands(load, fund, kind, monkeypatch):
    monkeypatch.setattr(grouping, "CHUNK", 128)
    table = {kind: random_policies(kind)}
    banded, exact = (load({f"liabilities.grouping.{kind}": bands}, **table) for bands in ({"age": 10}, {}))
    assert totals(banded.entity.funds["fund"], kind) == pytest.approx(totals(fund(**table), kind), rel=1e-12)
    (coarse,), (fine,) = banded.grouping, exact.grouping
    assert coarse.points < fine.points < fine.rows == 300
    assert abs(fine.error) < 1e-12 * abs(fine.value) < abs(coarse.error)


def test_a_banded_term_takes_its_mean_weighted_by_reserve(fund):
    bands = {"age": [50], "guaranteed_rate": "0.5%"}
    rows = "300,40,1.5% 100,48,1.9% 50,50,1.5% 70,40,1.4%"
    points = fund({"liabilities.grouping.savings": bands}, savings=f"{POLICY} {rows}").savings
    assert (points.policies.tolist(), points.reserve.tolist()) == ([2, 1, 1], [400, 50, 70])
    assert (points.age.tolist(), points.guaranteed_rate.tolist()) == ([42, 50, 40], [0.016, 0.015, 0.014])


def test_policies_that_differ_in_a_term_without_bands_stay_apart(fund):
    rows = "1,40,0,,, 1,41,0,,, 1,40,0,gold,, 1,40,0,,3, 1,40,0,,,2% 1,40,1%,,,"
    keys = {"liabilities.grouping.savings": {"age": 5, "term": 50}, "products.gold": {}}
    points = fund(keys, savings=f"{POLICY},product,term,credited_rate {rows}").savings
    assert points.policies.tolist() == [2, 1, 1, 1, 1]
    assert points.term.tolist() == [np.inf, np.inf, 3, np.inf, np.inf]


def test_the_error_is_the_gap_in_present_value_in_all_and_in_the_worst_year(load):
    study = load(
        {"liabilities.grouping.savings": {"guaranteed_rate": 0.1}},
        deaths="age,qx 40,0 41,0 42,0 43,0",
        savings=f"{POLICY},term 100,40,0,3 100,40,8%,3",
    )
    (grouped,) = study.grouping
    value = 100 * (1 + 1.08**2.5) / 1.03**3
    assert (grouped.value, grouped.error) == pytest.approx((value, 200 * 1.04**2.5 / 1.03**3 - value))
    assert (grouped.worst_year, grouped.worst_error) == (3, pytest.approx(grouped.error))
    assert any("2 rows were grouped into 1 model points" in note for note in study.notes)


def test_a_grouping_that_leaves_many_points_names_the_column_to_band(load, monkeypatch):
    monkeypatch.setattr(grouping, "MANY_POINTS", 2)
    study = load({"liabilities.grouping.savings": {"age": 5}}, savings=f"{POLICY} 1,40,1% 1,41,2% 1,49,3%")
    assert study.notes[0].startswith("savings.csv: guaranteed_rate alone makes 3 groups.")
    assert study.notes[1].endswith("Their deterministic flows are unchanged.")


def test_a_bad_policy_is_named_by_its_own_row_though_its_group_would_pass(faults):
    (fault,) = faults({"liabilities.grouping.savings": {"age": []}}, savings=f"{POLICY} 900,40,0 1,120,0")
    assert fault.startswith("savings.csv, row 3, column age: ")


@pytest.mark.parametrize(
    ("bands", "message"),
    [
        ({"agee": 5}, "Did you mean age?"),
        ({"sex": 5}, "not a column that can be banded"),
        ({"age": 0}, "give a width above 0"),
        ({"age": [50, 40]}, "a rising list"),
        ({"age": "five"}, "give a width above 0"),
    ],
)
def test_bad_bands_are_refused(faults, bands, message):
    (fault,) = faults({"liabilities.grouping.savings": bands})
    assert message in fault


def test_one_fault_in_every_policy_is_not_listed_without_end(faults):
    listed = faults({"liabilities.grouping.savings": {}}, savings=POLICY + " 1,40,2.5" * 1500)
    assert len(listed) == 1001
    assert "No more of them are listed" in listed[-1]
