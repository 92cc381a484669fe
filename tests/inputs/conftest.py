import pytest

import alm

STUDY = """
valuation_date = 2025-12-31
horizon = 4
market.curve = "curve.csv"
mortality.everyone = "deaths.csv"
liabilities.savings = "savings.csv"
assets.holdings = "holdings.csv"
"""
TABLES = {
    "curve": "maturity,rate " + " ".join(f"{year},0.03" for year in range(1, 61)),
    "deaths": "age,qx " + " ".join(f"{age},{age / 1000}" for age in range(100)) + " 100,1",
    "savings": "policies,reserve,age,guaranteed_rate 10,1000,40,0",
    "holdings": "class,book_value,market_value cash,5000,5000",
}
KEYS = {
    **dict.fromkeys(("new_business", "unit_linked", "annuities", "protection"), "liabilities"),
    **dict.fromkeys(("cash_flows", "lapses"), "liabilities"),
    **dict.fromkeys(("bonds", "caps"), "assets"),
}


@pytest.fixture
def load(tmp_path):
    """Loads a tiny study. Rates are flat at 3%, and a life aged x dies with a chance of x in 1,000.

    Each keyword is a table, whose rows are parted by spaces. A table named as a key is set as that key.
    """

    def load(keys=None, text=STUDY, **tables):
        for name, rows in (TABLES | tables).items():
            (tmp_path / f"{name}.csv").write_text(rows.replace(" ", "\n").replace("~", " "), encoding="utf-8")
        (tmp_path / "study.toml").write_text(text)
        named = {f"{KEYS[name]}.{name}": f"{name}.csv" for name in tables if name in KEYS and text == STUDY}
        return alm.load_study(tmp_path, named | (keys or {}))

    return load


@pytest.fixture
def fund(load):
    return lambda *arguments, **tables: load(*arguments, **tables).entity.funds["fund"]


@pytest.fixture
def faults(load):
    def faults(*arguments, **tables):
        with pytest.raises(alm.InputError) as caught:
            load(*arguments, **tables)
        return caught.value.faults

    return faults
