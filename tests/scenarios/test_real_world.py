"""Real-world models over many years."""

import numpy as np
import pytest
from scipy.stats import ks_2samp, norm

import alm
from alm.market.curve import Curve
from alm.reports.scenarios.checks import run_checks
from alm.scenarios.levels import zero_coupon_prices
from alm.scenarios.outlook import Outlook
from alm.scenarios.real_world import RealWorld
from alm.scenarios.real_world_paths import RealWorldBank, real_world_paths_stage
from alm.stages import fill_in_memory

RISING = Curve(np.array([1.0, 10, 30]), np.array([0.02, 0.028, 0.033]))


def bank(model, years=10, risks=RealWorld.CORRELATED[:3], paths=8192):
    return RealWorldBank(Outlook(model, RISING, risks), 1, paths, years)


def test_equity_has_the_pension_thesis_mean_and_quantiles():
    outlook = Outlook(
        RealWorld(equity_premium=0.0317, equity_volatility=0.187), Curve(np.ones(1), np.zeros(1))
    )
    shocks = np.append(norm.ppf([0.005, 0.995]), norm.ppf((np.arange(20_000) + 0.5) / 20_000))
    low, high, *index = outlook.markets(np.outer(shocks, [0, 1, 0]), 10).equity
    assert [low - 1, high - 1, np.mean(index) - 1] == pytest.approx([-0.3734, 0.6420, 0.03221], abs=1e-4)
    assert np.mean(index) * (1 - 0.04) - 1 == pytest.approx(-0.00908, abs=1e-4)


def test_hjm_gives_the_prices_of_its_formula():
    s, q, shock, ends = 0.012, 0.3, 1.7, np.arange(2, 32)
    outlook = Outlook(RealWorld(model="hjm", rate_volatility=s, price_of_risk=q), RISING)
    logs = -q * s * (ends - 1) - s**2 * ends * (ends - 1) / 2 + s * (ends - 1) * shock
    # The formula's shock raises prices, where ours raises rates.
    prices = outlook.markets(np.array([[-shock, 0, 0]]), 30).zero_coupon[0]
    assert prices == pytest.approx(RISING.prices(ends) / RISING.prices(1) * np.exp(logs), rel=1e-12)


@pytest.mark.parametrize("model", ["hull-white", "g2++"])
def test_bonds_earn_the_one_year_rate_and_indices_their_premium_every_year(model):
    paths = bank(RealWorld(model=model, rate_volatility=0.012)).factors(0, 8192, 20)
    deflators = paths.discount.cumprod(axis=0)
    assert (deflators[:, None] * paths.prices).mean(axis=-1) == pytest.approx(1, abs=4e-3)
    assert (paths.discount * paths.equity).mean(axis=1) == pytest.approx(np.exp(0.04), rel=2e-3)


def test_g2_has_the_thesis_spread_of_the_ten_year_rate():
    second = {"mean_reversion": 0.364, "volatility": 0.0000127, "correlation": -0.398}
    model = RealWorld(model="g2++", mean_reversion=0.225, rate_volatility=0.003, second_factor=second)
    rates = np.log1p(fill_in_memory(real_world_paths_stage(bank(model)))["ten_year_rate"].sel(year=10))
    assert float(rates.std()) == pytest.approx(0.00176668, rel=0.01)


def test_the_slope_steepens_the_curve_around_the_ten_year_rate():
    prices = (
        Outlook(RealWorld(model="g2++"), RISING)
        .markets(np.array([[0, 0, 0, 0], [0, 0, 0, 1.0]]), 30)
        .zero_coupon
    )
    short, ten, long = (prices[1] / prices[0])[[0, 9, 29]]
    assert ten == pytest.approx(1, abs=1e-14)
    assert short > 1 > long


def test_vasiceks_short_rate_returns_to_its_mean_whatever_the_forwards():
    a, b, sigma, years = 0.3, 0.06, 0.01, np.arange(11)
    model = RealWorld(model="vasicek", mean_reversion=a, long_term_rate=b, rate_volatility=sigma)
    sensitivity = (1 - np.exp(-a)) / a
    log_a = (sensitivity - 1) * (b - sigma**2 / (2 * a**2)) - sigma**2 * sensitivity**2 / (4 * a)
    cube = fill_in_memory(real_world_paths_stage(bank(model)))
    short = (np.log1p(cube["one_year_rate"].values) + log_a) / sensitivity
    assert short.mean(axis=0) == pytest.approx(b + (short[0, 0] - b) * np.exp(-a * years), abs=2e-5)
    assert short.std(axis=0) == pytest.approx(
        sigma * np.sqrt((1 - np.exp(-2 * a * years)) / (2 * a)), rel=0.01, abs=1e-12
    )


