"""Spread, mortality, surrenders and expenses as risks of the first year."""

import numpy as np
import pytest

import alm
from tests.studies import Z, write_fixed_liability_study

CALM = {f"risk_neutral.{risk}_volatility": 0 for risk in ("rate", "equity", "property")}
CALM |= {f"real_world.{risk}_volatility": 0 for risk in ("rate", "equity", "property")}
SIZES = {"valuation.paths": 16, "nested.outer": 4096, "nested.inner": 2, "nested.budget": 12_000}


def study(folder, overrides, mortality=1.0, lapse=1.0, expense=1.0):
    """Savings that are a burden, against cash and a corporate bond that pays 500 in eight years."""
    path = write_fixed_liability_study(folder, "cash")
    price = 500 / 1.03**8
    files = {
        "immortal.csv": "age,qx\n" + "".join(f"{age},{0.02 * mortality}\n" for age in range(100)),
        "lapses.csv": f"seniority,surrender_rate\n0,{0.05 * lapse}\n",
        "savings.csv": "policies,reserve,age,guaranteed_rate,credited_rate,term,expense\n"
        f"1,1000,40,0.06,0.06,10,{5 * expense}\n",
        "bonds.csv": "nominal,coupon_rate,term,book_value,market_value,sector\n"
        f"500,0,8,{price},{price},corporate\n",
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    tables = {"liabilities.lapses": "lapses.csv", "assets.bonds": "bonds.csv"}
    return alm.load_study(path, CALM | SIZES | tables | overrides)


@pytest.mark.parametrize("method", ["plain", "auto"])
@pytest.mark.parametrize(
    ("risk", "level"),
    [
        ("mortality", np.exp(-0.055 * Z)),
        ("lapse", np.exp(-0.16 * Z - 0.16**2 / 2)),
        ("expense", np.exp(0.037 * Z - 0.037**2 / 2)),
    ],
)
def test_a_life_risk_alone_costs_what_its_one_in_200_level_costs_in_the_tables(tmp_path, method, risk, level):
    keys = {"nested.method": method, "nested.risks": [risk]}
    figures = alm.run_scr(study(tmp_path / "base", keys)).summary()["allocations"]["current"]
    shocked = alm.run_valuation(study(tmp_path / "shocked", {}, **{risk: level})).summary()
    expected = figures["own_funds"] - shocked["allocations"]["current"]["own_funds"]
    assert expected > 1
    assert figures["scr"] == pytest.approx(expected, rel=0.01)
    assert figures["contributions"][risk] == pytest.approx(figures["scr"])


@pytest.mark.parametrize("method", ["plain", "auto", "replicating"])
def test_a_wider_spread_costs_the_fall_in_the_corporate_bond(tmp_path, method):
    results = alm.run_scr(study(tmp_path / "study", {"nested.method": method, "nested.risks": ["spread"]}))
    deviation = 0.4 * np.sqrt((1 - np.exp(-0.6)) / 0.6)
    rise = 0.01 * (np.exp(Z * deviation - deviation**2 / 2) - 1)
    expected = 500 / 1.03**8 * (1 - (1 + rise) ** -7)
    assert results.table()["scr"]["current"] == pytest.approx(expected, rel=0.02)

    alm.write_reports(results, tmp_path)
    unchanged, wider = alm.load_proxy(tmp_path).own_funds(spread=[0.01, 0.01 + rise])
    assert (unchanged - wider) / 1.03 == pytest.approx(expected, rel=0.05)
    assert "only credit spreads can move" in (tmp_path / "report.html").read_text()
