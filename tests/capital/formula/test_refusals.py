import pytest

from alm.errors import InputError
from alm.runs.standard_formula import check, run_standard_formula
from tests.capital.formula.studies import BONDS, HOLDINGS, SAVINGS, study

POINT = SAVINGS + "1,10000,40,0.01,0.01,10,0\n"


def places(error):
    return [fault.partition(":")[0] for fault in error.value.faults]


def test_an_unknown_rating_currency_or_equity_type_is_an_error_by_row(tmp_path):
    bonds = BONDS + "1,0,1,1,1,corporate,X,good,EUR\n1,0,1,1,1,corporate,X,A,XYZ\n"
    with pytest.raises(InputError) as error:
        study(tmp_path, savings=POINT, bonds=bonds, holdings=HOLDINGS + "equity,1,1,type_3,,,EUR\n")
    assert sorted(places(error)) == [
        "bonds.csv, row 2, column rating",
        "bonds.csv, row 3, column currency",
        "holdings.csv, row 2, column equity_type",
    ]


def test_a_missing_one_stops_the_standard_formula_but_not_the_study(tmp_path):
    bonds = BONDS + "1,0,1,1,1,government,,,EUR\n1,0,1,1,1,covered,X,,EUR\n1,0,1,1,1,,X,A,EUR\n"
    loaded = study(tmp_path, savings=POINT, bonds=bonds, holdings=HOLDINGS + "equity,1,1,,,,EUR\n")
    with pytest.raises(InputError) as error:
        run_standard_formula(loaded)
    assert sorted(places(error)) == [
        "bonds.csv, row 3, column rating",
        "bonds.csv, row 4, column sector",
        "holdings.csv, row 2, column equity_type",
    ]


def test_cash_with_no_rating_is_charged_as_with_an_unrated_bank_and_noted(tmp_path):
    results = run_standard_formula(
        study(tmp_path, savings=POINT, holdings=HOLDINGS + "cash,20000,20000,,,,EUR\n")
    )
    default = results.summary()["allocations"]["current"]["modules"]["default"]
    assert default == pytest.approx(5 * 20_000 * (0.005 * 0.995) ** 0.5)
    assert "holdings.csv, row 2: no rating, so it counts as with an unrated bank." in results.notes()


def test_cash_flows_without_their_shocked_tables_are_an_error(tmp_path):
    rows = "shock,year,reserve,guaranteed_rate,maturities\n,0,5,0,0\n,1,,,5\nmortality,1,,,5\n"
    loaded = study(tmp_path, {"standard_formula.shocks.flu.catastrophe": 0.01}, cash_flows=rows)
    with pytest.raises(
        InputError, match=r"savings .* under: longevity, lapse_up, lapse_down, catastrophe, flu\."
    ):
        check(loaded)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("rules.2015.life.mortalty", 0.2, "rules.2015.life.mortalty: unknown key. Did you mean mortality?"),
        ("rules.all.life.mass_lapse", 40, 'rules.all.life.mass_lapse: .* write 0.4 or "40%"'),
        ("rules.qis5.life", 3, "rules.qis5.life: this must be a section"),
        ("rules.2016.life.mortality", 0.2, "rules.2016"),
        ("rules.2015.interest.up", [0.5, 0.4], "up needs one value, or one for each of 21"),
        ("rules.2015.market.correlations.spread.equity", 0.5, "in the order interest, equity"),
        ("rules.2015.market.correlations.equity.spread", -0.9, "negative eigenvalue"),
        ("rules.2015.life.correlations.mortality.flu", 0.5, "flu is not one of"),
        ("rules.2015.credit.steps.AAAA", 0, "AAAA is not one of"),
        ("shocks.mortality.mortality", 0.3, "has a shock of this name"),
        ("shocks.mean.profit_sharing.profit_shar", 0.8, "Did you mean profit_share?"),
        ("counterparties.Re", {"rating": "fine", "loss_given_default": 1}, "'fine' is not a rating"),
        ("group_pensions", ["saving"], "Did you mean savings?"),
        ("equity_index", 100, "give both"),
        ("curves.2027.curve", "absent.csv", "absent.csv"),
    ],
)
def test_a_faulty_key_says_how_to_mend_it(tmp_path, key, value, message):
    with pytest.raises(InputError, match=message):
        study(tmp_path, {f"standard_formula.{key}": value}, savings=POINT)


def test_an_override_of_a_rule_set_that_is_not_in_use_is_noted(tmp_path):
    loaded = study(tmp_path, {"standard_formula.rules.qis5.life.mortality": 0.2}, savings=POINT)
    assert any("rules.qis5 is not used" in note for note in loaded.notes)
