"""`alm calibrate`, on data whose parameters are known."""

import tomllib

import numpy as np
import pytest
from scipy.stats import norm
from statsmodels.tsa.stattools import adfuller
from typer.testing import CliRunner

import alm
from alm.inputs.files.sheets import Source
from alm.inputs.findings import Findings
from alm.inputs.market.histories import read_history
from alm.market.curve import Curve
from alm.market.diagnostics import dickey_fuller, regress, term_verdict, unit_root_verdict, white
from alm.market.gaussian import GaussianRates
from alm.market.swaptions import Swaptions
from alm.reports.calibration import quantile_plot
from flows.cli import app

MONTHS = np.arange("1700-01", "2020-01", dtype="datetime64[M]")


def calibrate(*words):
    """The section that it prints, which a study must accept, and all that it said."""
    done = CliRunner().invoke(app, ["calibrate", *map(str, words)], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    (keys,) = (section := tomllib.loads(done.stdout)).values()
    alm.load_study(overrides=section | {"horizon": 2})
    return keys, done.output


def write(path, header, *columns):
    path.write_text(
        header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))
    )
    return path


def reverting(shocks, speed, volatility, step=1 / 12):
    values, decay = np.zeros(len(shocks)), np.exp(-speed * step)
    for at in range(1, len(shocks)):
        values[at] = decay * values[at - 1] + volatility * np.sqrt((1 - decay**2) / (2 * speed)) * shocks[at]
    return values


@pytest.mark.parametrize("layout", ["list", "grid in bp", "shifted lognormal"])
def test_swaption_quotes_in_any_layout_give_back_their_model(tmp_path, layout):
    swaptions = Swaptions.on(
        Curve(np.ones(1), np.array([-0.002])), np.repeat([0.5, 5, 10], 2), np.tile([2, 10], 3)
    )
    normal, file, options = (
        swaptions.exact_volatilities(GaussianRates.hull_white(0.04, 0.008)),
        tmp_path / "q.csv",
        [],
    )
    if layout == "grid in bp":
        write(file, ",2Y,10Y", ["6M", "5Y", "10Y"], *1e4 * normal.reshape(3, 2).T)
        options = ["--quotes", "normal"]
    elif layout == "list":
        write(file, "Vol,Expiry,Tenor", normal, swaptions.expiries, swaptions.tenors)
    else:
        roots = np.sqrt(swaptions.expiries)
        quotes = 2 * norm.ppf((1 + normal * roots * norm.pdf(0) / 0.028) / 2) / roots
        write(file, "expiry,tenor,volatility", swaptions.expiries, swaptions.tenors, quotes)
        options = ["--quotes", "lognormal", "--shift", "3%"]
    keys, said = calibrate(
        "swaptions", file, "--curve", write(tmp_path / "c.csv", "maturity,rate", [1], [-0.002]), *options
    )
    assert [keys["mean_reversion"], keys["rate_volatility"]] == pytest.approx([0.04, 0.008], rel=1e-4)
    assert "6M" in said


def test_lognormal_quotes_on_negative_forwards_are_left_out_and_said_to_be(reference_data):
    keys, said = calibrate(
        "swaptions", reference_data / "swaptions/eur_20160205.txt", "--quotes", "lognormal"
    )
    assert "(9 in all): the forward rate is not positive" in said
    assert "Fit to 216 swaptions" in said
    assert 0.005 < keys["rate_volatility"] < 0.012


