import shutil

import pytest

import alm
from alm.inputs.files.settings_file import parse_overrides


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("horizon", "horizn", "study.toml, line 7, key horizn: unknown key. Did you mean horizon?"),
        ("paths =", "pahts =", "key valuation.pahts: unknown key. Did you mean paths?"),
        ("fee_rate", "horizon", "key assets.horizon: unknown key. It belongs above every [section]."),
        ("equity_volatility = 0.18", "equity_volatility = 18", 'For 18%, write 0.18 or "18%".'),
        ("equity_volatility = 0.18", "equity_volatility = 0,18", "Write decimals with a point."),
        ("equity_volatility = 0.18", "equity_volatility = nan", "finite number"),
        ("# outer = 10_000", "outer = 100", "key nested.outer: 100 should be greater than or equal to 200."),
        ("# outer = 10_000", "outer = true", "key nested.outer: write a number"),
        (
            "# budget = 100_000",
            "budget = 500",
            "key nested.budget: 500 should be greater than or equal to 2000.",
        ),
        ('"auto"', '"lsmc"\nprecision = 0.01', "precision needs the method auto"),
        ("bonds = 0.86", "bonds = 0.96", "key allocations.cautious: the shares add up to 1.1."),
        ("bonds = 0.86", "bond = 0.86", "key allocations.cautious.bond: unknown key. Did you mean bonds?"),
        ("cautious", "current", "kept for the fund's own mix"),
        ("rate_equity_correlation = 0.2", "rate_equity_correlation = -0.95", "not positive semi-definite"),
        ("valuation_date = 2025-12-31", "", "key valuation_date: this key is required."),
        ("2025-12-31", '"01/07/2025"', "could be 2025-07-01 or 2025-01-07"),
        ("horizon = 40", "horizon\xa0= 40", "Retype the no-break spaces"),
        ("2025-12-31", "31/12/2025", 'in quotes as "31/12/2025"'),
        ('"bonds.csv"', '"data\\my bonds.csv"', "Write paths with /"),
        ("[3_000_000,", "[1, 3_000_000,", "give at most 8 values, not 9"),
    ],
)
def test_a_bad_key_is_named_with_its_cure(example, old, new, message):
    example.write_text(example.read_text().replace(old, new, 1))
    with pytest.raises(alm.InputError) as caught:
        alm.load_study(example)
    assert message in caught.value.faults[0]


def test_overrides_are_toml_values_or_bare_text():
    words = ["a=1e4", "b=true", "c=[1, 2]", "d=my file.xlsx#Sheet 1", "e=x=y", "f=", "g=2 # funds"]
    expected = {
        "a": 1e4,
        "b": True,
        "c": [1, 2],
        "d": "my file.xlsx#Sheet 1",
        "e": "x=y",
        "f": "",
        "g": "2 # funds",
    }
    assert parse_overrides(words) == expected


def test_overrides_take_percentages_bare_years_and_new_allocations():
    words = ["real_world.equity_volatility=22,5%", "regulation=2027", 'allocations."all in".equity=1']
    study = alm.load_study(overrides=parse_overrides(words))
    assert study.real_world.equity_volatility == 0.225
    assert study.resolved["regulation"] == "2027"
    assert list(study.allocations) == ["current", "cautious", "growth", "all in"]


def test_a_file_given_as_an_override_is_found_in_the_working_folder(example, tmp_path, monkeypatch):
    (tmp_path / "flat.csv").write_text("maturity,rate\n1,0.033\n")
    monkeypatch.chdir(tmp_path)
    assert alm.load_study(example, {"market.curve": "flat.csv"}).curve.rates == pytest.approx(0.033)


def test_study_file_survives_windows(example):
    (example.parent / "données").mkdir()
    (example.parent / "bonds.csv").rename(example.parent / "données" / "bonds.csv")
    text = example.read_text().replace('"bonds.csv"', "'données\\bonds.csv'")
    example.write_text(text, encoding="utf-8-sig", newline="\r\n")
    assert alm.load_study(example).digest == alm.load_study().digest


def test_hash_follows_contents_and_not_places(example, tmp_path):
    digest = alm.load_study(example).digest
    assert alm.load_study(shutil.copytree(example.parent, tmp_path / "moved")).digest == digest
    assert alm.load_study(example, {"horizon": 40}).digest == digest
    assert alm.load_study(example, {"seed": 1}).digest != digest
    with (example.parent / "holdings.csv").open("a") as file:
        file.write("more,cash,1,1,,,,\n")
    assert alm.load_study(example).digest != digest


def test_example_is_never_written_over_the_users_files(example):
    example.write_text("mine")
    with pytest.raises(alm.InputError, match="already holds"):
        alm.write_example(example.parent)
    assert example.read_text() == "mine"
