import numpy as np
import pytest

import alm
from alm.errors import NonFiniteError
from alm.nested import shared_bank
from alm.projection import slabs
from alm.stages import Quantity, Stage, fill_in_memory
from tests.studies import OWED_TODAY, equity_scr, rate_scr, write_fixed_liability_study

SMALL = {
    "nested.method": "plain",
    "horizon": 12,
    "valuation.paths": 2048,
    "nested.outer": 256,
    "nested.inner": 64,
}
MODELS = ("risk_neutral", "real_world")


def test_fixed_liabilities_against_cash_get_the_closed_form_rate_scr(tmp_path):
    results = alm.run_scr(alm.load_study(write_fixed_liability_study(tmp_path / "study", "cash")))
    figures = results.summary()["allocations"]["current"]
    assert figures["best_estimate"] == pytest.approx(OWED_TODAY, rel=1e-4)
    assert figures["scr"] == pytest.approx(rate_scr(), rel=0.005)
    assert figures["scr_interval"][0] < rate_scr() < figures["scr_interval"][1]
    assert figures["contributions"]["interest"] == pytest.approx(figures["scr"], rel=1e-3)


def test_fixed_liabilities_against_equities_get_the_closed_form_equity_scr(tmp_path):
    study = write_fixed_liability_study(tmp_path / "study", "equity")
    fixed_rates = {f"{model}.rate_volatility": 0 for model in MODELS}
    results = alm.run_scr(alm.load_study(study, fixed_rates | {"nested.inner": 16}))
    exact_losses = 1300 * (1 - results.real_world["equity"].values / 1.03)
    assert results.nested["loss"].values[0] == pytest.approx(exact_losses, abs=1e-7)
    assert results.table()["scr"]["current"] == pytest.approx(equity_scr(), rel=0.005)


def test_without_risk_or_premium_own_funds_earn_the_one_year_rate():
    calm = {f"{model}.{risk}_volatility": 0 for model in MODELS for risk in ("rate", "equity", "property")}
    calm |= {"real_world.equity_premium": 0, "real_world.property_premium": 0}
    results = alm.run_scr(alm.load_study(overrides=SMALL | calm | {"horizon": 40, "nested.inner": 2}))
    assert abs(results.nested["loss"]).max() < 1e-12 * results.table()["assets"].max()


def test_with_the_same_model_in_both_worlds_the_expected_loss_is_nil():
    same = {"equity_volatility": 0.18, "property_volatility": 0.1, "equity_property_correlation": 0.5}
    same |= {"equity_premium": 0, "property_premium": 0}
    sizes = SMALL | {"nested.outer": 512, "nested.inner": 2048, "valuation.paths": 16384}
    results = alm.run_scr(
        alm.load_study(overrides=sizes | {f"real_world.{key}": value for key, value in same.items()})
    )
    mean_loss = results.nested["loss"].mean("scenario").values
    assert (abs(mean_loss) < 0.01 * results.table()["scr"].values).all()


def test_block_and_slab_sizes_do_not_change_the_losses(monkeypatch):
    study = alm.load_study(overrides=SMALL | {"nested.inner": 300})
    whole = alm.run_scr(study).nested["loss"].values
    monkeypatch.setattr(shared_bank, "BLOCK_NANOSECONDS", 1)
    assert np.array_equal(alm.run_scr(study).nested["loss"].values, whole)
    monkeypatch.setattr(slabs, "SLAB", 128)  # sums are then taken in another order
    assert alm.run_scr(study).nested["loss"].values == pytest.approx(whole, abs=1e-4)


def test_interval_includes_the_error_that_all_outer_scenarios_share(tmp_path):
    study = write_fixed_liability_study(tmp_path / "study", "cash")
    sizes = {"nested.outer": 2000, "nested.inner": 16, "valuation.paths": 512}
    runs = [alm.load_study(study, sizes | {"seed": seed}) for seed in range(20)]
    figures = [alm.run_scr(run).estimates["current"].capitals.value_at_risk for run in runs]
    # So few inner paths that their error dwarfs that of the outer scenarios.
    assert sum(abs(figure.value - rate_scr()) > figure.errors["outer"] for figure in figures) >= 8
    assert sum(figure.interval[0] < rate_scr() < figure.interval[1] for figure in figures) >= 17


def test_a_non_finite_result_stops_the_run_and_names_its_scenario():
    stage = Stage(
        name="nested",
        title="Losses",
        labels={"allocation": ["current", "other"], "scenario": range(10)},
        quantities={"loss": Quantity(("allocation", "scenario"), "money", "")},
        block_sizes={"allocation": 1, "scenario": 4},
        compute=lambda block: {"loss": 1 / (np.arange(10.0)[None, block["scenario"]] - 6)},
    )
    with pytest.raises(NonFiniteError, match="loss is not finite for allocation current, scenario 6"):
        fill_in_memory(stage)