def test_histories_give_back_the_parameters_that_made_them(tmp_path):
    shocks = np.random.default_rng(1).standard_normal((3, len(MONTHS)))
    rates = 0.03 + reverting(shocks[0], 0.5, 0.01)
    equity_shocks = 0.4 * shocks[0] + np.sqrt(1 - 0.4**2) * shocks[1]
    returns = (np.log1p(rates[:-1]) + 0.05 - 0.2**2 / 2 + np.log(0.97)) / 12 + 0.2 * equity_shocks[
        1:
    ] / 12**0.5
    files = {
        "--rates": write(tmp_path / "r.csv", "date,rate", MONTHS, 100 * rates),
        "--equity": write(
            tmp_path / "e.csv", "Date,Close", MONTHS, 100 * np.exp(np.append(0, returns.cumsum()))
        ),
        "--spread": write(
            tmp_path / "s.csv", "date,value", MONTHS, 0.01 * np.exp(reverting(shocks[2], 0.8, 0.4))
        ),
        "--inflation": write(
            tmp_path / "i.csv", "year,cpi", range(1700, 2020), 0.02 + reverting(shocks[2, :320], 0.3, 0.01, 1)
        ),
    }
    keys, said = calibrate("history", "--model", "vasicek", "--dividend-yield", "3%", *sum(files.items(), ()))
    # Each tolerance is about three standard errors.
    assert keys["mean_reversion"] == pytest.approx(0.5, abs=0.17)
    assert keys["long_term_rate"] == pytest.approx(0.03, abs=0.0035)
    assert [
        keys["rate_volatility"],
        keys["equity_volatility"],
        keys["spread"]["volatility"],
    ] == pytest.approx([0.01, 0.2, 0.4], rel=0.035)
    excess = returns - np.log1p(rates[:-1]) / 12
    assert keys["equity_premium"] == pytest.approx(
        12 * (excess.mean() + excess.var() / 2) - np.log(0.97), abs=1e-6
    )
    assert keys["equity_premium"] == pytest.approx(0.05, abs=0.035)
    assert keys["rate_equity_correlation"] == pytest.approx(0.4, abs=0.045)
    assert keys["spread"]["mean_reversion"] == pytest.approx(0.8, abs=0.22)
    assert keys["inflation"]["expected"] == pytest.approx(0.02, abs=0.0056)
    assert keys["inflation"]["mean_reversion"] == pytest.approx(0.3, abs=0.15)
    assert keys["inflation"]["volatility"] == pytest.approx(0.01, rel=0.14)
    assert all(name in said for name in ("ACF", "ADF", "White", "Durbin-Watson", "Q-Q", "read in %"))


def test_a_history_of_curves_gives_back_both_factors(tmp_path):
    shocks, terms = np.random.default_rng(2).standard_normal((2, len(MONTHS))), np.array([1, 3, 5, 10, 20])
    x, y = reverting(shocks[0], 0.05, 0.008), reverting(-0.6 * shocks[0] + 0.8 * shocks[1], 0.6, 0.01)
    rates = (
        0.03
        + np.outer(-np.expm1(-0.05 * terms) / (0.05 * terms), x)
        + np.outer(-np.expm1(-0.6 * terms) / (0.6 * terms), y)
    )
    file = write(tmp_path / "curves.csv", "date,1y,3y,5y,10y,20y", MONTHS, *np.expm1(rates))
    keys, _ = calibrate("history", "--rates", file, "--model", "g2++")
    found = [keys["mean_reversion"], keys["rate_volatility"], *keys["second_factor"].values()]
    assert found == pytest.approx([0.05, 0.008, 0.6, 0.01, -0.6], rel=0.06)


def test_vasicek_on_longer_rates_gives_back_the_volatility_of_the_short_rate(tmp_path):
    terms, short = (
        np.array([2, 10]),
        reverting(np.random.default_rng(2).standard_normal(len(MONTHS)), 0.5, 0.01),
    )
    rates = 0.03 + np.outer(-np.expm1(-0.5 * terms) / (0.5 * terms), short)
    file = write(tmp_path / "curves.csv", "date,2y,10y", MONTHS, *rates)
    keys, _ = calibrate("history", "--rates", file, "--model", "vasicek")
    # Three standard errors, most of them from the mean reversion. The two-year rate's own is 0.0063.
    assert keys["rate_volatility"] == pytest.approx(0.01, rel=0.15)