def test_other_risks_have_their_laws_and_correlations_after_ten_years():
    mortality = {"volatility": 2, "drift": -1, "first_age": 64, "sensitivities": [0.5, 0.02, 0.5]}
    model = RealWorld(
        mortality=mortality, inflation={"volatility": 0.01}, other_correlations={"equity_spread": -0.6}
    )
    cube = fill_in_memory(real_world_paths_stage(bank(model, risks=model.CORRELATED)))
    last = cube.sel(year=10)
    means = [float(last[name].mean()) for name in ("spread", "lapse", "expense", "price_index")]
    assert means == pytest.approx([0.01, 1, 1, 1.02**10], rel=5e-3)
    deviations = [float(np.log(last[name]).std()) for name in ("spread", "lapse", "mortality")]
    assert deviations == pytest.approx(
        [0.4 * np.sqrt((1 - np.exp(-6)) / 0.6), 0.16 * 10**0.5, 0.04 * 10**0.5], rel=0.02
    )
    assert float(np.log(last["mortality"]).mean()) == pytest.approx(-0.2, abs=1e-3)
    first = np.log([cube[name].sel(year=1) for name in ("equity", "spread")])
    assert np.corrcoef(first)[0, 1] == pytest.approx(-0.6, abs=0.02)


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    """Five years of monthly rates, with three factors for four maturities, and an index that follows them."""
    random, folder = np.random.default_rng(5), tmp_path_factory.mktemp("history")
    moves = (
        0.03
        * random.standard_t(4, (60, 3))
        @ np.array([[1, 1, 1, 1], [-0.4, 0, 0.2, 0.4], [0.1, -0.2, 0, 0.1]])
    )
    rates = (
        np.array([0.005, 0.01, 0.02, 0.025]) * np.exp(np.vstack([np.zeros(4), moves.cumsum(axis=0)])) - 0.01
    )
    returns = 0.01 + moves[:, 2] + 0.02 * random.standard_normal(60)
    dates = np.arange("2015-01", "2020-02", dtype="datetime64[M]")
    (folder / "rates.csv").write_text(
        "date,1y,5y,10y,30y\n"
        + "".join(f"{day},{','.join(map(str, row))}\n" for day, row in zip(dates, rates, strict=True))
    )
    levels = np.exp(np.append(0, returns.cumsum()))
    (folder / "index.csv").write_text(
        "date,close\n" + "".join(f"{d},{x}\n" for d, x in zip(dates, levels, strict=True))
    )
    files = {"rates": str(folder / "rates.csv"), "equity": str(folder / "index.csv")}
    return (
        {"real_world": {"model": "bootstrap", "history": files, "rate_property_correlation": 0.5}},
        moves - moves.mean(axis=0),
        returns,
    )


def test_the_bootstrap_draws_the_same_month_for_rates_and_equity(history):
    keys, moves, returns = history
    study = alm.load_study(overrides=keys)
    assert study.real_world.supplied().shift == 0.01
    paths = RealWorldBank(Outlook(study.real_world, study.curve), 0, 8192, 3).factors(0, 8192, 10)
    ten_year = zero_coupon_prices(paths, study.curve)[:, 3, 9] ** -0.1 - 1
    equity = paths.equity.prod(axis=0) / study.curve.prices(3)

    months = np.random.default_rng(0).integers(60, size=(50_000, 36))
    rates = (study.curve.spot_rates(10) + 0.01) * np.exp(moves[months, 2].sum(axis=1)) - 0.01
    index = np.exp(returns[months].sum(axis=1))
    for ours, plain in (
        (ten_year, rates),
        (equity, index),
        (equity / (ten_year + 0.01), index / (rates + 0.01)),
    ):
        assert ks_2samp(ours, plain).statistic < 0.015


def test_each_month_of_the_bootstrap_comes_back_exactly(history):
    keys, moves, returns = history
    study = alm.load_study(overrides=keys)
    outlook = Outlook(study.real_world, study.curve)
    normals = np.repeat(norm.ppf((np.arange(60) + 0.5) / 60)[:, None], outlook.dimension, axis=1)
    markets, order = outlook.markets(outlook.draw(normals), 30), np.argsort(returns)
    assert np.log(markets.equity) == pytest.approx(12 * returns[order], abs=1e-9)
    terms = np.array([1, 5, 10, 30])
    growth = (markets.zero_coupon[:, terms - 1] ** (-1 / terms) - 0.99) / (
        study.curve.spot_rates(terms) + 0.01
    )
    assert np.log(growth) == pytest.approx(12 * moves[order], abs=1e-8)


def seesaw(folder, low, high, shift=None):
    """A study on flat curves that go from `low` to `high` and back, month after month."""
    dates = np.arange("2015-01", "2020-02", dtype="datetime64[M]")
    rows = (f"{day}{f',{(low, high)[at % 2]}' * 3}\n" for at, day in enumerate(dates))
    (folder / "rates.csv").write_text("date,1y,5y,10y\n" + "".join(rows))
    (folder / "curve.csv").write_text("maturity,rate\n1,0.02\n10,0.02\n")
    history = {"rates": str(folder / "rates.csv")} | ({} if shift is None else {"shift": shift})
    sizes = {"horizon": 2, "allocations": {}, "valuation.paths": 32, "nested.outer": 1024}
    return alm.load_study(
        overrides=sizes
        | {"market": {"curve": str(folder / "curve.csv")}, "scenarios.real_world_paths": 32}
        | {"real_world": {"model": "bootstrap", "history": history}}
    )


