"""Our scenarios, exported and bought back."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import alm
from alm.market.curve import Curve
from alm.runs.scenarios import run_scenarios
from alm.runs.standard_formula import run_stages as run_formula
from alm.runs.valuation import valuation_bank
from alm.scenarios.bought import Bought
from alm.scenarios.outlook import Outlook
from alm.scenarios.real_world import RealWorld
from alm.scenarios.real_world_paths import RealWorldBank
from alm.stages import fill_in_memory

SMALL = {"horizon": 6, "allocations": {}, "valuation.paths": 64}
PLAIN = {"nested.method": "plain", "nested.outer": 1024, "nested.inner": 64}
TERMS = [f"zero_coupon_{term}" for term in range(1, 31)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exported")
    for kind in ("csv", "parquet"):
        keys = {
            "scenarios": {
                "export": kind,
                "real_world_years": 1,
                "real_world_paths": 4096 if kind == "parquet" else 32,
            }
        }
        alm.write_reports(run_scenarios(alm.load_study(overrides=SMALL | keys)), folder)
    return folder


@pytest.fixture(scope="module")
def wide(folder):
    return pd.read_parquet(folder / "risk_neutral.parquet")


def bought(file, **keys):
    return alm.load_study(overrides=SMALL | {"risk_neutral.table": {"file": str(file), **keys}})


def paths_of(study):
    paths = valuation_bank(study, 64).factors(0, 64, 30)
    return np.concatenate(
        [getattr(paths, name).ravel() for name in ("discount", "equity", "property", "prices")]
    )


def long_table(wide):
    table = (
        wide.melt(["scenario", "year"]).sample(frac=1, random_state=0).sort_values("scenario", kind="stable")
    )
    parts = table["variable"].str.extract(r"(\D+?)_?(\d*)$")
    return table.assign(variable=parts[0], term=parts[1])


def years_across(wide):
    """As vendors do: classes and measures, calendar years, indices from 100, and other currencies."""
    table = long_table(wide.assign(equity=100 * wide["equity"], year=wide["year"] + 2025))
    names = {
        "zero_coupon": "ZCB PRICE",
        "equity": "EQUITY RET_IDX",
        "property": "PROPERTY RET_IDX",
        "deflator": "VALN DEF",
    }
    table[["CLASS", "MEASURE"]] = table["variable"].map(names).str.split(expand=True)
    table = table.pivot_table("value", ["scenario", "CLASS", "MEASURE", "term"], "year").reset_index()
    yields = table[table["CLASS"] == "EQUITY"].assign(MEASURE="RNY_PC")
    euro = pd.concat([table, yields]).rename(columns={"scenario": "SIMULATION"}).assign(ECONOMY="EUR")
    return pd.concat([euro, euro.assign(ECONOMY="USD")])


def as_rates(wide):
    rates = {f"Spot {term}Y": -np.log(wide[name]) / term for term, name in enumerate(TERMS, 1)}
    return wide.drop(columns=TERMS).assign(
        **rates, remarks="checked", equity=wide["equity"] * 0.97 ** wide["year"]
    )


@pytest.mark.parametrize(
    ("layout", "keys"),
    [(long_table, {}), (years_across, {}), (as_rates, {"compounding": "continuous", "dividend_yield": 0.03})],
)
@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_every_layout_gives_back_the_same_paths(wide, tmp_path, layout, keys, kind):
    table = layout(wide).rename(columns=str)
    if kind == "csv":
        table.to_csv(tmp_path / "bought", index=False, sep=";", decimal=",")
    else:
        table.to_parquet(tmp_path / "bought")
    expected = paths_of(alm.load_study(overrides=SMALL))
    assert np.abs(paths_of(bought(tmp_path / "bought", **keys)) / expected - 1).max() < 1e-10


def test_bought_scenarios_are_rebased_for_every_shock_of_the_standard_formula(folder):
    ours, theirs = (
        run_formula(study, fill_in_memory).summary()["allocations"]["current"]
        for study in (alm.load_study(overrides=SMALL), bought(folder / "risk_neutral.csv"))
    )
    assert theirs["modules"] == pytest.approx(ours["modules"], rel=1e-8)
    assert theirs["best_estimate"] == pytest.approx(ours["best_estimate"], rel=1e-10)


def test_scenarios_made_for_another_curve_are_rebased_on_the_studys(folder):
    other = SMALL | {"market.credit_adjustment": 0.005, "market.smith_wilson.ufr": 0.028}
    study = alm.load_study(overrides=other | {"risk_neutral.table.file": folder / "risk_neutral.parquet"})
    assert "rebased" in " ".join(study.notes)
    ours, theirs = (
        alm.run_valuation(each).table()["best_estimate"] for each in (alm.load_study(overrides=other), study)
    )
    assert theirs.values == pytest.approx(ours.values, rel=1e-6)


def test_a_few_terms_are_enough(wide, tmp_path):
    wide.drop(columns=[*TERMS[10:14], *TERMS[15:19], *TERMS[20:29]]).to_parquet(tmp_path / "few.parquet")
    expected = paths_of(alm.load_study(overrides=SMALL))
    assert np.abs(paths_of(bought(tmp_path / "few.parquet")) / expected - 1).max() < 0.02


def test_validation_catches_an_index_without_its_dividends(wide, tmp_path):
    wide.assign(property=wide["property"] * 0.95 ** wide["year"]).to_parquet(tmp_path / "prices.parquet")
    for keys, passes in (({}, False), ({"rent_yield": 0.05}, True)):
        results = run_scenarios(bought(tmp_path / "prices.parquet", **keys))
        assert alm.write_reports(results, tmp_path)["checks"]["martingales"] is passes


def test_a_bought_price_index_keeps_linked_bonds_fairly_priced(wide, tmp_path):
    wide.assign(cpi=wide["deflator"] ** -0.8).to_parquet(tmp_path / "cpi.parquet")
    paths = valuation_bank(bought(tmp_path / "cpi.parquet"), 64).factors(0, 64, 10)
    deflators, index = paths.discount.cumprod(axis=0)[:, None], paths.inflation.cumprod(axis=0)[:, None]
    assert index.std(axis=-1).min() > 0.001
    assert (deflators * index * paths.linked_prices).mean(-1) == pytest.approx(
        (deflators * paths.prices).mean(-1)
    )


def test_the_nested_scr_on_bought_scenarios_is_that_of_their_models(folder):
    tables = {f"{world}.table.file": folder / f"{world}.parquet" for world in ("risk_neutral", "real_world")}
    ours, theirs = (alm.run_scr(alm.load_study(overrides=SMALL | PLAIN | keys)) for keys in ({}, tables))
    low, high = theirs.estimates["current"].interval
    assert low < ours.estimates["current"].value < high
    first_year = pd.read_parquet(folder / "real_world.parquet").query("year == 1")
    rows = np.abs(first_year["equity"].values - theirs.real_world["equity"].values[:20, None]).argmin(axis=1)
    assert theirs.real_world["zero_coupon"].values[:20, :10] == pytest.approx(
        first_year[TERMS[:10]].values[rows], rel=1e-9
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"valuation.paths": 128}, "holds 64 scenarios. Set it to 64"),
        ({"horizon": 7}, "stop at year 6"),
        ({}, 'Set nested.method = "plain"'),
        (PLAIN | {"nested.inner": 65}, "nested.inner is 65"),
        (PLAIN | {"real_world.table.file": "real_world.csv"}, "too few to show the worst year"),
    ],
)
def test_a_table_too_small_for_the_run_is_refused(folder, monkeypatch, keys, message):
    monkeypatch.chdir(folder)
    with pytest.raises(alm.InputError, match=message):
        alm.run_scr(
            alm.load_study(overrides=SMALL | {"risk_neutral.table.file": "risk_neutral.parquet"} | keys)
        )


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda table: table.drop(index=10), "deflator is missing for scenario 1 in year 3"),
        (lambda table: pd.concat([table, table[10:11]]), "more than once for scenario 1 in year 3"),
        (lambda table: table.drop(columns="property"), "no series named property"),
        (lambda table: table.assign(actions=1.0), "both look like equity"),
        (
            lambda table: table.assign(equity=table["equity"].mask(table.index == 3, 0)),
            "row 5, column equity",
        ),
        (lambda table: table.assign(rate_40=2.5), "For 2.5%, write 0.025"),
        (lambda table: table.assign(inflation=0.02), "must be an index"),
    ],
)
def test_a_table_with_a_hole_or_a_doubt_is_refused(wide, tmp_path, spoil, message):
    spoil(wide).to_csv(tmp_path / "bought.csv", index=False)
    with pytest.raises(alm.InputError, match=message):
        bought(tmp_path / "bought.csv")


def test_simbels_sets_are_gathered_and_agree_once_rebased(reference_data, tmp_path):
    best_estimates = []
    for name in ("ESG", "ESG_up"):
        folder, file = (
            reference_data / "portfolio/simbel_v1_3/parametres/esg" / name,
            tmp_path / f"{name}.csv",
        )
        command = [Path(sys.executable).with_name("alm"), "import", "scenarios", folder, "--out", file]
        assert "30 scenarios of 10 years" in subprocess.run(command, capture_output=True, text=True).stdout
        study = alm.load_study(overrides=SMALL | {"risk_neutral.table.file": file, "valuation.paths": 30})
        best_estimates.append(alm.run_valuation(study).table()["best_estimate"]["current"])
    second = pd.read_csv(tmp_path / "ESG.csv").query("scenario == 1 and year == 1").iloc[0]
    assert second[["deflator", "equity", "rate_4"]].tolist() == [1.003547073, 1.113651489, -5.79e-5]
    assert best_estimates[0] == pytest.approx(best_estimates[1], rel=0.01)
    with pytest.raises(alm.InputError, match="alm import scenarios"):
        bought(folder / "noms_liens.csv")


@pytest.fixture
def short_table():
    """One year, with terms of 5 and 10, from a curve at 0. Its forward rate between the two is 1%."""
    flat, rates = Curve(np.ones(1), np.zeros(1)), np.linspace(-0.02, 0.02, 8)
    prices, index = np.exp([[-5 * rates, -5 * rates - 0.05]]), np.exp(rates)[None]
    table = Bought(flat, np.array([5.0, 10]), prices, index, index)
    return Outlook(RealWorld().supplied_with(table, flat), flat)


def test_outer_scenarios_keep_the_tables_last_forward_rate_beyond_its_terms(short_table):
    factors = short_table.draw(np.array([[-2.0], [0.1], [2.0]]))
    prices = short_table.markets(factors, 30).zero_coupon
    assert prices[:, 29] / prices[:, 9] == pytest.approx(np.exp(-0.01 * 20))


def test_a_real_world_table_that_stops_too_soon_is_named(short_table):
    with pytest.raises(alm.InputError, match=r"10 years.*real_world\.table stop at year 1\."):
        RealWorldBank(short_table, 0, 8, 10)