@pytest.mark.parametrize("model", ["hull-white", "hjm", "vasicek"])
def test_real_histories_give_a_section_that_a_study_accepts(reference_data, model):
    names = {
        "--rates": "eiopa_eur_spot_monthly",
        "--equity": "cac40_daily",
        "--prices": "france_cpi_quarterly",
    }
    names["--property"] = "france_house_prices_quarterly"
    words = [
        word
        for option, name in names.items()
        for word in (option, reference_data / "history" / f"{name}.csv")
    ]
    keys, said = calibrate("history", "--model", model, *words)
    assert 0.005 < keys["rate_volatility"] < 0.008
    assert 0.14 < keys["equity_volatility"] < 0.2
    assert "as in a smoothed index" in " ".join(said.replace("#", "").split())


@pytest.mark.parametrize("option", ["--rates", "--inflation"])
def test_a_mean_far_beyond_the_history_is_held_at_the_nearest_level_seen(tmp_path, option):
    rates = 0.9 * (1 - 0.999 ** np.arange(60)) + 1e-6 * np.random.default_rng(0).standard_normal(60)
    file = write(tmp_path / "r.csv", "date,rate", MONTHS[-60:], rates)
    keys, said = calibrate("history", "--model", "vasicek", option, file)
    mean = keys["long_term_rate"] if option == "--rates" else keys["inflation"]["expected"]
    assert mean == pytest.approx(rates.max(), abs=1e-7)
    assert "hardly returns to a mean" in said


def test_a_fitted_key_that_a_study_would_refuse_is_named(tmp_path):
    noise = np.random.default_rng(0).standard_normal((2, 60))
    rates = write(tmp_path / "r.csv", "date,rate", MONTHS[-60:], 0.02 + 0.001 * noise[0])
    boom = write(tmp_path / "e.csv", "date,close", MONTHS[-60:], np.exp(np.cumsum(0.05 + 0.01 * noise[1])))
    done = CliRunner().invoke(app, ["calibrate", "history", "--rates", str(rates), "--equity", str(boom)])
    assert "A study will refuse equity_premium" in done.stdout


def test_gaps_and_unsorted_dates_are_reported(tmp_path):
    dates = [
        "31/01/2020",
        "29/02/2020",
        "30 Apr 2020",
        "31/03/2020",
        "43982",
        "30/06/2020",
        "30/09/2020",
        "31/10/2020",
    ]
    file, findings = (
        write(tmp_path / "h.csv", "date,close", dates, [1, 2, 4, 3, 5, "#N/A", 9, 10]),
        Findings(),
    )
    series = read_history(Source(file), "index", findings)
    assert series.values.ravel().tolist() == [1, 2, 3, 4, 5, 9, 10]
    assert series.follows().tolist() == [True, True, True, True, False, True]
    missing, unsorted, gap = findings.notes
    assert missing.startswith("h.csv, row 7 (1 in all): a value is missing")
    assert unsorted.startswith("h.csv, row 5 (1 in all): the dates are not in order")
    assert "2020-05-31 to 2020-09-30 (row 8)" in gap


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        (["2020-01", "2020-02", "2020-02"], "row 4, column date: this repeats row 3"),
        (["2020-01", "soon", "2020-03"], "row 3.*not a date"),
    ],
)
def test_a_date_that_is_repeated_or_unreadable_is_refused(tmp_path, dates, message):
    with pytest.raises(alm.InputError, match=message):
        read_history(Source(write(tmp_path / "h.csv", "date,close", dates, [1, 2, 3])), "index", Findings())


def test_whites_test_finds_the_savings_studys_uneven_variance():
    levels, noise = np.random.default_rng(0).uniform(-1, 1, (2, 2154))
    terms = np.column_stack([levels**0, levels, levels**2])
    noise -= terms @ np.linalg.lstsq(terms, noise)[0]
    squares = 5 + np.sqrt(0.007) * levels / levels.std() + np.sqrt(0.993) * noise / noise.std()  # R² is 0.007
    verdict = white(np.sqrt(squares), levels)
    assert verdict == pytest.approx((15.078, 5.9915), abs=1e-3)
    assert verdict.rejects