@pytest.mark.parametrize(
    ("low", "given", "shift"),
    [(0.015, None, 0), (0, None, 0.01), (-0.004, None, 0.01), (-0.01, None, 0.02), (-0.004, 0.025, 0.025)],
)
def test_the_bootstrap_moves_rates_in_proportion_to_their_height_above_minus_the_shift(
    tmp_path, low, given, shift
):
    study = seesaw(tmp_path, low, low + 0.001, given)
    outlook = Outlook(study.real_world, study.curve)
    twelve_falls_and_rises = np.outer([-3, 3], np.ones(outlook.dimension))
    rates = 1 / outlook.markets(outlook.draw(twelve_falls_and_rises), 10).zero_coupon[:, 0] - 1
    growth = ((low + 0.001 + shift) / (low + shift)) ** np.array([-12, 12])
    assert rates == pytest.approx((0.02 + shift) * growth - shift, abs=1e-10)


@pytest.mark.parametrize("shift", [0.003, 0.004])
def test_a_shift_that_leaves_a_rate_without_a_logarithm_is_refused(tmp_path, shift):
    with pytest.raises(alm.InputError, match=r"as low as -0\.40%.*a shift above 0\.40%"):
        seesaw(tmp_path, -0.004, -0.003, shift)


def test_a_bootstrap_is_refused_from_the_year_in_which_its_rates_explode(tmp_path):
    # 3% × exp(2.576 × ln(7 / 6) × √(12 × years)) - 1% is 86% after six years, and 113% after seven.
    low, tamed = (
        Outlook(study.real_world, study.curve)
        for study in (seesaw(tmp_path, -0.004, -0.003, shift) for shift in (None, 0.03))
    )
    RealWorldBank(low, 0, 32, 6)
    with pytest.raises(alm.InputError, match=r"history\.shift: with 1%.*113% in year 7"):
        RealWorldBank(low, 0, 32, 7)
    RealWorldBank(tamed, 0, 32, 40)


def test_a_bootstrap_that_explodes_within_the_year_of_the_scr_is_refused_with_the_study(tmp_path):
    with pytest.raises(alm.InputError, match=r"explode.*in year 1\."):
        seesaw(tmp_path, -0.0099, -0.009)


@pytest.mark.parametrize(("shift", "rate", "passes"), [(0.014, "48.7%", False), (0.03, "11.5%", True)])
def test_the_report_says_whether_bootstrapped_rates_stay_plausible(tmp_path, shift, rate, passes):
    # (2% + shift) × exp(2.576 × ln((shift - 0.3%) / (shift - 0.4%)) × √120) - shift
    checks = run_checks(alm.run_scenarios(seesaw(tmp_path, -0.004, -0.003, shift)))
    (check,) = (check for check in checks if check.key == "bootstrap")
    assert check.passed is passes
    assert f"{rate} in year 10" in check.finding


SMALL = {"horizon": 8, "allocations": {}, "valuation.paths": 1024, "nested.budget": 20_000}
PLAIN = {"nested.method": "plain", "nested.outer": 4096, "nested.inner": 128}


@pytest.mark.parametrize("model", ["g2++", "bootstrap"])
def test_rounds_and_plain_nesting_agree_under_models_of_several_factors(history, tmp_path, model):
    keys = (
        history[0]
        if model == "bootstrap"
        else {f"{world}.model": model for world in ("risk_neutral", "real_world")}
    )
    keys = SMALL | keys | {"nested.risks": ["interest", "equity", "property", "spread", "lapse"]}
    auto, plain = (alm.run_scr(alm.load_study(overrides=keys | more)) for more in ({}, PLAIN))
    low, high = plain.estimates["current"].interval
    assert low < auto.estimates["current"].value < high
    contributions = alm.write_reports(auto, tmp_path)["allocations"]["current"]["contributions"]
    assert list(contributions) == [*keys["nested.risks"], "cross_effect"]
    proxy = alm.load_proxy(tmp_path)
    assert proxy.own_funds(equity=0.7) < proxy.own_funds(equity=1.1)


def test_real_world_paths_do_not_depend_on_how_they_are_cut(history):
    for keys in (history[0], {"real_world.model": "g2++"}):
        study = alm.load_study(overrides=keys)
        paths = RealWorldBank(Outlook(study.real_world, study.curve), 0, 40, 4)
        assert np.array_equal(paths.factors(0, 40, 12).prices[..., 7:], paths.factors(7, 40, 12).prices)
