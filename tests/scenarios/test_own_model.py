"""A user's own model: the one in the manual."""

import re
from pathlib import Path

import cloudpickle
import numpy as np
import pytest

import alm
from alm.runs.scr import run_stages
from alm.scenarios import Factors
from alm.stages import fill_in_memory

(SNIPPET,) = re.findall(
    r"```python\n(.*?)```", (Path(__file__).parents[2] / "docs/scenarios.md").read_text("utf-8"), re.S
)
CLASS = SNIPPET.partition("\nstudy =")[0]
SMALL = {"horizon": 8, "allocations": {}, "valuation.paths": 1024, "nested.budget": 10_000}


@pytest.fixture(scope="module")
def model():
    names = {"__name__": "__main__"}
    exec(CLASS, names)
    return names["FixedRates"]


def test_the_manuals_model_runs_and_passes_the_martingale_tests(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(SNIPPET, names := {"__name__": "__main__"})
    assert all(names["summary"]["checks"].values())


@pytest.mark.parametrize("method", ["auto", "replicating", "plain"])
def test_a_users_model_gives_the_figures_of_the_same_built_in_one(model, tmp_path, method):
    sizes = SMALL | {"nested.method": method, "nested.outer": 2048, "nested.inner": 64}
    sizes |= {f"{world}.rate_volatility": 0 for world in ("risk_neutral", "real_world")}
    same = {
        "equity_volatility": 0.2,
        "property_volatility": 0.1,
        "equity_premium": 0.04,
        "property_premium": 0.04,
    }
    built_in = {f"real_world.{key}": value for key, value in same.items()} | {
        "risk_neutral.equity_volatility": 0.2
    }
    own = {"risk_neutral.model": model(), "real_world.model": model(premium=0.04)}

    def on_a_worker(stage):
        return fill_in_memory(cloudpickle.loads(cloudpickle.dumps(stage)))

    theirs = run_stages(alm.load_study(overrides=sizes | own), on_a_worker)
    ours = alm.run_scr(alm.load_study(overrides=sizes | built_in)).table().loc["current"]
    figures = alm.write_reports(theirs, tmp_path)["allocations"]["current"]
    assert figures["own_funds"] == pytest.approx(ours["own_funds"], abs=5 * ours["own_funds_error"])
    assert figures["scr_interval"][0] < ours["scr_high"]
    assert figures["scr_interval"][1] > ours["scr_low"]
    assert figures["contributions"]["interest"] == 0
    assert np.diff(alm.load_proxy(tmp_path).own_funds(equity=[0.7, 1.0])) > 0


def test_a_study_file_names_an_installed_model_and_nothing_else(tmp_path, monkeypatch):
    (tmp_path / "our_models.py").write_text(CLASS)
    (package := tmp_path / "our_models-1.2.dist-info").mkdir()
    (package / "METADATA").write_text("Metadata-Version: 2.1\nName: our-models\nVersion: 1.2\n")
    (package / "entry_points.txt").write_text("[nested_alm.models]\nfixed-rates = our_models:FixedRates\n")
    monkeypatch.syspath_prepend(tmp_path)
    keys = {"real_world.model": "fixed-rates", "real_world.parameters": {"premium": 0.05}}
    study = alm.load_study(overrides=keys)
    assert study.real_world.supplied().premium == 0.05
    assert "from our-models 1.2" in " ".join(study.notes)
    with pytest.raises(alm.InputError, match=r"no model 'our_models:FixedRates'.*fixed-rates"):
        alm.load_study(overrides={"real_world.model": "our_models:FixedRates"})
    with pytest.raises(alm.InputError, match="cannot be made with these parameters"):
        alm.load_study(overrides=keys | {"real_world.parameters": {"premuim": 0.05}})


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda levels: levels | {"equity": levels["equity"] - 1}, "equity is not always a positive"),
        (
            lambda levels: levels | {"equity": levels["equity"] / levels["equity"].mean()},
            "more than each scenario's own",
        ),
        (lambda levels: levels | {"zero_coupon": levels["zero_coupon"][:, :10]}, "zero_coupon is shaped"),
    ],
)
def test_a_model_that_breaks_the_interface_is_refused_before_any_run(spoil, message):
    class Spoilt:
        shocks = ("equity",)

        def paths(self, curve, shocks, terms):
            index, prices = np.exp(shocks[0]), np.ones((shocks.shape[1], terms, shocks.shape[2]))
            return Factors.from_levels(
                curve, **spoil({"equity": index, "property": index, "zero_coupon": prices})
            )

    with pytest.raises(alm.InputError, match=message):
        alm.load_study(overrides={"risk_neutral.model": Spoilt()})


def test_a_users_model_has_no_price_index_whatever_the_keys_of_the_built_in_ones(model):
    keys = {"risk_neutral.model": model(), "risk_neutral.inflation.volatility": 0.01}
    sizes = {"horizon": 2, "valuation.paths": 32, "scenarios.real_world_paths": 32}
    paths = alm.run_scenarios(alm.load_study(overrides=SMALL | sizes | keys)).risk_neutral
    assert set(paths) == {"deflator", "equity", "property", "one_year_rate", "ten_year_rate"}


@pytest.mark.parametrize("name", ["inflation", "spread"])
def test_a_shock_cannot_take_the_name_of_one_of_the_studys_own_risks(model, name):
    clashing = type("Clashing", (model,), {"shocks": ("equity", name)})
    with pytest.raises(alm.InputError, match=f"its shock {name} has the name.*Rename it"):
        alm.load_study(overrides={"real_world.model": clashing()})