def test_the_savings_studys_rate_has_a_trend_and_no_unit_root():
    trend, root = (
        term_verdict("trend", -2.20e-7 / 3.88e-8, 2149),
        unit_root_verdict("trend", -0.1656206 / 0.0123889, 2149),
    )
    assert trend == pytest.approx((-5.68, 2.78), abs=0.02)
    assert root == pytest.approx((-13.368, -3.41), abs=0.005)
    assert trend.rejects
    assert root.rejects


@pytest.mark.parametrize(
    ("level", "trend", "speed", "kept", "regression"),
    [(1, 0.01, 3, "trend", "ct"), (5, 0, 3, "constant", "c"), (0, 0, 1e-9, "none", "n")],
)
def test_the_dickey_fuller_cascade_keeps_only_the_terms_that_are_there(level, trend, speed, kept, regression):
    values = (
        level + trend * np.arange(600) + reverting(np.random.default_rng(4).standard_normal(600), speed, 1)
    )
    terms, verdict = dickey_fuller(values, np.ones(599, bool))
    assert (terms, verdict.rejects) == (kept, speed > 1)
    assert verdict.statistic == pytest.approx(adfuller(values, 1, regression, None, result_object=False)[0])


@pytest.mark.parametrize("layout", ["grid", "probabilities", "database"])
def test_lee_carter_gives_back_its_factors_with_the_volatility_that_each_age_has_had(tmp_path, layout):
    ages, years, random = np.arange(60, 80), np.arange(1980, 2020), np.random.default_rng(3)
    sensitivities, index = np.linspace(2, 1, 20) / 30, np.cumsum(-0.4 + 0.3 * random.standard_normal(40))
    logs = (
        -10 + 0.09 * ages[:, None] + np.outer(sensitivities, index) + 0.02 * random.standard_normal((20, 40))
    )
    file, cells = tmp_path / "deaths.txt", (np.repeat(ages, 40), np.tile(years, 20))
    if layout == "grid":
        write(file, "age," + ",".join(map(str, years)), ages, *np.exp(logs).T)
    elif layout == "probabilities":
        write(file, "age,year,qx", *cells, 1 - np.exp(-np.exp(logs)).ravel())
    else:
        lines = (
            f"  {year}   {age}   .   {rate}\n"
            for age, year, rate in zip(*cells, np.exp(logs).ravel(), strict=True)
        )
        file.write_text(
            "Somewhere, Death rates (period 1x1)\n\n  Year  Age  Male  Total\n"
            + "".join(lines)
            + "  2019  110+  .  .\n"
        )
    keys = calibrate("mortality", file)[0]["mortality"]
    assert keys["sensitivities"] == pytest.approx(sensitivities, abs=0.003)
    assert keys["drift"] == pytest.approx(np.diff(index).mean(), abs=0.01)
    history = np.diff(logs).std(axis=1, ddof=1)
    assert keys["volatility"] == pytest.approx(
        sensitivities @ history / (sensitivities @ sensitivities), rel=0.01
    )
    assert keys["volatility"] > 1.5 * np.diff(index).std()


def test_a_short_normal_history_lies_on_the_diagonal_of_its_q_q_plot():
    scores = norm.ppf(np.arange(1, 21) / 21)
    values = np.append(0, np.random.default_rng(0).permutation(scores))
    points = regress(values, np.ones(20, bool), has_memory=False).diagnostics.quantiles
    assert points == pytest.approx(np.array([scores, scores / scores.std()]))


def test_the_q_q_plot_puts_each_point_at_its_ticks_and_keeps_a_crash_in_sight():
    _, *rows, _, ticks = quantile_plot(np.array([[-2.0, 1.0], [-9.0, 3.0]]))
    by_level = {row[:2].strip(): row for row in rows}
    assert by_level["3"].index("o") == ticks.index(" 1") + 1
    assert by_level["-4"].index("v") == ticks.index("-2") + 1
    assert by_level["0"].index(".") == ticks.index("0")
